"""Finding an installed font for a character that the documents' own font does not have."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache
from pathlib import Path

# The fonts that the installer provides and that suit the documents. Any other is tried after them.
PREFERRED = (
    "Noto Naskh Arabic",
    "Noto Serif Tibetan",
    "Noto Sans Mongolian",
    "Noto Serif",
    "Noto Serif CJK SC",
    "HanaMinA",
    "HanaMinB",
)
# Emoji and similar symbols, such as ☀ and 😀.
_EMOJI = re.compile("[\u2600-\u27bf\ufe0f\U0001f000-\U0001faff]")
_NOT_TO_BE_EMBEDDED = 0x0202  # fsType in the OS/2 table: a restricted licence, or bitmaps only


@dataclass(frozen=True)
class Font:
    """An installed font: its family name and its file."""

    family: str
    path: Path
    index: int = 0  # its position, if the file is a collection of fonts


@cache
def installed() -> tuple[Font, ...]:
    """Return the system's regular, upright fonts as Typst finds them, the preferred ones first."""
    import typst  # noqa: PLC0415

    def rank(font: Font) -> tuple[int, str, Path]:
        preference = PREFERRED.index(font.family) if font.family in PREFERRED else len(PREFERRED)
        return preference, font.family, font.path

    fonts = typst.Fonts(include_embedded_fonts=False).fonts()
    regular = (font for font in fonts if font.style == "normal" and 400 <= font.weight <= 500)
    return tuple(
        sorted(
            (Font(font.family, Path(font.path), font.index) for font in regular if font.path),
            key=rank,
        )
    )


@cache
def characters_of(font: Font) -> frozenset[int]:
    """Return the code points that a font can print.

    The set is empty if the font is damaged, or could not be embedded in a PDF/A file.
    """
    from fontTools.ttLib import TTFont  # noqa: PLC0415

    try:
        with TTFont(font.path, fontNumber=font.index, lazy=True) as tables:
            has_outlines = any(tag in tables for tag in ("glyf", "CFF "))
            usable = has_outlines and not tables["OS/2"].fsType & _NOT_TO_BE_EMBEDDED
            return frozenset(tables.getBestCmap() if usable else ())
    except Exception:  # a damaged font table can raise any kind of exception
        return frozenset()


def font_for(character: str) -> Font | None:
    """Return the best installed font that has the character, or None.

    It is always None for an emoji, a control character, or a private-use character, which each font
    draws differently.
    """
    if unicodedata.category(character) in ("Co", "Cc", "Cs") or _EMOJI.match(character):
        return None
    return next((font for font in installed() if ord(character) in characters_of(font)), None)
