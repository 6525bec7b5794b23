"""Finding the fonts that print a text, and checking on entry that the documents can print it.

A character that the documents' own font lacks is printed in an installed font that has it.
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from procedures.core.fields import JOINERS
from procedures.core.text import InputError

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
# Characters that are known to be in the documents' font (a test checks), so that ordinary text can
# be accepted without opening it.
COMMON = "\x20-\x7e\xa0-\xac\xae-\xff一-鿯、。《》【】！-～“”‘’—–…℃−α-ρσ-ωΔ←-↓√≈≤≥‰"
_UNCOMMON = re.compile(f"[^\n{COMMON}{JOINERS}]")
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
