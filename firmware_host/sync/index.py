"""The list of a bench's jobs, for the office. In xlsx every cell can be typed as text, so Excel
keeps leading zeros and never takes anyone's words for a formula.
"""

import io
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO
from xml.sax.saxutils import escape

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font, PatternFill

from firmware_host.i18n import in_both_languages, in_language
from firmware_host.jobs import trail
from firmware_host.store import chain, elsewhere, jobs
from firmware_host.store.database import Store
from firmware_host.store.records import Record
from firmware_host.store.rows import STATE_NAMES, VOID, JobRow
from procedures import PROCEDURES
from procedures.text import Text

INDEX = "index.xlsx"
VOID_FONT, VOID_FILL = Font(color="9C0006", bold=True), PatternFill("solid", fgColor="FFC7CE")
WIDTHS = {
    Text("Number"): 24,
    Text("Date"): 14,
    Text("State"): 14,
    Text("Procedure"): 22,
    Text("Client"): 36,
    Text("Serial"): 18,
    Text("Folder"): 28,
    Text("Remark"): 60,
}


def _rows(store: Store) -> Iterator[JobRow]:
    """Newest first, with those that only the share knows in the place of ours."""
    theirs = {row.folder: row for row in elsewhere.listed(store) if row.procedure in PROCEDURES}
    yield from reversed(theirs.values())
    yield from (row for row in jobs.signed(store) if row.folder not in theirs)


def _texts(store: Store, row: JobRow, damaged: bool) -> Iterable[str]:
    if damaged and row.id and any(chain.of_job(store, row.id)):
        return [
            row.number,
            *[""] * 6,
            in_language(Text("Damaged on the bench. See its folder."), "zh"),
        ]
    remarks = [in_both_languages(Text("SIMULATED"))] * row.simulated
    if row.id and row.state in VOID and (why := trail.no_longer_valid(Record(store, row.number))):
        remarks.append(in_language(why, "zh"))
    if not row.id and (withdrawal := elsewhere.withdrawals(store).get(row.number)):
        remarks.append(in_language(trail.voided_by(withdrawal), "zh"))
    title, folder = PROCEDURES[row.procedure].title, f"{row.year}\\{row.folder}"
    texts = (row.number, row.date, STATE_NAMES[row.state], title, row.customer, row.serial, folder)
    return (in_language(each, "zh") for each in (*texts, " ".join(remarks)))


def _frame() -> tuple[zipfile.ZipFile, dict[bool, int]]:
    """The workbook with its heading alone, and the style of a cell by whether its job is void."""
    book, frame = Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet("calbench")
    sheet.freeze_panes = "A2"
    for letter, width in zip("ABCDEFGH", WIDTHS.values(), strict=True):
        sheet.column_dimensions[letter].width = width
    plain, void = WriteOnlyCell(sheet), WriteOnlyCell(sheet)
    plain.number_format = void.number_format = "@"
    void.font, void.fill = VOID_FONT, VOID_FILL
    styles = {False: plain.style_id, True: void.style_id}
    sheet.append(list(map(in_both_languages, WIDTHS)))
    book.save(frame)
    return zipfile.ZipFile(frame), styles


def write_index(store: Store, path: Path | IO[bytes], *, damaged: bool = False) -> None:
    """openpyxl would spool the rows through the SD card, and give each cell its optional address,
    which makes the file three times as large. It is sent for every job, so we add the rows.
    """
    frame, styles = _frame()
    with frame, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=9) as book:
        for name in frame.namelist():
            start, end_of_rows, end = frame.read(name).partition(b"</sheetData>")
            with book.open(name, "w") as part:
                part.write(start)
                for row in _rows(store) if end_of_rows else ():
                    cell = f'<c s="{styles[row.state in VOID]}" t="inlineStr">'
                    cells = (
                        f"{cell}<is><t>{escape(each)}</t></is></c>"
                        for each in _texts(store, row, damaged)
                    )
                    part.write(f"<row>{''.join(cells)}</row>".encode())
                part.write(end_of_rows + end)
