"""The rows that the store gives out."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, Self, get_args

from firmware_host.errors import damaged
from procedures.text import Text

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
AWAITING: tuple[JobState, ...] = ("measured", "checked")  # a signature
VOID: tuple[JobState, ...] = ("superseded", "withdrawn")  # its certificate is no longer valid
GIVEN_UP: tuple[JobState, ...] = ("abandoned", *VOID)  # it has no valid one, and never will


@dataclass(frozen=True, eq=False)
class TypedRow(dict[str, Any]):
    """Its columns are attributes. It is a dictionary as well, for JSON and for released callers."""

    def __post_init__(self) -> None:
        self.update(vars(self))

    @classmethod
    def of(cls, row: Mapping[str, Any]) -> Self:
        """SQLite has no booleans."""
        columns = {each.name: each.type for each in fields(cls)}
        return cls(
            **{
                name: bool(row[name]) if kind is bool else row[name]
                for name, kind in columns.items()
            }
        )


@dataclass(frozen=True, eq=False)
class ListedJob(TypedRow):
    number: str
    procedure: str
    state: JobState
    date: str
    customer: str
    serial: str
    simulated: bool

    def __post_init__(self) -> None:
        if self.state not in _STATES:
            raise damaged(f"{self.number} jobs.state")
        super().__post_init__()


@dataclass(frozen=True, eq=False)
class JobRow(ListedJob):
    id: int
    folder: str
    year: int
    sequence: int
    amends: str | None


@dataclass(frozen=True, eq=False)
class JobUsing(ListedJob):
    certificate: str  # the standard's, at the time


@dataclass(frozen=True, eq=False)
class DueJob(TypedRow):
    number: str
    customer: str
    serial: str
    procedure: str
    date: str
    due: str


@dataclass(frozen=True, eq=False)
class HeaderRow(TypedRow):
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
    id: int
    job: int
    name: str
    path: str
    sha256: str
    at: str
    signed_with: str | None = None


@dataclass(frozen=True, eq=False)
class Client(TypedRow):
    name: str
    address: str
    other_addresses: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.other_addresses:
            del self["other_addresses"]

    @property
    def addresses(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.address, *self.other_addresses)))


@dataclass(frozen=True, eq=False)
class RegisterRow(TypedRow):
    """One change to a register. Format 1 did not record who changed a standard."""

    link: int
    changed_by: str | None
    at: str
