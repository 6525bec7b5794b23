"""Reading CSV, with whichever delimiter it has."""

import csv
from collections.abc import Callable, Iterator
from itertools import count, islice

from firmware_host.importers.spreadsheets.sheet import (
    MAX_COLUMNS,
    Line,
    Sheet,
    check_extent,
    clean_cell_text,
)
from procedures.core.text import InputError

DELIMITERS = ",\t;|，"
SAMPLED_ROWS = 30  # how many rows each delimiter is tried on


def _parse_lines(text: str, delimiter: str, *, strict: bool) -> Iterator[Line]:
    """Yield the non-empty rows of CSV text.

    A row with a stray quote carries its error in ``fault``, and reading goes on with the next line.
    """
    text_lines = text.split("\n")
    position = 0

    def remaining_lines() -> Iterator[str]:
        nonlocal position
        while position < len(text_lines):
            position += 1
            yield text_lines[position - 1] + "\n"

    reader = csv.reader(
        remaining_lines(), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    filled_rows = 0
    for number in count(1):
        start = position
        fault = None
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            fault = InputError(
                "row {row} has a stray quote or is too long ({cause})", row=number, cause=str(error)
            )
            cells = text_lines[start].split(delimiter)
            position = start + 1
            reader = csv.reader(remaining_lines(), reader.dialect)
        if any(cells) and any(cells := [clean_cell_text(cell) for cell in cells[:MAX_COLUMNS]]):
            filled_rows += 1
            check_extent(filled_rows, 1)
            yield Line(number, cells, fault=fault)


def delimited_sheet(text: str, fitness: Callable[[Sheet], int]) -> Sheet:
    """Parse CSV text into a sheet, with the delimiter whose first rows ``fitness`` scores highest.

    If none scores at all, the first delimiter that splits a row is used.
    """

    def preference(delimiter: str) -> tuple[int, bool]:
        """Return the sort key by which the best delimiter is the greatest."""
        sample = list(islice(_parse_lines(text[:100_000], delimiter, strict=False), SAMPLED_ROWS))
        score = fitness(Sheet(lines=sample))
        return score, not score and any(len(line.cells) > 1 for line in sample)

    delimiter = max(DELIMITERS, key=preference)
    return Sheet(lines=list(_parse_lines(text, delimiter, strict=True)), delimited=True)
