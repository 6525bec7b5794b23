"""The full-screen app."""

import os

# With the Kitty keyboard protocol, Textual can lose an input method's text.
# It reads these settings on import.
os.environ.setdefault("TEXTUAL_DISABLE_KITTY_KEY", "1")
# A key that comes just after a repaint of the live value waits for the next frame.
os.environ.setdefault("TEXTUAL_FPS", "120")
