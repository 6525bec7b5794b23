"""Line breaking that suits Chinese: between any two characters, but never before a full stop.

Rich and Textual break only at spaces, and share one function for it, which ``install`` replaces.
"""

import re
import sys

from rich.cells import cell_len, chop_cells

# Chinese and full-width characters.
_WIDE = "\u2e80-\u9fff\uf900-\ufaff\uff00-\uffef\U00020000-\U0003ffff"
# Punctuation that must not end a line, and punctuation that must not begin one.
_OPENS, _CLOSES = "（【《“‘「", "。，、；：？！）】》”’」…,.;:?!)"
_UNIT = r"(?:(?<=\d) (?:k?Pa|m?L|°C|%RH|%|[sgh])(?![A-Za-z]))?"  # A unit stays with its number.
_MARK = r"(?:^[✓✗!?] )?"  # A leading status mark stays with the first word.
# A run of text that is kept on one line: a word or a wide character, with its punctuation.
_PIECE = rf"\s*{_MARK}(?:[{_OPENS}]*(?:[{_WIDE}]|[^\s{_WIDE}{_OPENS}]+{_UNIT})|\S)[{_CLOSES}]*\s*"


def divide_line(text: str, width: int, fold: bool = True) -> list[int]:
    """Return the offsets at which to break ``text`` so that each line fits ``width`` cells.

    With ``fold``, a word that is longer than a line is broken too.
    """
    if cell_len(text) <= width:  # Most lines fit, so the pattern is seldom needed.
        return []
    breaks, used = [], 0
    for piece in re.finditer(_PIECE, text):
        start, word = piece.start(), piece[0]
        if used and used + cell_len(word.rstrip()) > width:
            breaks.append(start)
            used = 0
        if fold and cell_len(word.rstrip()) > width:
            *full, word = chop_cells(word.rstrip(), width)
            for part in full:
                breaks.append(start := start + len(part))
            word = text[start : piece.end()]
        used += cell_len(word)
    return breaks


def install() -> None:
    """Make Rich and Textual break lines with ``divide_line``, if they have been imported."""
    for name in ("rich.text", "textual.content"):
        if module := sys.modules.get(name):
            vars(module)["divide_line"] = divide_line
