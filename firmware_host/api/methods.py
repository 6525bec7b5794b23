"""Method files: checking, releasing, exporting and retiring the lab's own procedures."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from firmware_host.api.service_base import Service, check_choice, convert_errors
from firmware_host.errors import RefusedError, error_context
from firmware_host.files import check_exportable, write_atomically
from firmware_host.home import Home
from firmware_host.i18n import in_each_language
from firmware_host.importers import method_files
from firmware_host.lab import methods, people, permissions
from firmware_host.progress_callback import Progress, ignore_progress
from firmware_host.store import methods as stored_methods
from firmware_host.store.methods import MethodRow
from procedures.core.procedure import Procedure
from procedures.core.text import Text

if TYPE_CHECKING:
    from procedures.core.result import Forms, Measurand, Section


@dataclass(frozen=True)
class ReleasedMethod:
    """One revision of a method, with who last released or retired it, and when."""

    name: str
    title: Text
    revision: int
    sha256: str
    retired: bool
    by: str
    at: str

    @classmethod
    def of(cls, row: MethodRow) -> "ReleasedMethod":
        """Return the description of a stored release or retirement."""
        by = row.changed_by or ""
        return cls(row.name, row.title, row.revision, row.sha256, row.retired, by, row.at)

    def as_json(self) -> dict[str, Any]:
        """Return it as JSON values, with the title in each language."""
        return vars(self) | {"title": in_each_language(self.title)}


@dataclass(frozen=True)
class MethodPreview:
    """A valid method file, with what an approver must see before releasing it."""

    text: str
    procedure: Procedure
    example: "Section"  # each figure that its example expects, beside the one that it gives
    sample: "Forms"  # the raw record and the certificate of its example
    designation: str  # the specification, as its documents cite it
    measurands: "tuple[Measurand, ...]"  # its example's results that have a budget
    refusal: RefusedError | None  # set if it does not reproduce its example
    warnings: tuple[Text, ...]  # about what is allowed, but is often a mistake

    @classmethod
    def of(cls, text: str) -> "MethodPreview":
        """Check a method file's text and run its example. Raise InputError if it is invalid."""
        from firmware_host.documents import validation_report

        procedure = method_files.load(text).procedure
        methods.check_name_is_free(procedure.name)
        example = method_files.run_example(text)
        table = validation_report.example_section(example.cases)
        result = procedure.result(example.job)
        return cls(
            text,
            procedure,
            table,
            procedure.forms(example.job, result),
            example.job.header.options.designation,
            result.measurands,
            methods.example_refusal(example),
            method_files.load(text).warnings(example.cases),
        )


@convert_errors()
def check_method(path: Path | str) -> MethodPreview:
    """Read a method file and run its example, with no home. Raise InputError if it is invalid."""
    text = method_files.read_method_text(Path(path))
    with error_context(path):
        return MethodPreview.of(text)


def starter_methods() -> Mapping[str, Text]:
    """Return the title of each example method that calbench ships, by its name."""
    texts = method_files.starter_texts().items()
    return {name: method_files.load(text).procedure.title for name, text in texts}


def starter_method(name: str) -> str:
    """Return the file of a method in the starter set."""
    texts = method_files.starter_texts()
    check_choice("name", name, texts)
    return texts[name]


def _write_sample(text: str, path: Path, home: Home, _progress: Progress) -> None:
    """Write a method's sample certificate. This task may run in the worker process."""
    from firmware_host.documents import sample_certificate

    write_atomically(path, sample_certificate.render(text, home.settings))


class Methods(Service):
    """``session.methods``: the lab's method files, and the procedures that a job may follow."""

    def procedures(self) -> Mapping[str, Procedure]:
        """Return every procedure that a new job may follow, by name: calbench's, then the lab's."""
        return MappingProxyType(methods.available(self._home.store))

    def procedure(self, name: str) -> Procedure:
        """Return the procedure that a new job of this name follows, or raise RefusedError."""
        return methods.current(self._home.store, name)

    def titles(self) -> Mapping[str, Text]:
        """Return the title of every procedure by its name, including methods that are retired."""
        return MappingProxyType(methods.titles(self._home.store))

    def released(self) -> tuple[ReleasedMethod, ...]:
        """Return the latest revision of each method that was ever released, even if retired."""
        return tuple(map(ReleasedMethod.of, stored_methods.latest(self._home.store).values()))

    def history(self) -> tuple[ReleasedMethod, ...]:
        """Return every release and retirement, oldest first."""
        return tuple(map(ReleasedMethod.of, stored_methods.rows(self._home.store)))

    def text(self, name: str, revision: int | None = None) -> str:
        """Return a released method's file: its latest revision, or the one with this number."""
        store = self._home.store
        return methods.text_of_row(store, methods.find(store, name, revision))

    def preview(self, text: str) -> MethodPreview:
        """Check a method file's text and run its example. Raise InputError if it is invalid."""
        return MethodPreview.of(text)

    def is_released(self, preview: MethodPreview) -> bool:
        """Return whether this very revision of a method is the one that new jobs follow."""
        return methods.is_released(self._home.store, preview.procedure)

    def replaced_by(self, preview: MethodPreview) -> ReleasedMethod | None:
        """Return the revision in use that releasing a method would replace, or None."""
        procedure = preview.procedure
        for row in methods.in_use(self._home.store):
            if row.name == procedure.name and row.sha256 != procedure.method_sha256:
                return ReleasedMethod.of(row)
        return None

    def warnings(self, preview: MethodPreview, *, is_starter: bool = False) -> tuple[Text, ...]:
        """Return what an approver should know before releasing a method."""
        example = Text("This is an example. Check it against the lab's own specification first.")
        warnings = [example, *preview.warnings] if is_starter else [*preview.warnings]
        if preview.refusal:
            warnings.append(Text("It does not reproduce its example, so it cannot be released."))
        elif replaced := self.replaced_by(preview):
            warnings.append(
                Text(
                    "Releasing it replaces revision {n} of {name} for new jobs.",
                    n=replaced.revision,
                    name=replaced.title,
                )
            )
        return tuple(warnings)

    def changed_lines(self, preview: MethodPreview) -> tuple[str, ...]:
        """Return the lines in which a method's file differs from its latest revision.

        "-" begins a removed line and "+" an added one. A space begins the heading of their table.
        There are none if the two are the same, or if there is no undamaged revision to compare.
        """
        return tuple(methods.changed_lines(self._home.store, preview.procedure.name, preview.text))

    def export(
        self, preview: MethodPreview, folder: Path | str, progress: Progress = ignore_progress
    ) -> tuple[Path, Path]:
        """Write a method's file and its sample certificate into a folder, and return their paths.

        Their names end in the start of the file's hash, so the lab's own edits are never replaced.
        """
        procedure = preview.procedure
        stem = f"{procedure.name}-{procedure.method_sha256[:8]}"
        file, sample = Path(folder) / f"{stem}.toml", Path(folder) / f"{stem}-sample.pdf"
        check_exportable(Path(folder))
        if not file.exists():
            write_atomically(file, preview.text.encode())
        self._shared.run_heavy(partial(_write_sample, preview.text, sample), progress)
        return file, sample

    def release(self, preview: MethodPreview) -> ReleasedMethod:
        """Release a method, or a new revision of it. That needs an approver who has signed in."""
        row = methods.release(self._home.store, preview.text, self._approver())
        self._shared.sync_soon()
        return ReleasedMethod.of(row)

    def retire(self, name: str) -> None:
        """Stop offering a method for new jobs. That needs an approver who has signed in."""
        methods.retire(self._home.store, name, self._approver())
        self._shared.sync_soon()

    def _approver(self) -> str:
        """Return the signed-in person's name, or raise RefusedError if they may not release."""
        return people.authorise(self._home, self._signed_in(), *permissions.RELEASE_METHODS)
