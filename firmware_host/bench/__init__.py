"""Opening the instruments, watching them, and checking the whole bench."""

# The symbol that is shown for each status of a check.
MARKS = {"ok": "✓", "warning": "!", "failed": "✗", "off": "-"}
