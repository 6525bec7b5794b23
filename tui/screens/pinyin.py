"""Chinese input on the bench's own display. Left on, it would swallow the keys of a list."""

from contextlib import suppress

from textual.widget import Widget
from textual.widgets import Input

from firmware_host.api import RefusedError, is_kiosk, switch_input_method

KEY = "ctrl+@"  # as a terminal sends Ctrl+Space


def wanted_in(focused: Widget | None) -> bool:
    return is_kiosk() and isinstance(focused, Input) and not focused.password


class Pinyin:
    """It is switched on the screen's thread, since the very next key depends on it."""

    def __init__(self) -> None:
        self.on = is_kiosk()  # a crash may have left it so

    def toggle(self) -> None:
        switch_input_method(on=not self.on)
        self.on = not self.on

    def follow(self, focused: Widget | None) -> None:
        if self.on and not wanted_in(focused):
            self.on = False
            with suppress(RefusedError):
                switch_input_method(on=False)
