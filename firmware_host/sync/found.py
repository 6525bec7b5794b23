"""The jobs in a bench's folder on the share, as their own files describe them."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from firmware_host.documents import notice
from firmware_host.i18n import dump
from firmware_host.jobs.report import pretty
from firmware_host.store.journal import folder_name
from firmware_host.store.records import Record, Signature
from firmware_host.store.rows import VOID, JobRow, JobState
from firmware_host.sync.targets import Target
from procedures.model import Model
from procedures.result import Statement

RESULT, CERTIFICATE = "result.json", "certificate.pdf"


class Said(Model, extra="ignore"):
    """result.json. It is empty if that is missing or unreadable."""

    number: str = ""
    procedure: str = ""
    state: JobState = "open"
    date: str = ""
    customer: str = ""
    serial: str = ""
    simulated: bool = False
    origin: dict[str, Any] = {}  # noqa: RUF012 - pydantic copies it
    observations: tuple[dict[str, Any], ...] = ()
    signatures: tuple[Signature, ...] = ()
    documents: dict[str, str] = {}  # noqa: RUF012
    cautions: tuple[Statement, ...] = ()
    accepted_queries: tuple[Statement, ...] = ()


def folders(target: Target, bench: str) -> Iterator[str]:
    """As year/name."""
    for year in filter(str.isdecimal, target.names(bench)):
        yield from (f"{year}/{name}" for name in target.names(f"{bench}/{year}"))


def as_withdrawn(result: bytes, signature: Signature) -> bytes:
    """The result.json of a certificate that only the share has."""
    with suppress(ValueError, KeyError, TypeError):
        said = json.loads(result)
        if said["state"] == "issued":
            signatures = [*said["signatures"], dump(signature)]
            return pretty(said | {"state": "withdrawn", "signatures": signatures}).encode()
    return result


@dataclass(frozen=True)
class Found:
    folder: str
    files: list[str]
    said: Said
    void: Signature | None  # why its certificate is no longer valid

    @classmethod
    def at(cls, target: Target, bench: str, folder: str) -> "Found":
        path, said, void = f"{bench}/{folder}", Said(), None
        files = target.names_if_allowed(path)
        with suppress(ValueError, PermissionError):
            said = Said.model_validate_json(
                (RESULT in files and target.read(f"{path}/{RESULT}")) or b""
            )
        if said.state in VOID and said.signatures:
            void = said.signatures[-1]
        for name in {*files} & {*notice.NAMES.values()}:  # it is sent before result.json
            with suppress(ValueError, PermissionError):
                void = void or notice.signature_in(name, target.read(f"{path}/{name}") or b"")
        return cls(folder, files, said, void)

    @property
    def name(self) -> str:
        return self.folder.partition("/")[2]

    @property
    def certified(self) -> bool:
        return CERTIFICATE in self.files or self.said.state in ("issued", *VOID)

    @property
    def row(self) -> JobRow:
        state = self.void.action if self.void else "issued" if self.certified else self.said.state
        place = {"id": 0, "folder": self.name, "year": int(self.folder.partition("/")[0])}
        rest = {"state": state, "sequence": 0, "amends": self.said.origin.get("amends")}
        return JobRow.of(dict(self.said) | place | rest)

    def _histories(self, record: Record) -> list[tuple[list[Any], list[Any]]]:
        readings = [dump(each) for each in record.job.observations]
        return [(record.signatures, [*self.said.signatures]), (readings, [*self.said.observations])]

    def _same_instrument(self, record: Record) -> bool:
        """At some time, since either side may have corrected it."""
        corrected = (
            each.action == "corrected" for each in (*record.signatures, *self.said.signatures)
        )
        return any(corrected) or all(
            record.row[key] == getattr(self.said, key)
            for key in ("procedure", "customer", "serial")
        )

    def is_a_copy(self) -> bool:
        """Of a job's folder, as someone in the office may make."""
        return bool(self.said.number) and folder_name(self.said.number).lower() != self.name.lower()

    def began_as(self, record: Record) -> bool:
        """Whether it is the same calibration, whatever has become of it on either side."""
        ours, theirs = self._histories(record)[1]
        return self._same_instrument(record) and ours[:1] == theirs[:1]

    def news(self, record: Record) -> list[Signature]:
        """Its signatures that the ledger lacks."""
        return [each for each in self.said.signatures if each not in record.signatures]

    def is_behind(self, record: Record) -> bool:
        """Whether the ledger holds all that result.json does."""
        return not self.said.number or (
            self._same_instrument(record)
            and all(ours[: len(theirs)] == theirs for ours, theirs in self._histories(record))
        )

    def is_ahead(self, record: Record) -> bool:
        """Whether it is this job, and holds all that the ledger does."""
        return self._same_instrument(record) and all(
            theirs[: len(ours)] == ours for ours, theirs in self._histories(record)
        )
