"""Someone at a booted bench, who has only its keyboard, and reads what its terminal is sent."""

import re
import time

import pyte

from tests.boot.machine import wait_for
from tui.screens.typeahead import DOUBLED_S

# Digits and signs are typed on the keypad, with NumLock as a boot leaves it.
KEYS = {"+": "kp_add", "/": "kp_divide", "*": "kp_multiply", "-": "kp_subtract", ".": "kp_decimal"}
KEYS |= {str(n): f"kp_{n}" for n in range(10)} | {" ": "spc", "\n": "kp_enter", "\t": "tab"}
KEYS |= {"\\": "backslash"}
NAMED = re.compile(r"esc|up|down|left|right|backspace|f\d+|(ctrl|alt|shift)-.+")
UNKNOWN_TO_PYTE = re.compile(rb"\x1b\[[<>][\d;]*u|\x1b\[\?\d+\$p")
NEW_TERMINAL = re.compile(rb"Script started on .*\n")
REACTION_S = 30


class Operator:
    def __init__(self, machine):
        self.machine = machine
        self.sit_down()

    def sit_down(self):
        """After each boot."""
        self._screen, self._read = pyte.Screen(200, 60), 0
        self._stream = pyte.ByteStream(self._screen)

    @property
    def sees(self):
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
        return wait_for(lambda: re.search(pattern, self.sees), lambda: f"{pattern}\n{self.sees}")

    def press(self, *items):
        """Each item is a key's name, or text to type."""
        for item in items:
            for key in [item] if NAMED.fullmatch(item) else item:
                if len(key) > 1:
                    self.machine.strike(*key.split("-"))
                elif key.isupper():
                    self.machine.strike("shift", key.lower())
                else:
                    self.machine.strike(KEYS.get(key, key))
                time.sleep(0.06)  # QEMU's keyboard holds only a few

    def at(self, pattern, *items):
        """The screen drops an answer that comes too soon to have been read, so this one reads."""
        found = self.until(pattern)
        time.sleep(DOUBLED_S)
        self.press(*items)
        return found

    def repeats(self, pattern, key, reaction):
        """Press a key on a screen that has just come up, and again until the reaction shows.

        This is for the trouble screen, which throws away the keys that come before it is ready.
        """
        self.until(pattern)

        def reacts():
            self.press(key)
            deadline = time.monotonic() + REACTION_S
            while not (found := re.search(reaction, self.sees)) and time.monotonic() < deadline:
                time.sleep(0.2)
            return found

        time.sleep(DOUBLED_S)
        wait_for(reacts, lambda: f"{reaction}\n{self.sees}")

    def in_pinyin(self, letters, word):
        self.at(r"Ctrl\+空格 中文输入", "ctrl-spc")
        self.at(r"Ctrl\+空格 切回英文", letters, " ")
        self.at(word, "ctrl-spc")
        self.until(r"Ctrl\+空格 中文输入")
