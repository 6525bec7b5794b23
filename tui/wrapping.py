"""Breaking lines as Chinese is set: between any two characters, but never before a full stop.

Rich and Textual break only at spaces, and share one function for it, which ``install`` replaces.
"""

import re
import sys

from rich.cells import cell_len, chop_cells

_WIDE = "\u2e80-\u9fff\uf900-\ufaff\uff00-\uffef\U00020000-\U0003ffff"
_OPENS, _CLOSES = "（【《“‘「", "。，、；：？！）】》”’」…,.;:?!)"
_UNIT = r"(?:(?<=\d) (?:k?Pa|m?L|°C|%RH|%|[sgh])(?![A-Za-z]))?"  # stays with its number
_MARK = r"(?:^[✓✗!?] )?"
_PIECE = rf"\s*{_MARK}(?:[{_OPENS}]*(?:[{_WIDE}]|[^\s{_WIDE}{_OPENS}]+{_UNIT})|\S)[{_CLOSES}]*\s*"


def divide_line(text: str, width: int, fold: bool = True) -> list[int]:
    """The offsets at which to break."""
    if cell_len(text) <= width:  # as most lines do, so the pattern is seldom needed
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
    for name in ("rich.text", "textual.content"):
        if module := sys.modules.get(name):
            vars(module)["divide_line"] = divide_line
