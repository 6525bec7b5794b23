"""The Textual application: it owns the lab and the instruments, and opens the screens."""
