"""Typesets the software's own wording as a metrologist would: minus signs and italic symbols.

A name or a serial number is left as typed. Typst gets no markup: the spans are marked by two
control characters, which no stored text may hold.

This is done only when a page is laid out. Stored text, JSON and the screen keep a plain hyphen for
minus.
"""

import re

from firmware_host.i18n import Message, in_language
from procedures.core.result import Cell, Section
from procedures.core.text import LANGUAGES, Text

# These enclose a symbol to set in italics, and a span that must stay on one line.
SYMBOL, UNBROKEN = "\x01", "\x02"
# Matches the symbols of quantities: U, Ur, uc, the coverage factor k, and M and ρ in M/ρ.
_SYMBOLS = re.compile(
    r"(?<![A-Za-z\d_.-])(?:Ur?|uc|k(?= =)|(?<=因子 )k|(?<=factor )k|M(?=/ρ)|(?<=M/)ρ)(?![\w-])"
)
# Matches a coverage factor, such as "U (k = 2)", or a unit in brackets.
_UNBROKEN = re.compile(r"(?:\bUr? )?\((?:%, )?k = [\d.]+\)|\bk = 2|\((?:%|m?L|s|g|°C|kg/m³)\)")
_NUMBER = r"(?:[1-9]\d*|0)(?:\.\d+)?"
# Matches a hyphen that is a minus sign, but not that of 2026-12-21, S-3001, -007 or -3B.
_MINUS = re.compile(
    rf"(?<![^\s(（，、：；~～=])-(?={_NUMBER}(?:$|[kMh]?Pa|\.(?!\d)|[^-/_.\dA-Za-z]))"
)
# Matches a negative number. Group 1 is its unit, if it has one.
_FIGURE = re.compile(rf"-{_NUMBER}( (?:[kh]?Pa|s|m?L|g|%|%RH|°C))?")


def typeset(message: Message | str, language: str) -> str:
    """Translate a message, give it true minus signs, and mark its symbols and unbreakable spans."""
    text = _MINUS.sub("−", in_language(message, language))
    text = _UNBROKEN.sub(rf"{UNBROKEN}\g<0>{UNBROKEN}", text)
    return _SYMBOLS.sub(rf"{SYMBOL}\g<0>{SYMBOL}", text)


def as_figures(cell: Cell) -> Text:
    """Wrap a plain string as a Text so that it gets typeset. A Text is returned as it is.

    Use it only for a string that holds figures and no name.
    """
    return cell if isinstance(cell, Text) else Text.load(dict.fromkeys(LANGUAGES, cell))


def with_figures(section: Section) -> Section:
    """Return a copy of a table with its negative numbers and its text marked to be typeset.

    In a table of prose, only a number with its unit is known to be a figure.
    """

    def mark_if_figure(cell: Cell | None) -> Cell | None:
        match = _FIGURE.fullmatch(cell) if isinstance(cell, str) else None
        return as_figures(match[0]) if match and (match[1] or not section.prose) else cell

    rows = tuple(tuple(map(mark_if_figure, row)) for row in section.rows)
    text = as_figures(section.text) if section.text else section.text
    return section.model_copy(update={"rows": rows, "text": text})
