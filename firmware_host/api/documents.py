"""Exporting and printing a job's documents, and verifying a file that a client has sent back."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from firmware_host.api.service_base import Service, check_choice
from firmware_host.documents import archive, bundles, printing
from firmware_host.errors import RefusedError, field_context, join_lines
from firmware_host.files import check_exportable
from firmware_host.home import Home
from firmware_host.jobs import evidence, preconditions
from firmware_host.progress_callback import Progress, ignore_progress
from firmware_host.store.records import Record
from firmware_host.sync.sending import drafts
from firmware_host.system import printers
from procedures.core.text import InputError, Text

MAX_COPIES = 5
MAX_BUNDLED_JOBS = 100


@dataclass(frozen=True)
class FileVerdict:
    """Whether a file is one of the lab's documents, unchanged and still valid, and why."""

    valid: bool
    code: str  # "valid", or an error's code
    text: Text
    number: str | None = None  # of the job that a number or a QR code's text refers to


@dataclass(frozen=True)
class Printer:
    """A printer that the bench can print on."""

    name: str  # the name to pass to ``Documents.print``
    title: str  # the name to show


def _export(number: str, folder: Path, home: Home, _progress: Progress) -> tuple[Path, ...]:
    """Write a job's documents into a folder. This task may run in the worker process."""
    return tuple(archive.export(home, number, folder))


def _export_evidence(number: str, folder: Path, home: Home, _progress: Progress) -> Path:
    """Write a job's raw data into a folder. This task may run in the worker process."""
    record = Record(home.store, number)
    preconditions.undamaged(home, record, None)
    return evidence.export(record, folder)


def _verify_file(path: Path, home: Home, _progress: Progress) -> FileVerdict:
    """Return the verdict on a file, even if it is rejected. This may run in the worker process."""
    from firmware_host.documents import verify_file

    try:
        return FileVerdict(True, "valid", join_lines([verify_file.verify(home, path)]))
    except RefusedError as refusal:
        return FileVerdict(False, refusal.code, join_lines([refusal]))


def _write_handover_sheet(
    numbers: tuple[str, ...], path: Path, home: Home, _progress: Progress
) -> None:
    """Write a handover sheet. This task may run in the worker process."""
    from firmware_host.documents import handover_sheet

    handover_sheet.write(home, numbers, path)


def _write_history(number: str, path: Path, home: Home, _progress: Progress) -> None:
    """Write the history of a job's instrument. This task may run in the worker process."""
    from firmware_host.documents import history_report

    history_report.write_pdf(home, number, path)


def _checked_numbers(numbers: Iterable[str]) -> tuple[str, ...]:
    """Return job numbers without repeats. Raise InputError if there are none, or too many."""
    distinct = tuple(dict.fromkeys(numbers))
    if not 1 <= len(distinct) <= MAX_BUNDLED_JOBS:
        raise InputError("Choose 1 to {count} jobs.", count=MAX_BUNDLED_JOBS)
    return distinct


class Documents(Service):
    """``session.documents``: certificates, raw records and labels. None of this needs a sign-in."""

    def export(
        self, number: str, folder: Path | str, progress: Progress = ignore_progress
    ) -> tuple[Path, ...]:
        """Write a job's documents into a folder, and return their paths.

        If the job is not issued yet, they are drafts.
        """
        return self._shared.run_heavy(partial(_export, number, Path(folder)), progress)

    def export_evidence(
        self, number: str, folder: Path | str, progress: Progress = ignore_progress
    ) -> Path:
        """Write the raw data of a job's captured readings as a spreadsheet, and return its path."""
        return self._shared.run_heavy(partial(_export_evidence, number, Path(folder)), progress)

    def check_file(self, path: Path | str, progress: Progress = ignore_progress) -> FileVerdict:
        """Verify that a PDF or XML is one of the lab's documents, unchanged and still valid."""
        return self._shared.run_heavy(partial(_verify_file, Path(path)), progress)

    def check_text(self, text: str) -> FileVerdict:
        """Verify a certificate by its number, or by the text of its QR code."""
        from firmware_host.documents import verify_text

        number = None
        try:
            with field_context("text", Text("Number or QR text")):
                facts = verify_text.parse(self._home.store, text)
            record = verify_text.find_job(self._home.store, facts["number"])
            number = record.number
            return FileVerdict(True, "valid", verify_text.verify(record, facts), number)
        except RefusedError as refusal:
            return FileVerdict(False, refusal.code, refusal, number)

    def issued_names(self, number: str) -> tuple[str, ...]:
        """Return the file names of a job's issued documents. It has none until it is issued."""
        return tuple(row.name for row in Record(self._home.store, number).documents)

    def read(self, number: str, name: str) -> bytes:
        """Return one issued document, after checking that it is unchanged."""
        rows = {row.name: row for row in Record(self._home.store, number).documents}
        if name not in rows:
            raise InputError("Job {number} has no such document.", number=number)
        return archive.read_issued(self._shared.folder, rows[name])

    def write_zip(
        self, numbers: Iterable[str], path: Path | str, progress: Progress = ignore_progress
    ) -> None:
        """Write a zip file with all the issued documents of these jobs."""
        check_exportable(Path(path))
        self._shared.run_heavy(
            partial(bundles.write_zip, _checked_numbers(numbers), Path(path)), progress
        )

    def write_for_printing(
        self,
        numbers: Iterable[str],
        name: str,
        path: Path | str,
        progress: Progress = ignore_progress,
        *,
        two_sided: bool = False,
    ) -> None:
        """Write one kind of document of these valid certificates' jobs into one PDF.

        With ``two_sided``, each job begins on a new sheet of paper.
        """
        check_choice("name", name, printing.DOCUMENTS)
        check_exportable(Path(path))
        task = partial(bundles.write_pdf, _checked_numbers(numbers), name, two_sided, Path(path))
        self._shared.run_heavy(task, progress)

    def write_handover_sheet(
        self, numbers: Iterable[str], path: Path | str, progress: Progress = ignore_progress
    ) -> None:
        """Write the PDF that a client signs on receiving these certificates."""
        check_exportable(Path(path))
        task = partial(_write_handover_sheet, _checked_numbers(numbers), Path(path))
        self._shared.run_heavy(task, progress)

    def write_history(
        self, number: str, path: Path | str, progress: Progress = ignore_progress
    ) -> None:
        """Write a PDF of the history of a job's instrument, up to that job."""
        check_exportable(Path(path))
        self._shared.run_heavy(partial(_write_history, number, Path(path)), progress)

    def drafts_on_share(self, number: str) -> Text | None:
        """Describe where an unsigned job's drafts are on the share, without contacting it.

        The background sync is woken if there are new records, whichever program wrote them.
        """
        scheduler = self._shared.sync_scheduler
        scheduler.wake_if_changed(self._home.store.latest_entry()[0])
        record = Record(self._home.store, number)
        return drafts.location_message(self._home, scheduler.address, record)

    def paths_on_share(self, number: str) -> tuple[str, ...]:
        """Return the paths of a job's issued documents and result.json, relative to the share."""
        record = Record(self._home.store, number)
        bench = self._home.settings.bench.id
        names = (*(document.name for document in record.documents), "result.json")
        return tuple(f"{bench}/{record.folder}/{name}" for name in names)

    def title(self, name: str) -> Text:
        """Return the title to show for one of the document names in ``Review.printable``."""
        check_choice("name", name, printing.DOCUMENTS)
        return printing.DOCUMENTS[name]

    def printers(self) -> tuple[Printer, ...]:
        """Return the printers that are switched on, or raise RefusedError if there is none."""
        if not (names := printers.discover()):
            raise RefusedError(
                "No printer is found. Switch it on, and put it on the bench's network or USB. It "
                "must print without a driver: AirPrint, Mopria or IPP Everywhere.",
                code="no-printer",
            )
        return tuple(Printer(name, printers.display_name(name)) for name in names)

    def last_printer(self, name: str) -> str:
        """Return the printer that this kind of document was last printed on."""
        return printing.usual_printer(self._home, name)

    def print(
        self,
        number: str,
        name: str,
        printer: str,
        copies: int = 1,
        progress: Progress = ignore_progress,
    ) -> None:
        """Print one issued document, and return when the printer has finished."""
        if not 1 <= copies <= MAX_COPIES:
            raise InputError("Print 1 to {count} copies.", count=MAX_COPIES)
        printing.send(number, name, printer, copies, self._home, progress)
