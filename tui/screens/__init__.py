"""The full-screen terminal app: its pages, its dialogs and their key handling."""

import os

# Textual reads these settings when it is imported. With the Kitty keyboard protocol, it can lose
# the text that an input method types.
os.environ.setdefault("TEXTUAL_DISABLE_KITTY_KEY", "1")
# A key that comes just after a repaint of the live value is not shown until the next frame, so
# frames are kept short.
os.environ.setdefault("TEXTUAL_FPS", "120")
