"""Refusing, when it is entered, a character that could not be printed."""

import re
import unicodedata
from functools import cache

from procedures.text import InputError

# Known to be in the font (a test checks), so that ordinary text need not open it.
COMMON = "\x20-\x7e\xa0-\xac\xae-\xff一-鿯、。《》【】！-～“”‘’—…℃−"
_UNCOMMON = re.compile(f"[^\n{COMMON}]")


@cache
def covered() -> frozenset[int]:
    import pylopdf_fonts_zh_cn  # noqa: PLC0415
    from fontTools.ttLib import TTFont  # noqa: PLC0415

    with TTFont(pylopdf_fonts_zh_cn.serif_path(), lazy=True) as font:
        return frozenset(font.getBestCmap())


def check_printable(text: str) -> str:
    for found in _UNCOMMON.finditer(text):
        if ord(found[0]) not in covered():
            before, after = (
                text[: found.start()].split('"')[-1],
                text[found.start() :].split('"')[0],
            )
            raise InputError(
                "The documents' font lacks “{character}” (U+{code:04X} {name}), in “{text}”. "
                "Use another character.",
                character=found[0],
                code=ord(found[0]),
                name=unicodedata.name(found[0], ""),
                text=before[-15:] + after[:15],
            )
    return text
