"""The typed rows that the store's queries return, and a job's states and signatures."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, Self, get_args

from firmware_host.errors import database_damaged_error
from procedures.core.fields import Model, optional
from procedures.core.text import Text

JobState = Literal["open", "measured", "checked", "issued", "superseded", "withdrawn", "abandoned"]
_STATES = frozenset(get_args(JobState))
STATE_NAMES: dict[JobState, Text] = {
    "open": Text("In progress"),
    "measured": Text("To be checked"),
    "checked": Text("To be approved"),
    "issued": Text("Issued"),
    "superseded": Text("Superseded"),
    "withdrawn": Text("Withdrawn"),
    "abandoned": Text("Abandoned"),
}
SENT_BACK = Text("Sent back")  # shown in place of "In progress" for a job that was sent back
AWAITING_SIGNATURE: tuple[JobState, ...] = ("measured", "checked")
UNISSUED: tuple[JobState, ...] = ("open", *AWAITING_SIGNATURE)
# The states of a job whose certificate was issued, and is not valid any more.
VOID_STATES: tuple[JobState, ...] = ("superseded", "withdrawn")
# The states of a job that will never have a valid certificate.
VOID_OR_ABANDONED: tuple[JobState, ...] = ("abandoned", *VOID_STATES)


def state_name(state: JobState, *, sent_back: bool) -> Text:
    """Return the name to show for a job's state."""
    return SENT_BACK if sent_back else STATE_NAMES[state]


@dataclass(frozen=True, eq=False)
class TypedRow(dict[str, Any]):
    """A database row whose columns are attributes.

    It is also a dictionary, for JSON output and for callers written against earlier releases.
    """

    def __post_init__(self) -> None:
        self.update(vars(self))

    @classmethod
    def of(cls, row: Mapping[str, Any]) -> Self:
        """Build a row from a mapping, ignoring extra keys and converting 0 and 1 in bool fields."""
        columns = {field.name: field.type for field in fields(cls)}
        values = {
            name: bool(row[name]) if kind is bool else row[name] for name, kind in columns.items()
        }
        return cls(**values)


@dataclass(frozen=True, eq=False)
class ListedJob(TypedRow):
    """The summary of a job that lists and search results show."""

    number: str
    procedure: str
    state: JobState
    date: str
    customer: str
    serial: str
    simulated: bool

    def __post_init__(self) -> None:
        if self.state not in _STATES:
            raise database_damaged_error(f"{self.number} jobs.state")
        super().__post_init__()


@dataclass(frozen=True, eq=False)
class JobRow(ListedJob):
    """A job's full row in the job list."""

    id: int  # 0 for a remote job, which only the share has
    folder: str
    year: int
    sequence: int
    amends: str | None


@dataclass(frozen=True, eq=False)
class JobUsingStandard(ListedJob):
    """A job that relied on a given standard."""

    certificate: str  # the standard's certificate at the time of the job


@dataclass(frozen=True, eq=False)
class DueJob(TypedRow):
    """An issued certificate, with the date on which its instrument is due for recalibration."""

    number: str
    customer: str
    serial: str
    procedure: str
    date: str
    due: str


@dataclass(frozen=True, eq=False)
class HeaderRow(TypedRow):
    """One version of a job's header, with who entered it and why."""

    id: int
    job: int
    number: str
    header: str  # JSON, as is the origin
    origin: str
    person: str
    reason: str
    at: str


@dataclass(frozen=True, eq=False)
class Document(TypedRow):
    """The audit log's row for one issued file."""

    id: int
    job: int
    name: str
    path: str
    sha256: str
    at: str
    signed_with: str | None = None  # the fingerprint of the key that digitally signed it


@dataclass(frozen=True, eq=False)
class Client(TypedRow):
    """A client's name and addresses, as a search returns them."""

    name: str
    address: str
    other_addresses: tuple[str, ...] = ()
    contact: str = ""
    phone: str = ""

    def __post_init__(self) -> None:
        super().__post_init__()
        for key in ("other_addresses", "contact", "phone"):
            if not self[key]:
                del self[key]

    @property
    def addresses(self) -> tuple[str, ...]:
        """All the client's addresses, the most recently used first."""
        return tuple(filter(None, (self.address, *self.other_addresses)))


@dataclass(frozen=True, eq=False)
class RegisterRow(TypedRow):
    """One recorded change to a register: its audit log position, who made it, and when."""

    link: int  # the position in the audit log
    changed_by: str | None  # format 1 did not record who changed a standard
    at: str


Action = Literal[
    "measured", "corrected", "returned", "checked", "issued", "superseded", "withdrawn", "abandoned"
]


class Signature(Model):
    """A record of who changed a job's state, by which action, when and why."""

    action: Action
    person: str
    remark: str  # the reason; for "superseded", the number of the new certificate
    at: datetime.datetime
    browser: str | None = optional()  # the paired browser that it was given in, if any
