"""A job as it is read back from the database."""

import json
import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from firmware_host.errors import ProcedureMissingError, decoding_stored_data
from firmware_host.importers import method_files
from firmware_host.store import methods
from firmware_host.store.database import Row, Store
from firmware_host.store.rows import Action, Document, HeaderRow, JobRow, JobState, Signature
from procedures import PROCEDURES
from procedures.core.fields import Model, optional
from procedures.core.job import AnyHeader, AnyJob, Job, Observation
from procedures.core.procedure import Procedure
from procedures.core.result import Forms, Result, Statement
from procedures.core.standards import Standards
from procedures.core.text import InputError, Text

# The state that a job is in after each kind of signature.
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
    """How a job came about: by import, as a repeat after an adjustment, or as an amendment."""

    imported: bool = False
    importer: str = optional("")  # who imported it
    follows: str | None = None  # the number of the job that was done before an adjustment
    amends: str | None = None  # the number of the certificate that this one replaces
    reason: str = ""  # the reason for the amendment
    clock: Text | None = None  # why the clock was unreliable, and who confirmed the date


@dataclass(frozen=True)
class Outcome:
    """A job's stored result, with the version of the software that calculated it."""

    version: str
    figures: dict[str, Any]  # the result's JSON, exactly as it was stored
    result: Result
    forms: Forms
    build: str = ""  # release 1.0.0 had no build identifier

    @property
    def was_checked_for_queries(self) -> bool:
        """Whether the result was checked for queries. Formats 1 and 2 had no such check."""
        return "queries" in self.figures

    @property
    def is_complete(self) -> bool:
        """Whether the result has its queries and each U's coverage, as it does from format 7 on."""
        has_coverage = all(measurand.coverage_probability for measurand in self.result.measurands)
        return has_coverage and self.was_checked_for_queries


class Record:
    """A read-only view of one job in the database.

    Each part is read when it is first needed and then cached, so load the record again after a
    change. With ``as_of``, it is the job as it was at that position in the audit log, and so can
    never change. Only ``row`` always shows the present state.
    """

    def __init__(self, store: Store, number: str, as_of: int | None = None) -> None:
        row = store.row("SELECT * FROM jobs WHERE number = ?", number)
        if row is None:
            raise InputError(
                "There is no job {number}. [→ calbench list]", code="unknown-job", number=number
            )
        self.store = store
        self.row = JobRow.of(row)
        self.id = self.row.id
        self.number = self.row.number
        self.state = self.row.state
        self._as_of = as_of
        if as_of is not None:
            self.state = STATE_AFTER[self.signatures[-1].action] if self.signatures else "open"

    @property
    def folder(self) -> str:
        """The job's folder as year/name, the same under documents/ and on the share."""
        return f"{self.row.year}/{self.row.folder}"

    @cached_property
    @decoding_stored_data()
    def procedure(self) -> Procedure:
        """The procedure that the job follows. For a method, it is the revision that it began with.

        Raises RefusedError if it is a procedure that is no longer installed.
        """
        if sha256 := json.loads(self.header_rows[0].header).get("method_sha256"):
            return method_files.load(methods.text_of(self.store, sha256)).procedure
        if self.row.procedure not in PROCEDURES:
            raise ProcedureMissingError(
                "Job {number} follows the procedure {name}, which is not installed. Its records "
                "are kept, and it opens again once that is installed.",
                number=self.number,
                name=self.row.procedure,
            )
        return PROCEDURES[self.row.procedure]

    def _job_rows(self, table: str, columns: str = "*") -> list[Row]:
        """Return the job's rows in a table, oldest first, up to ``as_of`` if that was given."""
        sql = f"SELECT {columns} FROM {table} WHERE job = ?"
        values = [self.id]
        if self._as_of is not None:
            sql += f" AND {_log_position_sql(table)} <= ?"
            values.append(self._as_of)
        return list(self.store.rows(f"{sql} ORDER BY id", *values))

    @cached_property
    def header_rows(self) -> list[HeaderRow]:
        """Every version of the job's header, oldest first."""
        return list(map(HeaderRow.of, self._job_rows("headers")))

    @cached_property
    @decoding_stored_data()
    def header(self) -> AnyHeader:
        """The job's latest header: its client, instrument, standards and other details."""
        return self.procedure.header(json.loads(self.header_rows[-1].header))

    @cached_property
    @decoding_stored_data()
    def origin(self) -> Origin:
        """Whether the job was imported, and which job it repeats or amends."""
        return Origin.model_validate(json.loads(self.header_rows[-1].origin))

    @cached_property
    @decoding_stored_data()
    def job(self) -> AnyJob:
        """The header and the observations, in the form that a procedure calculates from."""
        rows = self._job_rows("observations", "value, source, person, at, details")
        return Job(self.header, tuple(map(_observation_from_row, rows)))

    @cached_property
    @decoding_stored_data()
    def signatures(self) -> list[Signature]:
        """All the job's signatures, oldest first, including those that were later voided."""
        rows = self._job_rows("signatures", "action, person, remark, at, browser")
        return [Signature(**row) for row in rows]

    @property
    def sent_back(self) -> bool:
        """Whether the job is open because a signer sent it back."""
        return self.state == "open" and bool(self.signatures)

    @cached_property
    def cautions(self) -> dict[int, tuple[Statement, ...]]:
        """The cautions shown to each signer, by index in ``signatures``. Format 1 kept none."""
        return self._statements_by_signature("cautions")

    @cached_property
    def accepted_queries(self) -> dict[int, tuple[Statement, ...]]:
        """The queries that each checker accepted, by index in ``signatures``."""
        return self._statements_by_signature("queries")

    @decoding_stored_data()
    def _statements_by_signature(self, column: str) -> dict[int, tuple[Statement, ...]]:
        """Return the statements in one column of the cautions table, by signature index."""
        return {
            row["signature"]: tuple(map(Statement.model_validate, json.loads(row[column] or "[]")))
            for row in self._job_rows("cautions")
        }

    @cached_property
    def reading_queries(self) -> tuple[Statement, ...]:
        """The queries that the job's procedure has about its readings."""
        return tuple(self.procedure.queries(self.job))

    @property
    def standards(self) -> Standards:
        """The standards that the job used, as its documents list them."""
        return self.procedure.standards_used(self.job)

    @cached_property
    def revision(self) -> tuple[str, int]:
        """The job's number and its count of results, which together identify its contents.

        Every correction adds a result, so equal revisions have equal contents.
        """
        return self.number, len(self._job_rows("results", "id"))

    @cached_property
    def documents(self) -> list[Document]:
        """The rows of the job's issued documents; empty until it is issued."""
        return list(map(Document.of, self._job_rows("documents")))

    @cached_property
    @decoding_stored_data()
    def outcome(self) -> Outcome | None:
        """The job's latest stored result, or None if the job is open or abandoned.

        A job that was measured and then sent back is open, so it has none.
        """
        rows = self._job_rows("results")
        if not rows or self.state in ("open", "abandoned"):
            return None
        figures = json.loads(rows[-1]["result"])
        forms = json.loads(rows[-1]["forms"])
        version, _, build = rows[-1]["version"].partition("+")
        return Outcome(
            version, figures, Result.model_validate(figures), Forms.model_validate(forms), build
        )

    @property
    def only_findings(self) -> bool:
        """Whether the job ended with nothing measured, and so gets a notice, not a certificate."""
        return self.outcome is not None and not self.outcome.result.has_figures

    @property
    def issued_by_format_1(self) -> bool:
        """Whether the job was issued under database format 1, which recorded no cautions."""
        index = self.signature_index("issued")
        return index is not None and index not in self.cautions

    @property
    def predates_queries(self) -> bool:
        """Whether the job's first result dates from format 1 or 2, before queries existed."""
        return any(
            "queries" not in json.loads(row["result"]) for row in self._job_rows("results")[:1]
        )

    def signature_index(self, action: Action) -> int | None:
        """Return the index in ``signatures`` of the valid signature for an action, or None.

        A correction or a send-back voids the signatures before it.
        """
        for index, signature in reversed(list(enumerate(self.signatures))):
            if signature.action == action:
                return index
            if signature.action in ("returned", "corrected"):
                break
        return None

    def signature(self, action: Action) -> Signature | None:
        """Return the latest signature for an action, or None if there is none or it was voided."""
        index = self.signature_index(action)
        return None if index is None else self.signatures[index]

    def signature_log_position(self, action: Action) -> int | None:
        """Return the audit log position of the valid signature for an action, or None."""
        index = self.signature_index(action)
        return None if index is None else self._log_positions("signatures")[index]

    @property
    def first_log_position(self) -> int:
        """The audit log position at which the job was created."""
        return self._log_positions("headers")[0]

    def _log_positions(self, table: str) -> list[int]:
        """Return the audit log positions of the job's rows in a table, oldest first."""
        return [row["link"] for row in self._job_rows(table, f"{_log_position_sql(table)} AS link")]

    @property
    def replaced_by(self) -> str | None:
        """The number of the amendment that superseded this certificate, or None."""
        superseding = self.signature("superseded")
        return superseding.remark if superseding else None

    def lineage(self) -> list["Record"]:
        """Return this job, the one that it amends, and so on back to the original."""
        amends = self.origin.amends
        return [self, *(Record(self.store, amends).lineage() if amends else ())]

    @property
    def is_being_measured(self) -> bool:
        """Whether the job is open and takes its readings on the bench.

        Readings imported from paper, or copied for an amendment, can be corrected but not retaken.
        """
        return self.state == "open" and not (self.origin.imported or self.origin.amends)

    @property
    def is_issued_remotely(self) -> bool:
        """Whether another copy of this home issued a certificate under this job's number.

        That certificate is on the share.
        """
        return bool(self.store.value("SELECT 1 FROM taken WHERE folder = ?", self.row.folder))

    def count_observations(self) -> int:
        """Return how many observations the job has at present, without loading them."""
        return int(self.store.value("SELECT count(*) FROM observations WHERE job = ?", self.id))

    def evidence(self, position: int) -> dict[str, Any]:
        """Return the raw instrument data stored with the observation at ``position``, or {}."""
        sql = "SELECT evidence FROM observations WHERE job = ? AND position = ?"
        packed = self.store.value(sql, self.id, position)
        return json.loads(zlib.decompress(packed)) if packed else {}


def _log_position_sql(table: str) -> str:
    """Return an SQL expression for the audit log position of a row of ``table``."""
    return f"(SELECT id FROM chain WHERE source = '{table}' AND row = {table}.id)"


def _observation_from_row(row: Row) -> Observation:
    """Build an Observation from its database row, where yes and no are stored as numbers."""
    details = json.loads(row["details"])
    value = row["value"]
    # An observation with no quantity is a yes or a no, which SQLite stores as a number.
    if value is not None and details["slot"]["quantity"] is None:
        value = bool(value)
    return Observation(value=value, source=row["source"], by=row["person"], at=row["at"], **details)
