"""A job is a header and an append-only list of observations."""

import datetime
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Generic, Literal, Self, TypeVar

from procedures.model import Day, Line, Model, Name, optional
from procedures.quantities import Quantity
from procedures.standards import Standards
from procedures.text import InputError, Text


class Customer(Model):
    name: Name
    address: Line = ""
    wants_interval: bool = False  # ISO/IEC 17025 7.8.4.3: recommended only when asked for


@dataclass(frozen=True)
class Detail:
    """A field that one kind of instrument adds to the new-job form."""

    key: str
    label: Text
    default: str
    choices: tuple[tuple[str, Text], ...] = ()
    unit: str = ""  # of a number
    fixed: bool = False  # a size, which no adjustment or repair changes


class Instrument(Model):
    details: ClassVar[tuple[Detail, ...]] = ()

    name: Name
    model: Line = ""
    maker: Line = ""
    serial: Name
    asset: Line = optional("")  # the client's own number for it


class Options(Model):
    """The lab's own choices for a procedure. A job keeps a copy."""

    inherited: ClassVar[tuple[str, ...]] = ("designation", "cmc", "reference_limits")

    designation: Name

    def under(self, lab: Self) -> Self:
        """For a worksheet: what it leaves open is as the lab has set it."""
        open_keys = (set(self.inherited) & lab.model_fields_set) - self.model_fields_set
        if self.designation != lab.designation and "designation" not in open_keys:
            open_keys.discard("reference_limits")  # they belong to the lab's specification
        return self.model_copy(update={key: getattr(lab, key) for key in open_keys}).floored(lab)

    def floored(self, lab: Self) -> Self:
        """With a CMC no lower than the lab's."""
        own, least = getattr(self, "cmc", None), getattr(lab, "cmc", None)
        if least is None:
            return self
        higher = {key: max(each, getattr(own, key, 0) or 0) for key, each in least if each}
        return self.model_copy(update={"cmc": (own or least).model_copy(update=higher)})


InstrumentT = TypeVar("InstrumentT", bound=Instrument)
OptionsT = TypeVar("OptionsT", bound=Options)


class Header(Model, Generic[InstrumentT, OptionsT]):
    procedure: str
    date: Day  # of the last measurement
    began: Day | None = optional()  # of the first, if that was on an earlier day
    received: Day | None = None
    calibrator: Name
    customer: Customer
    instrument: InstrumentT
    place: Name
    standards: Standards
    options: OptionsT
    simulated: bool = False

    @property
    def first_day(self) -> datetime.date:
        return min(self.began or self.date, self.date)

    @property
    def days(self) -> str:
        return " ~ ".join(dict.fromkeys(map(str, (self.first_day, self.date))))


class Slot(Model):
    """Something that a procedure wants to know: a number, or else a yes or no."""

    key: str
    label: Text
    quantity: Quantity | None = None

    def check(self, value: float | None) -> None:
        try:
            if self.quantity and value is not None:
                self.quantity.check(value)
        except InputError as error:
            raise InputError(
                "{what}: {message} [→ {key}]", what=self.label, key=self.key, message=error
            ) from None


class Captor(Model):
    """The instrument that captured a reading, as the register knew it then."""

    serial: str  # empty for a sensor that is not in the register
    table: str = optional("")  # the SHA-256 of a transducer's table


class Observation(Model):
    """One answer for a slot. A value of None means that it was skipped, and ``remark`` says why."""

    slot: Slot
    value: bool | float | None
    source: Literal["captured", "typed"] = "typed"
    by: str = ""
    at: datetime.datetime | None = None
    uncertainty: float | None = None  # what the capture itself adds, as a standard uncertainty
    remark: Line = ""
    reason: Line = ""  # why it corrects an earlier one
    warnings: tuple[Text, ...] = ()
    supersedes: tuple[int, ...] = ()  # positions in the job's list
    captor: Captor | None = optional()
    by_hand: bool = optional(False)  # timed on a key: ``uncertainty`` is a person's reaction


@dataclass(frozen=True)
class Job(Generic[InstrumentT, OptionsT]):
    header: Header[InstrumentT, OptionsT]
    observations: tuple[Observation, ...] = ()

    @cached_property
    def positions(self) -> dict[str, int]:
        """Where the observation that stands for each key is in the list."""
        gone = {position for each in self.observations for position in each.supersedes}
        return {each.slot.key: n for n, each in enumerate(self.observations) if n not in gone}

    @property
    def standing(self) -> list[Observation]:
        return [self.observations[position] for position in self.positions.values()]

    def get(self, slot: Slot) -> Observation | None:
        position = self.positions.get(slot.key)
        return None if position is None else self.observations[position]

    def value(self, slot: Slot) -> float | None:
        observation = self.get(slot)
        return None if observation is None else observation.value

    def need(self, slot: Slot) -> float:
        value = self.value(slot)
        if value is None:
            raise InputError(
                "A reading is missing: {label} [→ {key}]", key=slot.key, label=slot.label
            )
        return value

    def skipped(self, slot: Slot) -> bool:
        return slot.key in self.positions and self.value(slot) is None

    def remark(self, slot: Slot) -> str:
        observation = self.get(slot)
        return observation.remark if observation else ""

    def capture_uncertainty(self, *slots: Slot) -> float | None:
        """The largest among the slots that were captured; None if all were typed."""
        found = [each.uncertainty for slot in slots if (each := self.get(slot))]
        return max((u for u in found if u is not None), default=None)

    def original(self, observation: Observation) -> Observation:
        """As it was taken at the bench, before any correction."""
        while observation.reason and observation.supersedes:
            observation = self.observations[observation.supersedes[0]]
        return observation

    def plus(self, *observations: Observation) -> "Job[InstrumentT, OptionsT]":
        return Job(self.header, self.observations + observations)


AnyJob = Job[Any, Any]
AnyHeader = Header[Any, Any]
