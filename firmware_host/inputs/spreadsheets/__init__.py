"""Opening a spreadsheet by what is in it, since its name often lies."""

import io
import re
import zipfile
from collections.abc import Callable

from firmware_host.inputs.grids import MAX_UNPACKED_BYTES, Grid, Sheet, too_large
from firmware_host.inputs.spreadsheets.delimited import delimited_sheet
from firmware_host.inputs.text_files import decode
from procedures.text import InputError

_MARKUP = re.compile(
    r"(?i)\s*(<(\?xml|!doctype|!--|html|head|meta|body|style|table|div)|mime-version)"
)


def open_sheets(data: bytes, fitness: Callable[[Sheet], int] = lambda _: 0) -> list[Sheet]:
    """``fitness`` says how like the wanted table a sheet is, and so chooses a CSV's delimiter."""
    try:
        return _opened(data, fitness)
    except InputError:
        raise
    except BaseException as error:  # each library has its own, and Rust's are no Exception
        if isinstance(error, KeyboardInterrupt | SystemExit):
            raise
        raise InputError(
            "is not a readable spreadsheet ({cause}); open it and save it again as .xlsx",
            cause=str(error)[:100],
        ) from error


def _opened(data: bytes, fitness: Callable[[Sheet], int]) -> list[Sheet]:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        from firmware_host.inputs.spreadsheets import xls

        return xls.sheets(data)
    if data.startswith(b"PK\x03\x04"):
        from firmware_host.inputs.spreadsheets import ods, ooxml

        package = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in package.infolist()) > MAX_UNPACKED_BYTES:
            raise too_large()
        read = ods.sheets if "content.xml" in package.namelist() else ooxml.sheets
        return read(package, data)
    if _MARKUP.match(text := decode(data)):
        from firmware_host.inputs.spreadsheets import markup

        return markup.sheets(text)
    return [delimited_sheet(text, fitness)]


def sheets(data: bytes) -> list[Grid]:
    """The visible ones, as plain rows."""
    visible = (sheet for sheet in open_sheets(data) if not sheet.hidden)
    return [[(line.number, line.cells) for line in sheet.lines] for sheet in visible]
