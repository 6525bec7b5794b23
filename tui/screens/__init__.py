"""The full-screen app."""

import os

# With the Kitty keyboard protocol, Textual can lose an input method's text.
# It reads this setting on import.
os.environ.setdefault("TEXTUAL_DISABLE_KITTY_KEY", "1")
