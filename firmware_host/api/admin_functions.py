"""The administrator's functions that need no open home: compute, validate, restore and support."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from firmware_host.api.service_base import convert_errors
from firmware_host.errors import error_context
from firmware_host.files import check_exportable, write_atomically
from firmware_host.progress_callback import Progress, ignore_progress
from procedures.core.job import AnyJob
from procedures.core.procedure import Procedure
from procedures.core.result import Forms, Result, Section
from procedures.core.text import Text
from procedures.registry import PROCEDURES, procedure_of

if TYPE_CHECKING:
    from firmware_host.documents.validation_report import Cases
    from firmware_host.sync.progress import SyncReport


@dataclass(frozen=True)
class ComputedWorksheet:
    """A worksheet's result, which is not stored."""

    job: AnyJob
    result: Result
    forms: Forms

    def as_json(self) -> dict[str, Any]:
        """Return the job and its result as JSON values."""
        from firmware_host.jobs import json_report

        return json_report.compute_as_json(self.job)


@convert_errors()
def compute(
    worksheet: Path | str, method: Path | str | None = None, folder: Path | None = None
) -> ComputedWorksheet:
    """Compute a worksheet's result and uncertainty budgets, without storing anything.

    With ``method``, the worksheet must follow that method file. Otherwise it may also follow a
    method that is released in the home at ``folder``, which is opened only in that case.
    """
    from firmware_host.importers import method_files
    from firmware_host.importers.text_files import read_toml
    from firmware_host.importers.worksheets import read_worksheet

    procedures: Mapping[str, Procedure] = PROCEDURES
    with error_context(worksheet):
        name = str(read_toml(Path(worksheet)).get("procedure"))
    if method:
        text = method_files.read_method_text(Path(method))
        with error_context(method):
            procedure = method_files.load(text).procedure
        procedures = {procedure.name: procedure}
    elif name not in PROCEDURES and folder:
        released = (method_files.load(text).procedure for text in _released_texts(folder))
        procedures = {**PROCEDURES, **{procedure.name: procedure for procedure in released}}
    job = read_worksheet(Path(worksheet), procedures=procedures)
    procedure = procedure_of(job.header)
    result = procedure.result(job)
    return ComputedWorksheet(job, result, procedure.complete_forms(job, result))


def _released_texts(folder: Path) -> list[str]:
    """Return the file of each method that is in use in a home, or none if there is no home."""
    from firmware_host.home import DATABASE, Home
    from firmware_host.lab import methods

    if not (folder / DATABASE).exists():
        return []
    with Home(folder, tolerant=True) as home:
        return [methods.text_of_row(home.store, row) for row in methods.in_use(home.store)]


@dataclass(frozen=True)
class Validation:
    """The outcome of running the specifications' worked examples through this software."""

    sections: tuple[Section, ...]
    conclusion: Text
    mismatches: tuple[str, ...]  # the clause of each example whose figures do not match
    _cases: "Cases"

    def as_json(self, language: str) -> dict[str, Any]:
        """Return the validation report as JSON values, in one language."""
        from firmware_host.documents import validation_report

        return validation_report.to_json(self._cases, language)

    @convert_errors()
    def write_pdf(self, path: Path) -> None:
        """Write the validation report as a PDF, for the lab's quality records."""
        from firmware_host.documents import validation_report

        check_exportable(path)
        write_atomically(path, validation_report.as_pdf(self._cases))


@convert_errors()
def validate(folder: Path | None = None) -> Validation:
    """Run the specifications' worked examples through this software.

    If ``folder`` is a home, the example of each method that is in use there is run too.
    """
    from firmware_host.documents import validation_report

    cases = validation_report.run(_released_texts(folder) if folder else ())
    mismatches = tuple(case.place for case in validation_report.mismatches(cases))
    return Validation(
        tuple(validation_report.sections(cases)),
        validation_report.conclusion(cases),
        mismatches,
        cases,
    )


@convert_errors()
def restore(
    folder: Path, source: str, bench: str = "", progress: Progress = ignore_progress
) -> "SyncReport":
    """Rebuild an empty or damaged home from a bench's backups on the share at ``source``.

    If that gives a home, the report's remedy is "confirm": someone must confirm it as the bench.
    """
    from firmware_host.sync import client

    return client.restore(folder.absolute(), client.address_of(source, Path.cwd()), bench, progress)


@convert_errors()
def save_share_login(folder: Path, user: str, password: str) -> None:
    """Save the share's user and password in a folder, which for a restore is not a home yet."""
    from firmware_host.sync.transport.login import save_login

    save_login(folder, user, password)


@convert_errors()
def save_support_file(folder: Path, into: Path | None) -> tuple[Path, Text | None]:
    """Write the zip file for technical support, even for a home that cannot be opened.

    It goes into the folder ``into``, or else onto a USB stick. Return its path and, for a stick, a
    message that the stick can be pulled out.
    """
    from firmware_host.diagnostics import support_file
    from firmware_host.system.usb_sticks import Sticks

    sticks = Sticks()
    try:
        path = support_file.save(folder, into or sticks.mount_one())
        return path, None if into else sticks.release_after_writing(path)
    finally:
        if sticks.has_own_mounts:
            sticks.release_own_mounts()
