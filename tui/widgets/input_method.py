"""Switching Chinese (pinyin) input on and off on the bench's own display.

It is on only in text fields, because it would swallow the keys of a list.
"""

from contextlib import suppress

from textual.widget import Widget
from textual.widgets import Input

from firmware_host.api import RefusedError, is_kiosk, switch_input_method

KEY = "ctrl+@"  # the key that toggles Chinese input: Ctrl+Space, as a terminal sends it


def accepts_chinese(focused: Widget | None) -> bool:
    """Return whether a widget takes Chinese input: a non-password text field, on the kiosk."""
    return is_kiosk() and isinstance(focused, Input) and not focused.password


class Pinyin:
    """The on/off state of the Chinese input method.

    It is switched on the screen's own thread, since the very next key depends on it.
    """

    def __init__(self) -> None:
        self.on = is_kiosk()  # Assume that it is on, since a crash may have left it so.

    def toggle(self) -> None:
        """Switch Chinese input on if it is off, and off if it is on."""
        switch_input_method(on=not self.on)
        self.on = not self.on

    def follow_focus(self, focused: Widget | None) -> None:
        """Switch Chinese input off if the focus has moved to a widget that does not take it."""
        if self.on and not accepts_chinese(focused):
            self.on = False
            with suppress(RefusedError):
                switch_input_method(on=False)
