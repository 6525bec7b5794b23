"""Gathering a standard's corrections from an equipment list, however the list lays them out.

They may be in one cell, in a column for each quantity, in a column for each point, or in a row for
each point. What is unambiguous is gathered into one text, as it would be typed in the form.
Anything else that may be a correction raises an error, so it is never ignored and never guessed.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from firmware_host.importers.registers import corrections, standard_roles
from firmware_host.importers.registers.equipment_status import EQUIPMENT
from firmware_host.importers.registers.known_headings import CORRECTION_WORD
from firmware_host.importers.tables.headings import UNIT
from firmware_host.importers.tables.rows import Cell, Column, Row, Table, is_empty_value
from firmware_host.importers.text_files import comparison_key
from procedures.core.number_input import to_half_width
from procedures.core.standards import serial_search_key
from procedures.core.text import InputError, Text

# Says that there are no corrections: 无需修正, 不修正, 否, none.
_NO_CORRECTION = re.compile(
    r"[不无未]需?(要|用|作|做)?修正值?|不?需要?修正:?否|不需要?|[不未]使用|否|no(ne)?"
)
# Says that there are corrections, without giving them: 见证书 (see the certificate), 有 (yes).
_NOT_GIVEN = re.compile(r"[详参]?见.*|按.*|已..|有|是|yes|see.*")
_AMOUNT_OR_FACTOR = "[修校订]正(?:[值量]|因子|系数)"
# A correction with its figure, its unit or its sign, in running text.
_STATED_IN_TEXT = re.compile(
    # 修正值+5Pa, 校正因子为1.002; but not 修正值见2026年的证书
    rf"(?:{_AMOUNT_OR_FACTOR}|correction)[^\d见,;。]{{0,10}}(?!20\d\d[年./-])\d"
    rf"|{_AMOUNT_OR_FACTOR}.{{0,8}}(?:单位|为负|减|扣)"  # 修正值单位为ms
    rf"|(?:{CORRECTION_WORD})\D{{0,4}}(?:[-+×]\d|[\d.]+(?![年月]){UNIT})"  # 修正+5, 补偿0.3s
    rf"|\d(?![年月]){UNIT}的?修正"  # 按5Pa修正
    r"|[读示][数值].?(?:[加减乘×]|(?:[-+]|偏[高低大小])\d)"  # 读数加0.3, 示值+5Pa
    r"|(?:×|k=)(?:0\.9|1\.0)\d"  # ×1.004, K=0.998
    rf"|\d(?:{UNIT})?:[-+]\d"  # -2000: +5
)
# A figure that could be a correction, unlike a certificate's number: +5, 0.3, 5Pa.
_FIGURE = re.compile(rf"(?<![\da-z])[-+×]\d|\d\.\d|\d(?![年月]){UNIT}")
_FACTOR_WORD = re.compile("因[子数]|系数|factor")
_AMOUNT_WORD = re.compile("[修校订]正[值量]|[修校订]正(?![因系])|correction(?!s?factor)")
# The quantities that a heading may name, as in 温度修正值.
_QUANTITY_WORD = "温湿?度|湿度|大?气压力?|压力|负压|时间|质量"
# The words of a heading that plainly holds the present certificate's corrections.
_PLAIN_WORDS = re.compile(
    rf"[修校订]正|corrections?|factors?|values?|因[子数]|系数|数?值|量|信息|{_QUANTITY_WORD}"
    r"|示值|证书|检定|校准|溯源|标准器|仪器|设备|[各点的或及和时处]|(?<![a-z])[ck](?![a-z])|[\W_]"
)
# A group heading over figures that are not the present certificate's: 上次校准, 期间核查.
_OTHER_SOURCE = re.compile("上一?[次年]|去年|[原旧]|历史|核查|要求|规定")
# A point in a heading: with a unit, with a sign, or alone. The 1 of 修正值1 is not a point.
_POINT = re.compile(rf"(?i)[-+]?\d+(?:\.\d+)?{UNIT}|[-+]\d+(?:\.\d+)?|^\d+(?:\.\d+)?$")
_UNIT_IN_HEADING = re.compile(rf"(?i)(?:单位:?)?(?<![a-z]){UNIT}(?![a-z])")
# The keys of the columns in which the rows of one table of corrections may differ.
_KEYS_OF_A_POINT = {"corrections", "correction_point", "remark", ""}


def unclear(place: Text | str, text: str, why: Text) -> InputError:
    """Return the error for a text that may be a correction, but cannot be read with certainty."""
    return InputError(
        "{what}: “{text}” may be a correction, but {why}. Write corrections like +5 Pa, ×1.004 or "
        "-2000: +5; -4000: +8, in a column 修正值. On the screen, type them for this row, or 无 "
        "for none.",
        code="unclear-correction",
        what=place,
        text=" ".join(text.split())[:60],
        why=why,
    )


def join_rows_of_points(table: Table) -> Table:
    """Return a copy of the table in which each further point of a standard is part of its row.

    Such a row has a correction or its label. Its other cells are empty, or repeat the row above.
    """
    others = [column for column in table.columns if set(column.meaning.keys) - _KEYS_OF_A_POINT]
    lines = []
    above = None
    for row in table.rows():
        if row.is_not_data:
            above = None
        elif (
            above
            and (row.texts("corrections", "correction_point") or any(map(_is_a_label, row.filled)))
            and row.filled != above.filled
            and not any(map(EQUIPMENT.marks_row, set(row.texts("remark")) - set(above.filled)))
            and all(row.raw(column) in ("", above.raw(column)) for column in others)
        ):
            above.line.continued.append(row.line)
            continue
        else:
            row = above = Row(table, replace(row.line, continued=[]))
        lines.append(row.line)
    return replace(table, lines=lines)


def _rows_of(row: Row) -> list[Row]:
    """Return a standard's row, followed by the rows that give its further points."""
    return [row, *(Row(row.table, line) for line in row.line.continued)]


def _filled_cells(row: Row) -> Iterator[tuple[Column, Cell]]:
    """Yield the row's cells under a heading of corrections, except those that say "none"."""
    for column in sorted(row.table.by_key.get("corrections", ()), key=lambda column: column.index):
        cell = row.cell(column, "corrections")
        if not (is_empty_value(cell.text) or _NO_CORRECTION.fullmatch(comparison_key(cell.text))):
            yield column, cell


def references(row: Row) -> Iterator[Cell]:
    """Yield the cells which say that a standard has corrections, but not what they are."""
    for part in _rows_of(row):
        yield from (cell for _, cell in _filled_cells(part) if _is_a_reference(cell))
        for remark in part.filled:
            is_mention = re.search(
                _AMOUNT_OR_FACTOR, _NO_CORRECTION.sub("", comparison_key(remark))
            )
            if is_mention and remark not in part.texts("corrections"):
                yield Cell(remark[:60], part.place)


def _is_a_reference(cell: Cell) -> bool:
    """Return whether a cell speaks of corrections but gives no figure, as 见证书 does."""
    text = comparison_key(cell.text)
    return bool(_NOT_GIVEN.fullmatch(text)) and not _FIGURE.search(text)


def gather(row: Row) -> Cell | None:
    """Return all of a standard's corrections as one cell, or None if its row gives none.

    Raise InputError if anything in the row may be a correction, but is not certain.
    """
    entries = []
    place = None
    for part in _rows_of(row):
        _check_other_cells(part)
        for column, cell in _filled_cells(part):
            if _is_a_reference(cell):
                continue
            if (part.line.hidden, part.line.struck) != (row.line.hidden, row.line.struck):
                raise unclear(cell.place, cell.text, Text("its row is hidden or struck through"))
            entries += _entries(part, column, cell, row)
            place = place or cell.place
    if place is None:
        return None
    return Cell("; ".join(": ".join(entry) for entry in entries), place, keys=("corrections",))


def _is_a_label(text: str) -> bool:
    """Return whether a cell is only a label for corrections beside it, such as 修正值(Pa)."""
    return re.fullmatch(rf"{_AMOUNT_OR_FACTOR}\W*(?:{UNIT})?\W*", comparison_key(text)) is not None


def _states_a_correction(text: str) -> bool:
    """Return whether a remark gives a correction, such as 读数加0.3. Only its start is searched."""
    return _STATED_IN_TEXT.search(comparison_key(text[:400])) is not None


def _check_other_cells(row: Row) -> None:
    """Raise InputError if a remark, or a cell under no heading, may hold a correction."""
    columns = dict(enumerate(row.table.columns))
    not_in_column = Text("it is not in a column of corrections")
    follows_corrections = False
    for index, text in enumerate(row.line.cells):
        column = columns.get(index)
        keys = column.meaning.keys if column else ()
        has_heading = bool(column and column.heading.text)
        is_set_aside = bool(column and column.is_chosen_by_operator)
        if _is_a_label(text) and not is_set_aside:
            raise unclear(row.place, " ".join(row.line.cells[index:]), not_in_column)
        if "corrections" in keys:
            follows_corrections = True
            continue
        follows_corrections &= not has_heading
        if is_set_aside or is_empty_value(text):
            continue
        if keys == ("k",) and "." in text and corrections.may_be_factors(text):
            raise unclear(row.place, text, Text("its column is taken for the coverage factor"))
        has_figure = any(map(str.isdigit, text))
        if (follows_corrections and has_figure) or _states_a_correction(text):
            raise unclear(row.place, text, not_in_column)


def _entries(row: Row, column: Column, cell: Cell, standards_row: Row) -> list[list[str]]:
    """Return a cell's corrections with their units, each as [correction] or [point, correction]."""
    levels = [to_half_width("".join(level.split())) for level in column.heading.cells]
    words = "/".join(levels).lower()
    if not (column.is_chosen_by_operator or _is_plain(levels) or len(set(column.meaning.keys)) > 1):
        raise unclear(cell.place, cell.text, Text("its heading is not understood"))
    unit_of_quantity = _unit_of_quantity(words, cell, standards_row)
    mentions_factor = _FACTOR_WORD.search(words)
    if mentions_factor and not _AMOUNT_WORD.search(words):
        entries = _factors(cell)
    elif corrections.may_be_factors(
        cell.text, 0 if mentions_factor else corrections.FACTOR_DECIMALS
    ):
        raise unclear(cell.place, cell.text, Text("it could be added, or be a factor"))
    else:
        units_column = standards_row.single_cell("unit")
        unit = cell.heading.unit or unit_of_quantity or (units_column.text if units_column else "")
        entries = corrections.entries_of(cell.text, unit)
        titles = comparison_key(" ".join(row.table.titles))
        if not unit and corrections.lacks_a_unit(cell.text) and re.search(f"单位.?{UNIT}", titles):
            raise unclear(cell.place, cell.text, Text("its unit may be the one in the title"))
    points = _points(row, levels)
    if points == ["1"]:  # Columns headed 1, 2 and 3 may be the first, second and third point.
        raise unclear(cell.place, cell.text, Text("its point, 1, may be only a running number"))
    if not points or any(len(entry) > 1 for entry in entries):
        return entries
    if len(points) != len(entries):
        raise unclear(cell.place, cell.text, Text("its points and its figures do not pair up"))
    return [corrections.at_point(*pair) for pair in zip(points, entries, strict=True)]


def _factors(cell: Cell) -> list[list[str]]:
    """Return the entries of a cell whose heading says that it holds factors, or percentages."""
    entries = corrections.entries_of(cell.text, "%" if cell.heading.unit == "%" else "")
    entries = list(map(corrections.as_factor, entries))
    if not all(map(corrections.is_relative, entries)):
        raise unclear(cell.place, cell.text, Text("it is not a factor, as its heading says"))
    return entries


def _is_plain(levels: list[str]) -> bool:
    """Return whether a heading, given as its rows, says only that it holds present corrections.

    It may also name a quantity, a unit and a point.
    """
    first = next(
        (n for n, level in enumerate(levels) if re.search("(?i)[修校订]正|corr", level)), None
    )
    if first is None or _OTHER_SOURCE.search("".join(levels[:first])):
        return False
    rest = (_UNIT_IN_HEADING.sub("", _POINT.sub("", level)) for level in levels[first:])
    return not _PLAIN_WORDS.sub("", "/".join(rest).lower())


def _unit_of_quantity(heading: str, cell: Cell, row: Row) -> str:
    """Return the unit that follows from a quantity in a heading, such as °C from 温度, or "".

    Raise InputError if the row's standard does not measure that quantity.
    """
    quantities = re.findall(_QUANTITY_WORD, heading)
    if not quantities:
        return ""
    names = " ".join(row.texts("name", "role"))
    # A barometer's corrections may be headed 压力, and a balance's 质量.
    measured = standard_roles.roles_named(names.replace("气压", "气压 压力"))
    named = standard_roles.roles_named(" ".join(quantities).replace("质量", "天平"))
    if not set(named) & set(measured):
        raise unclear(cell.place, cell.text, Text("its heading names another quantity"))
    return corrections.UNIT_BY_QUANTITY.get(quantities[0], "") if len(quantities) == 1 else ""


def _points(row: Row, levels: list[str]) -> list[str]:
    """Return the points that a cell's corrections are for: its heading's, or else its row's."""
    if in_heading := [point for level in levels for point in _POINT.findall(level)]:
        return in_heading
    if (cell := row.single_cell("correction_point")) is None:
        return []
    return [entry[-1] for entry in corrections.entries_of(cell.text, cell.heading.unit)]


def check_skipped_row(row: Row, *, follows_a_standard: bool) -> None:
    """Raise InputError if a row that gives no standard may hold the corrections of one.

    It may be a footnote, the label of a small table, or a nameless row beneath a standard. The
    corrections of other equipment, such as weights, are of no concern.
    """
    is_equipment = bool(row.texts("name")) and not row.is_not_data
    texts = list(filter(_is_a_label, row.filled))
    if not is_equipment:
        texts += filter(_states_a_correction, row.filled)
    if follows_a_standard and not (is_equipment or row.is_not_data):
        texts += [text for text in row.texts("corrections") if any(map(str.isdigit, text))]
    if texts:
        raise InputError(
            "{row}: “{text}” may be a correction, but it is not in a standard's row. Move it "
            "there. On the screen, type it for that standard, and leave this row out.",
            code="unclear-correction",
            row=row.place,
            text=" ".join(texts[0].split())[:60],
        )


@dataclass(frozen=True)
class SeparateTable:
    """A table that lists no standards, and so is not read, but may hold their corrections."""

    first_row: Row  # the first that may hold one
    numbers: frozenset[str]  # the search keys of its serial and certificate numbers

    def check(self, row: Row) -> None:
        """Raise InputError unless the table has numbers, and none is this standard's."""
        own = [row.raw(column) for column in row.table.columns if "号" in column.label]
        own_numbers = map(serial_search_key, filter(None, own + row.texts("serial", "certificate")))
        if not self.numbers or not self.numbers.isdisjoint(own_numbers):
            why = Text("it is in another table, at {row}", row=self.first_row.place)
            raise unclear(row.place, " ".join(self.first_row.filled), why)


def separate_tables(unread: Iterable[Table]) -> Iterator[SeparateTable]:
    """Yield those of the unread tables whose title, labels or columns speak of corrections."""

    def has_correction(row: Row) -> bool:
        texts = map(comparison_key, row.texts("corrections"))
        has_figure = any(text.isdigit() or _FIGURE.search(text) for text in texts)
        return has_figure or any(map(_is_a_label, row.filled))

    for table in unread:
        has_title = any(re.search(_AMOUNT_OR_FACTOR, title) for title in table.titles)
        if first_row := next(
            (row for row in table.rows() if has_title or has_correction(row)), None
        ):
            numbers = (text for row in table.rows() for text in row.texts("serial", "certificate"))
            yield SeparateTable(first_row, frozenset(map(serial_search_key, numbers)))
