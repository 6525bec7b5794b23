"""Opening the instruments, watching them, and checking the whole bench."""
