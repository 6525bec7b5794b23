"""Setting our own words as a metrologist would. A name or a serial number is left as typed.

Typst gets no markup: two control characters, which no stored text may hold, mark the spans.
"""

import re

from firmware_host.i18n import Message, in_language
from procedures.result import Cell, Section
from procedures.text import LANGUAGES, Text

SYMBOL, UNBROKEN = "\x01", "\x02"
_SYMBOLS = re.compile(
    r"(?<![A-Za-z\d_.-])(?:Ur?|uc|k(?= =)|(?<=因子 )k|(?<=factor )k|M(?=/ρ)|(?<=M/)ρ)(?![\w-])"
)
_UNBROKEN = re.compile(r"(?:\bUr? )?\((?:%, )?k = [\d.]+\)|\bk = 2|\((?:%|m?L|s|g|°C|kg/m³)\)")
_NUMBER = r"(?:[1-9]\d*|0)(?:\.\d+)?"
# Not the hyphen of 2026-12-21, S-3001, -007 or -3B.
_MINUS = re.compile(
    rf"(?<![^\s(（，、：；~～=])-(?={_NUMBER}(?:$|[kMh]?Pa|\.(?!\d)|[^-/_.\dA-Za-z]))"
)
_FIGURE = re.compile(rf"-{_NUMBER}( (?:[kh]?Pa|s|m?L|g|%|%RH|°C))?")


def typeset(message: Message | str, language: str) -> str:
    text = _MINUS.sub("−", in_language(message, language))
    text = _UNBROKEN.sub(rf"{UNBROKEN}\g<0>{UNBROKEN}", text)
    return _SYMBOLS.sub(rf"{SYMBOL}\g<0>{SYMBOL}", text)


def figures(cell: Cell) -> Text:
    """For a plain string that holds figures, and no name."""
    return cell if isinstance(cell, Text) else Text.load(dict.fromkeys(LANGUAGES, cell))


def with_figures(section: Section) -> Section:
    """Among words, only a number with its unit is known to be a figure."""

    def cell(each: Cell | None) -> Cell | None:
        found = _FIGURE.fullmatch(each) if isinstance(each, str) else None
        return figures(found[0]) if found and (found[1] or not section.prose) else each

    rows = tuple(tuple(map(cell, row)) for row in section.rows)
    return section.model_copy(update={"rows": rows, "text": section.text and figures(section.text)})
