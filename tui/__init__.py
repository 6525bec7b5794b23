"""The terminal front ends: the full-screen app and the command line."""

import os

import firmware_host.api  # noqa: F401 - importing it also keeps our released names working

# Textual reads these settings when it is imported. With the Kitty keyboard protocol, it can lose
# the text that an input method types.
os.environ.setdefault("TEXTUAL_DISABLE_KITTY_KEY", "1")
# A key that comes just after a repaint of the live value is not shown until the next frame, so
# frames are kept short.
os.environ.setdefault("TEXTUAL_FPS", "120")
