"""CSV, with whichever delimiter it has."""

import csv
from collections.abc import Callable, Iterator
from itertools import count, islice

from firmware_host.inputs.grids import MAX_COLUMNS, Line, Sheet, check_extent, tidy
from procedures.text import InputError

DELIMITERS = ",\t;|，"
SAMPLED_ROWS = 30


def _lines(text: str, delimiter: str, *, strict: bool) -> Iterator[Line]:
    """A row with a stray quote spoils only itself: reading goes on with the next line."""
    physical, at = text.split("\n"), 0

    def rest() -> Iterator[str]:
        nonlocal at
        while at < len(physical):
            at += 1
            yield physical[at - 1] + "\n"

    reader = csv.reader(rest(), delimiter=delimiter, skipinitialspace=True, strict=strict)
    for number in count(1):
        start, fault = at, None
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            fault = InputError(
                "row {row} has a stray quote or is too long ({cause})", row=number, cause=str(error)
            )
            at, cells = start + 1, physical[start].split(delimiter)
            reader = csv.reader(rest(), reader.dialect)
        if any(cells) and any(cells := [tidy(cell) for cell in cells[:MAX_COLUMNS]]):
            check_extent(number, 1)
            yield Line(number, cells, fault=fault)


def delimited_sheet(text: str, fitness: Callable[[Sheet], int]) -> Sheet:
    def merit(delimiter: str) -> tuple[int, bool]:
        top = list(islice(_lines(text[:100_000], delimiter, strict=False), SAMPLED_ROWS))
        score = fitness(Sheet(lines=top))
        return score, not score and any(len(line.cells) > 1 for line in top)

    delimiter = max(DELIMITERS, key=merit)
    return Sheet(lines=list(_lines(text, delimiter, strict=True)), delimited=True)


def csv_rows(text: str, delimiter: str, *, strict: bool) -> Iterator[tuple[int, list[str]]]:
    for line in _lines(text, delimiter, strict=strict):
        if line.fault and strict:
            raise line.fault
        yield line.number, line.cells
