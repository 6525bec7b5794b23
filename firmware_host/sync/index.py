"""The list of a bench's jobs, for the office. In xlsx every cell can be typed as text, so Excel
keeps leading zeros and never takes anyone's words for a formula.
"""

from pathlib import Path

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font, PatternFill

from firmware_host.i18n import in_each_language, translate
from firmware_host.jobs import trail
from firmware_host.store import jobs
from firmware_host.store.database import Store
from firmware_host.store.records import STATE_NAMES, VOID, Record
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


def write_index(store: Store, path: Path) -> None:
    book = Workbook(write_only=True)
    sheet = book.create_sheet("calbench")
    sheet.freeze_panes = "A2"
    for letter, width in zip("ABCDEFGH", WIDTHS.values(), strict=True):
        sheet.column_dimensions[letter].width = width

    def add(*texts: Text | str, void: bool = False) -> None:
        cells = [WriteOnlyCell(sheet, translate(text, "zh")) for text in texts]
        for cell in cells:
            cell.data_type, cell.number_format = "s", "@"
            if void:
                cell.font, cell.fill = VOID_FONT, VOID_FILL
        sheet.append(cells)

    add(*(" ".join(in_each_language(label).values()) for label in WIDTHS))
    for row in jobs.signed(store):
        remarks = list(in_each_language(Text("SIMULATED")).values()) * row.simulated
        if row.state in VOID and (why := trail.no_longer_valid(Record(store, row.number))):
            remarks.append(translate(why, "zh"))
        add(
            row.number,
            row.date,
            STATE_NAMES[row.state],
            PROCEDURES[row.procedure].title,
            row.customer,
            row.serial,
            f"{row.year}\\{row.folder}",
            " ".join(remarks),
            void=row.state in VOID,
        )
    book.save(path)
