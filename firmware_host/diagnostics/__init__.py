"""Finds faults: live readings of the instruments, the doctor's checks, and the support file."""

# The symbol that is shown for each status of a check.
MARKS = {"ok": "✓", "warning": "!", "failed": "✗", "off": "-"}
