"""Which of the system's fonts prints a character that the documents' own font lacks."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache
from pathlib import Path

# Those that the installer provides and that suit the documents. Any other is tried after them.
PREFERRED = (
    "Noto Naskh Arabic",
    "Noto Serif Tibetan",
    "Noto Sans Mongolian",
    "Noto Serif",
    "Noto Serif CJK SC",
    "HanaMinA",
    "HanaMinB",
)
_PICTURE = re.compile("[\u2600-\u27bf\ufe0f\U0001f000-\U0001faff]")
_NOT_TO_BE_EMBEDDED = 0x0202  # fsType in the OS/2 table: a restricted licence, or bitmaps only


@dataclass(frozen=True)
class Font:
    family: str
    path: Path
    index: int = 0  # in a collection


@cache
def installed() -> tuple[Font, ...]:
    """As Typst finds them, the best first."""
    import typst  # noqa: PLC0415

    def rank(font: Font) -> tuple[int, str, Path]:
        place = PREFERRED.index(font.family) if font.family in PREFERRED else len(PREFERRED)
        return place, font.family, font.path

    found = typst.Fonts(include_embedded_fonts=False).fonts()
    regular = (each for each in found if each.style == "normal" and 400 <= each.weight <= 500)
    return tuple(
        sorted((Font(f.family, Path(f.path), f.index) for f in regular if f.path), key=rank)
    )


@cache
def characters_of(font: Font) -> frozenset[int]:
    """None, if it is damaged, or could not go into a PDF/A file."""
    from fontTools.ttLib import TTFont  # noqa: PLC0415

    try:
        with TTFont(font.path, fontNumber=font.index, lazy=True) as tables:
            outlined = any(each in tables for each in ("glyf", "CFF "))
            usable = outlined and not tables["OS/2"].fsType & _NOT_TO_BE_EMBEDDED
            return frozenset(tables.getBestCmap() if usable else ())
    except Exception:  # a damaged table fails in any way at all
        return frozenset()


def font_for(character: str) -> Font | None:
    """Never for an emoji, nor for a private character, which each font draws as it likes."""
    if unicodedata.category(character) in ("Co", "Cc", "Cs") or _PICTURE.match(character):
        return None
    return next((each for each in installed() if ord(character) in characters_of(each)), None)
