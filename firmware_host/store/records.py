"""A job as it is read back from the database."""

import json
import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from firmware_host.store.database import Row, Store
from firmware_host.store.rows import Document, HeaderRow, JobRow, JobState
from firmware_host.store.signatures import Action as Action
from firmware_host.store.signatures import Signature as Signature
from procedures import PROCEDURES
from procedures.job import AnyHeader, AnyJob, Job, Observation
from procedures.model import Model, optional
from procedures.procedure import Procedure
from procedures.result import Forms, Result, Statement
from procedures.standards import Standards
from procedures.text import InputError, Text

STATE_AFTER: dict[Action, JobState] = {
    "measured": "measured",
    "corrected": "measured",
    "returned": "open",
    "checked": "checked",
    "issued": "issued",
    "superseded": "superseded",
    "withdrawn": "withdrawn",
    "abandoned": "abandoned",
}


class Origin(Model):
    """How a job came about."""

    imported: bool = False
    importer: str = optional("")
    follows: str | None = None  # the job before an adjustment
    amends: str | None = None  # the certificate that this one replaces
    reason: str = ""  # for the amendment
    clock: Text | None = None  # what the operator said about a doubtful date


@dataclass(frozen=True)
class Outcome:
    """The result as it was worked out, by that version of the software."""

    version: str
    figures: dict[str, Any]
    result: Result
    forms: Forms
    build: str = ""  # release 1.0.0 had no build identifier

    @property
    def reviewed(self) -> bool:
        """Formats 1 and 2 knew no queries."""
        return "queries" in self.figures


class Record:
    """A job at one moment. Each part is read when first needed; load it again after a change.

    With ``as_of``, it is the job as it was at that link of the chain, and so can never change.
    Only ``row`` is always the present one.
    """

    def __init__(self, store: Store, number: str, as_of: int | None = None) -> None:
        row = store.row("SELECT * FROM jobs WHERE number = ?", number)
        if row is None:
            raise InputError(
                "There is no job {number}. [→ calbench list]", code="unknown-job", number=number
            )
        self.store, self.row = store, JobRow.of(row)
        self.id, self.number, self.state = self.row.id, self.row.number, self.row.state
        self._as_of = as_of
        if as_of is not None:
            self.state = STATE_AFTER[self.signatures[-1].action] if self.signatures else "open"

    @property
    def folder(self) -> str:
        return f"{self.row.year}/{self.row.folder}"

    @property
    def procedure(self) -> Procedure:
        return PROCEDURES[self.row.procedure]

    def _all(self, table: str, columns: str = "*") -> list[Row]:
        sql, values = f"SELECT {columns} FROM {table} WHERE job = ?", [self.id]
        if self._as_of is not None:
            sql, values = f"{sql} AND {_link(table)} <= ?", [*values, self._as_of]
        return list(self.store.rows(f"{sql} ORDER BY id", *values))

    @cached_property
    def header_rows(self) -> list[HeaderRow]:
        return list(map(HeaderRow.of, self._all("headers")))

    @cached_property
    def header(self) -> AnyHeader:
        return self.procedure.header(json.loads(self.header_rows[-1].header))

    @cached_property
    def origin(self) -> Origin:
        return Origin.model_validate(json.loads(self.header_rows[-1].origin))

    @cached_property
    def job(self) -> AnyJob:
        rows = self._all("observations", "value, source, person, at, details")
        return Job(self.header, tuple(map(_observation, rows)))

    @cached_property
    def signatures(self) -> list[Signature]:
        return [Signature(**row) for row in self._all("signatures", "action, person, remark, at")]

    @cached_property
    def cautions(self) -> dict[int, tuple[Statement, ...]]:
        """What each signer was told, by the signature's place. Format 1 kept none."""
        return self._told("cautions")

    @cached_property
    def accepted(self) -> dict[int, tuple[Statement, ...]]:
        """The queries that each checker accepted, likewise."""
        return self._told("queries")

    def _told(self, column: str) -> dict[int, tuple[Statement, ...]]:
        return {
            row["signature"]: tuple(map(Statement.model_validate, json.loads(row[column] or "[]")))
            for row in self._all("cautions")
        }

    @property
    def standards(self) -> Standards:
        """Those that the documents list."""
        return self.procedure.standards_used(self.job)

    @cached_property
    def revision(self) -> tuple[str, int]:
        """Every correction gives a new result, so equal revisions have equal contents."""
        return self.number, len(self._all("results", "id"))

    @cached_property
    def documents(self) -> list[Document]:
        return list(map(Document.of, self._all("documents")))

    @cached_property
    def outcome(self) -> Outcome | None:
        """None while the job is open, even if it was measured once and sent back."""
        rows = self._all("results")
        if not rows or self.state in ("open", "abandoned"):
            return None
        figures, forms = json.loads(rows[-1]["result"]), json.loads(rows[-1]["forms"])
        version, _, build = rows[-1]["version"].partition("+")
        return Outcome(
            version, figures, Result.model_validate(figures), Forms.model_validate(forms), build
        )

    @property
    def only_findings(self) -> bool:
        """It was ended before anything was measured, so it gets a notice and no certificate."""
        return self.outcome is not None and not self.outcome.result.measurands

    @property
    def issued_by_format_1(self) -> bool:
        """Which kept no cautions."""
        return self.place_of("issued") not in (None, *self.cautions)

    @property
    def predates_the_review(self) -> bool:
        """Whether its first result was worked out under format 1 or 2."""
        return any("queries" not in json.loads(row["result"]) for row in self._all("results")[:1])

    def place_of(self, action: Action) -> int | None:
        """Of the signature that stands: a correction or a return voids those before it."""
        for place, each in reversed(list(enumerate(self.signatures))):
            if each.action == action:
                return place
            if each.action in ("returned", "corrected"):
                break
        return None

    def signature(self, action: Action) -> Signature | None:
        place = self.place_of(action)
        return None if place is None else self.signatures[place]

    def link_of(self, action: Action) -> int | None:
        """Where that signature is in the chain."""
        place = self.place_of(action)
        return None if place is None else self._links("signatures")[place]

    @property
    def first_link(self) -> int:
        return self._links("headers")[0]

    def _links(self, table: str) -> list[int]:
        return [row["link"] for row in self._all(table, f"{_link(table)} AS link")]

    @property
    def replaced_by(self) -> str | None:
        superseding = self.signature("superseded")
        return superseding.remark if superseding else None

    def lineage(self) -> list["Record"]:
        """This job, the one that it amends, and so on back to the one that was measured."""
        amends = self.origin.amends
        return [self, *(Record(self.store, amends).lineage() if amends else ())]

    @property
    def on_the_bench(self) -> bool:
        """Readings from paper, or copied for an amendment, are corrected and never retaken."""
        return self.state == "open" and not (self.origin.imported or self.origin.amends)

    @property
    def issued_elsewhere(self) -> bool:
        """Another copy of this home issued a certificate under its number. It is on the share."""
        return bool(self.store.value("SELECT 1 FROM taken WHERE folder = ?", self.row.folder))

    def count_observations(self) -> int:
        return int(self.store.value("SELECT count(*) FROM observations WHERE job = ?", self.id))

    def evidence(self, position: int) -> dict[str, Any]:
        sql = "SELECT evidence FROM observations WHERE job = ? AND position = ?"
        packed = self.store.value(sql, self.id, position)
        return json.loads(zlib.decompress(packed)) if packed else {}


def _link(table: str) -> str:
    return f"(SELECT id FROM chain WHERE source = '{table}' AND row = {table}.id)"


def _observation(row: Row) -> Observation:
    details, value = json.loads(row["details"]), row["value"]
    if value is not None and details["slot"]["quantity"] is None:
        value = bool(value)
    return Observation(value=value, source=row["source"], by=row["person"], at=row["at"], **details)
