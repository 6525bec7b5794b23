"""Refusing, when it is entered, a character that could not be printed."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache

from firmware_host.inputs.fonts import Font, characters_of, font_for
from procedures.model import JOINERS
from procedures.text import InputError

# Known to be in the font (a test checks), so that ordinary text need not open it.
COMMON = "\x20-\x7e\xa0-\xac\xae-\xff一-鿯、。《》【】！-～“”‘’—–…℃−α-ρσ-ωΔ←-↓√≈≤≥‰"
_UNCOMMON = re.compile(f"[^\n{COMMON}{JOINERS}]")


@cache
def covered() -> frozenset[int]:
    import pylopdf_fonts_zh_cn  # noqa: PLC0415

    return characters_of(Font("", pylopdf_fonts_zh_cn.serif_path()))


def borrowed(text: str) -> Iterator[tuple[str, Font]]:
    """Each character that needs one of the system's fonts, with that font."""
    for found in _UNCOMMON.finditer(text):
        if ord(found[0]) in covered():
            continue
        if not (font := font_for(found[0])):
            before, after = text[: found.start()], text[found.start() :]
            raise InputError(
                "No font on this bench has “{character}” (U+{code:04X} {name}), in “{text}”. "
                "Use another character, or have a font installed that has it.",
                character=found[0],
                code=ord(found[0]),
                name=unicodedata.name(found[0], ""),
                text=before.split('"')[-1][-15:] + after.split('"')[0][:15],
            )
        yield found[0], font


def check_printable(text: str) -> str:
    for _ in borrowed(text):
        pass
    return text
