"""Puts the issued documents of many jobs into one file: a zip to keep, or a PDF to print."""

import io
import zipfile
from collections.abc import Sequence
from pathlib import Path

from firmware_host.documents import archive, printing, void_notice
from firmware_host.home import Home
from firmware_host.jobs.workflow import wrong_state_error
from firmware_host.progress_callback import Progress
from firmware_host.store.records import Record
from procedures.core.text import InputError


def write_zip(numbers: Sequence[str], path: Path, home: Home, progress: Progress) -> None:
    """Write a zip with a folder of documents for each job. A void one has its notice too."""
    with zipfile.ZipFile(path, "w") as bundle:
        for done, number in enumerate(numbers):
            progress(done, len(numbers))
            record = Record(home.store, number)
            if not record.documents:
                raise wrong_state_error(record)
            for name, data in (*archive.issued(home, record), *void_notice.files(record).items()):
                bundle.writestr(f"{record.row.folder}/{name}", data)


def write_pdf(
    numbers: Sequence[str], name: str, two_sided: bool, path: Path, home: Home, progress: Progress
) -> None:
    """Write the document ``name`` of each job into one PDF, which has no digital signature.

    With ``two_sided``, a blank page is added wherever two jobs would otherwise share a sheet.
    """
    from pypdf import PdfWriter  # noqa: PLC0415 - only the worker process needs it

    bundle = PdfWriter()
    for done, number in enumerate(numbers):
        progress(done, len(numbers))
        record = Record(home.store, number)
        if record.state == "issued" and name not in printing.printable(record):
            raise InputError("Job {number} has no such document.", number=number)
        document = io.BytesIO(printing.read_printable(home, record, name))
        # The signature is an annotation, and would show as broken in another file.
        bundle.append(document, number, import_outline=False, excluded_fields=["/Annots"])
        if two_sided and len(bundle.pages) % 2:
            bundle.add_blank_page()
    bundle.write(path)
