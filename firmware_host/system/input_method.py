"""Switching the kiosk's input method, fcitx5."""

from firmware_host.system import commands
from procedures.core.text import Text


def switch_input_method(*, on: bool) -> None:
    """Switch Chinese (pinyin) input on or off on the bench's own display."""
    commands.run(Text("an input method"), "fcitx5-remote", "-o" if on else "-c", timeout_s=5)
