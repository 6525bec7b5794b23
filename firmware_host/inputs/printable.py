"""Checking, when text is entered, that documents will be able to print all of its characters."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache

from firmware_host.inputs.fonts import Font, characters_of, font_for
from procedures.model import JOINERS
from procedures.text import InputError

# Characters that are known to be in the documents' font (a test checks), so that ordinary text can
# be accepted without opening it.
COMMON = "\x20-\x7e\xa0-\xac\xae-\xff一-鿯、。《》【】！-～“”‘’—–…℃−α-ρσ-ωΔ←-↓√≈≤≥‰"
_UNCOMMON = re.compile(f"[^\n{COMMON}{JOINERS}]")


@cache
def bundled_code_points() -> frozenset[int]:
    """Return the code points in the documents' own bundled font."""
    import pylopdf_fonts_zh_cn  # noqa: PLC0415

    return characters_of(Font("", pylopdf_fonts_zh_cn.serif_path()))


def fallback_fonts(text: str) -> Iterator[tuple[str, Font]]:
    """Yield each character of the text that the bundled font lacks, with a system font that has it.

    Raise InputError for a character that no installed font has.
    """
    for match in _UNCOMMON.finditer(text):
        character = match[0]
        if ord(character) in bundled_code_points():
            continue
        if not (font := font_for(character)):
            before, after = text[: match.start()], text[match.start() :]
            raise InputError(
                "No font on this bench has “{character}” (U+{code:04X} {name}), in “{text}”. "
                "Use another character, or have a font installed that has it.",
                character=character,
                code=ord(character),
                name=unicodedata.name(character, ""),
                # Stop at any double quote, in case the text is JSON.
                text=before.split('"')[-1][-15:] + after.split('"')[0][:15],
            )
        yield character, font


def check_printable(text: str) -> str:
    """Return the text unchanged. Raise InputError if no font can print one of its characters."""
    for _ in fallback_fonts(text):
        pass
    return text
