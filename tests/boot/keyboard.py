"""An operator of a booted bench, who types on its keyboard and reads its terminal's output."""

import re
import time

import pyte

from tests.boot.machine import wait_for
from tui.app.typeahead import DOUBLED_S

# Digits and signs are typed on the keypad, with NumLock as a boot leaves it.
KEYS = {"+": "kp_add", "/": "kp_divide", "*": "kp_multiply", "-": "kp_subtract", ".": "kp_decimal"}
KEYS |= {str(n): f"kp_{n}" for n in range(10)} | {" ": "spc", "\n": "kp_enter", "\t": "tab"}
KEYS |= {"\\": "backslash"}
KEY_NAME = re.compile(r"esc|up|down|left|right|backspace|f\d+|(ctrl|alt|shift)-.+")
UNKNOWN_TO_PYTE = re.compile(rb"\x1b\[[<>][\d;]*u|\x1b\[\?\d+\$p")
NEW_TERMINAL = re.compile(rb"Script started on .*\n")
REACTION_S = 30


class Operator:
    """Types on the machine's keyboard, and reads its screen through a terminal emulator."""

    def __init__(self, machine):
        self.machine = machine
        self.reset_screen()

    def reset_screen(self):
        """Start again with an empty screen. Call this after each boot."""
        self._screen = pyte.Screen(200, 60)
        self._read = 0
        self._stream = pyte.ByteStream(self._screen)

    @property
    def sees(self):
        """The text on the screen."""
        path = self.machine.folder / "screen"
        if path.exists():
            with path.open("rb") as sent:
                sent.seek(self._read)
                data = sent.read()
            self._read += len(data)
            data = NEW_TERMINAL.sub(b"\x1bc", UNKNOWN_TO_PYTE.sub(b"", data))
            self._stream.feed(data)
        rows = ("".join(self._screen.buffer[y][x].data for x in range(200)) for y in range(60))
        return "\n".join(row.rstrip() for row in rows).rstrip()

    def until(self, pattern):
        """Wait until the screen matches a regular expression, and return the match."""
        return wait_for(lambda: re.search(pattern, self.sees), lambda: f"{pattern}\n{self.sees}")

    def press(self, *items):
        """Press keys. Each item is a key's name, or text to type."""
        for item in items:
            for key in [item] if KEY_NAME.fullmatch(item) else item:
                if len(key) > 1:
                    self.machine.press_chord(*key.split("-"))
                elif key.isupper():
                    self.machine.press_chord("shift", key.lower())
                else:
                    self.machine.press_chord(KEYS.get(key, key))
                time.sleep(0.06)  # QEMU's keyboard buffers only a few keys.

    def at(self, pattern, *items):
        """Wait for ``pattern``, pause, press the keys, and return the match.

        The pause is needed because the app drops an answer that comes too soon for the question to
        have been read.
        """
        match = self.until(pattern)
        time.sleep(DOUBLED_S)
        self.press(*items)
        return match

    def press_until(self, pattern, key, reaction):
        """Press a key on a screen that has just come up, and again until the reaction shows.

        This is for the trouble screen, which throws away the keys that come before it is ready.
        """
        self.until(pattern)

        def press_and_watch():
            self.press(key)
            deadline = time.monotonic() + REACTION_S
            while not (match := re.search(reaction, self.sees)) and time.monotonic() < deadline:
                time.sleep(0.2)
            return match

        time.sleep(DOUBLED_S)
        wait_for(press_and_watch, lambda: f"{reaction}\n{self.sees}")

    def type_in_pinyin(self, letters, word):
        """Switch Chinese input on, type ``letters`` to enter ``word``, and switch it off."""
        self.at(r"Ctrl\+空格 中文输入", "ctrl-spc")
        self.at(r"Ctrl\+空格 切回英文", letters, " ")
        self.at(word, "ctrl-spc")
        self.until(r"Ctrl\+空格 中文输入")
