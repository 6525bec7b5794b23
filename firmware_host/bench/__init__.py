"""Opening the instruments, watching them, and checking the whole bench."""

MARKS = {"ok": "✓", "warning": "!", "failed": "✗", "off": "-"}  # of a check's status
