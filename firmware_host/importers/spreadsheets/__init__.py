"""Opening a spreadsheet of any format, going by its content, since its suffix is often wrong."""

import io
import re
import zipfile
from collections.abc import Callable

from firmware_host.importers.spreadsheets.delimited import delimited_sheet
from firmware_host.importers.spreadsheets.sheet import (
    MAX_UNPACKED_BYTES,
    FarCellError,
    Sheet,
    too_large,
)
from firmware_host.importers.text_files import decode
from procedures.core.text import InputError

# The start of a web page, an XML file or a web archive: <html, <?xml, MIME-Version.
_MARKUP = re.compile(
    r"(?i)\s*(<(\?xml|!doctype|!--|html|head|meta|body|style|table|div)|mime-version)"
)

_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"  # xls and et
_ZIP_SIGNATURE = b"PK\x03\x04"  # xlsx and ods


def open_sheets(data: bytes, fitness: Callable[[Sheet], int] = lambda _: 0) -> list[Sheet]:
    """Return the sheets in a spreadsheet file's content. Raise InputError if it cannot be read.

    A hidden sheet comes back with no rows. ``fitness`` scores how much a sheet looks like the
    wanted table, and is used to choose a CSV file's delimiter.
    """
    try:
        return _read_by_format(data, fitness)
    except InputError:
        raise
    # Each library has its own errors, and a panic in Rust code is not even an Exception.
    except BaseException as error:
        if isinstance(error, KeyboardInterrupt | SystemExit):
            raise
        raise InputError(
            "is not a readable spreadsheet ({cause}); open it and save it again as .xlsx",
            cause=str(error)[:100],
        ) from error


def _read_by_format(data: bytes, fitness: Callable[[Sheet], int]) -> list[Sheet]:
    """Detect the file's format and read its sheets, importing only the reader that it needs."""
    if data.startswith(_OLE_SIGNATURE):
        from firmware_host.importers.spreadsheets import xls

        return xls.sheets(data)
    if data.startswith(_ZIP_SIGNATURE):
        return _read_zip(data)
    if _MARKUP.match(text := decode(data)):
        from firmware_host.importers.spreadsheets import html_and_xml

        return html_and_xml.sheets(text)
    return [delimited_sheet(text, fitness)]


def _read_zip(data: bytes) -> list[Sheet]:
    """Read the sheets of an xlsx or ods file."""
    from firmware_host.importers.spreadsheets import ods, ooxml, workbook

    package = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in package.infolist()) > MAX_UNPACKED_BYTES:
        raise too_large()
    if any("\\" in name or name.startswith("/") for name in package.namelist()):
        data = workbook.repack(package, lambda _name, content: content)
        package = zipfile.ZipFile(io.BytesIO(data))
    is_ods = "content.xml" in package.namelist()
    read, close_gaps = (ods.sheets, ods.close_gaps) if is_ods else (ooxml.sheets, ooxml.close_gaps)
    try:
        return read(package, data)
    except FarCellError:
        data = workbook.repack(package, close_gaps)
    return read(zipfile.ZipFile(io.BytesIO(data)), data)
