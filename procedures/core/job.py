"""A calibration job: a header and an append-only list of observations."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, ClassVar, Generic, Literal, Self, TypeVar

from procedures.core.conformity.request import ConformityRequest
from procedures.core.fields import Day, Line, Model, Name, optional
from procedures.core.header_fields import HeaderField
from procedures.core.interval import Months, due_date
from procedures.core.option_fields import OptionField, describe_options
from procedures.core.quantities import Quantity
from procedures.core.standards import Standards
from procedures.core.text import InputError, Text


class Customer(Model):
    """The client for whom an instrument is calibrated."""

    name: Name
    address: Line = ""
    # Whether the client asked for a recommended calibration interval. ISO/IEC 17025 7.8.4.3 allows
    # one only then.
    wants_interval: bool = False


@dataclass(frozen=True)
class Detail:
    """A field that one kind of instrument adds to the new-job form."""

    key: str
    label: Text
    default: str
    choices: tuple[tuple[str, Text], ...] = ()  # each is a stored value and its label
    unit: str = ""  # if the field is a number
    fixed: bool = False  # true of a size, which no adjustment or repair changes
    is_pure_number: bool = False  # true of a number that has no unit

    @property
    def is_number(self) -> bool:
        """Whether the field is a number."""
        return bool(self.unit) or self.is_pure_number


ASSET_NUMBER = HeaderField(
    Text("Client's asset number"), xml_name="assetNo", belongs_to_the_item=True
)
ORDER_NUMBER = HeaderField(Text("Order number"), xml_name="orderNo")


class Instrument(Model):
    """The instrument under calibration. A procedure's subclass adds the fields in ``details``."""

    details: ClassVar[tuple[Detail, ...]] = ()

    name: Name
    model: Line = ""
    maker: Line = ""
    serial: Name
    asset: Annotated[Line, ASSET_NUMBER] = optional("")


class Options(Model):
    """The lab's settings for a procedure. Each job keeps a copy."""

    # The options that a job takes from the lab's settings unless it sets them itself.
    inherited: ClassVar[tuple[str, ...]] = ("designation", "cmc", "reference_limits")

    # How the settings screen and the audit trail show each option. Any other is shown by its key.
    labelled: ClassVar[tuple[OptionField, ...]] = ()

    designation: Name  # the specification, as the documents cite it

    @classmethod
    def editable(cls) -> list[OptionField]:
        """Return the options that the settings screen offers."""
        return describe_options(cls, cls.labelled)

    def check_formulas(self) -> None:
        """Raise InputError if an option is a formula that uses a name which it may not."""

    def differences_from(self, lab: Self) -> Iterator[tuple[str, Text]]:
        """Yield a query's code and text for each option that should be the lab's, but is not."""
        yield from ()

    def under(self, lab: Self) -> Self:
        """Return these options with those that are unset, as on a worksheet, taken from ``lab``.

        Only the ``inherited`` options are taken, and the CMC is raised to the lab's.
        """
        unset_keys = (set(self.inherited) & lab.model_fields_set) - self.model_fields_set
        if self.designation != lab.designation and "designation" not in unset_keys:
            unset_keys.discard("reference_limits")  # they belong to the lab's specification
        return self.model_copy(update={key: getattr(lab, key) for key in unset_keys}).floored(lab)

    def floored(self, lab: Self) -> Self:
        """Return these options with each CMC raised to the lab's, where the lab's is larger."""
        own_cmc = getattr(self, "cmc", None)
        lab_cmc = getattr(lab, "cmc", None)
        if lab_cmc is None:
            return self
        raised = {key: max(value, getattr(own_cmc, key, 0) or 0) for key, value in lab_cmc if value}
        return self.model_copy(update={"cmc": (own_cmc or lab_cmc).model_copy(update=raised)})


InstrumentT = TypeVar("InstrumentT", bound=Instrument)
OptionsT = TypeVar("OptionsT", bound=Options)


class Header(Model, Generic[InstrumentT, OptionsT]):
    """A job's details apart from its readings: dates, client, instrument, standards and options.

    To add a line of text here, to the client or to the instrument, declare it with a HeaderField.
    """

    # A method file has a header class for each revision, which names that revision's procedure.
    # ``procedure_of`` in the registry reads it.
    defined_by: ClassVar[Any] = None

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
    order: Annotated[Line, ORDER_NUMBER] = optional("")
    paper_original: Line = optional("")  # for a worksheet, where the paper record can be found
    method_sha256: str = optional("")  # of the method file's text, if the procedure is one
    conformity: ConformityRequest | None = optional()  # if the client asked for a statement
    interval_months: Months = optional()  # until recalibration, if it is not the usual

    @property
    def due(self) -> datetime.date:
        """The day on which the instrument is due for recalibration."""
        return due_date(self.date, self.interval_months)

    @property
    def first_day(self) -> datetime.date:
        """The day of the first measurement."""
        return min(self.began or self.date, self.date)

    @property
    def days(self) -> str:
        """The date of calibration as text: one day, or "first ~ last"."""
        return " ~ ".join(dict.fromkeys(map(str, (self.first_day, self.date))))


class Slot(Model):
    """A named place for one answer in a job: a number if it has a ``quantity``, else yes or no."""

    key: str
    label: Text
    quantity: Quantity | None = None
    # The role of the standard that the number is read from, whose corrections and range then
    # apply. It is "" for a number that is read from no standard. If it is None, the slot
    # declares nothing, and ``readings.role_of`` goes by its quantity.
    standard: str | None = optional()

    def check(self, value: float | None) -> None:
        """Raise InputError, naming this slot, if the value is impossible for its quantity."""
        try:
            if self.quantity and value is not None:
                self.quantity.check(value)
        except InputError as error:
            raise InputError(
                "{what}: {message} [→ {key}]", what=self.label, key=self.key, message=error
            ) from None


class CapturingInstrument(Model):
    """The instrument that captured a reading, as the register identified it at that time."""

    serial: str  # empty for a sensor that is not in the register
    table: str = optional("")  # the SHA-256 of a transducer's table


class Observation(Model):
    """One answer for a slot. A value of None means that it was skipped, and ``remark`` says why."""

    slot: Slot
    value: bool | float | None
    source: Literal["captured", "typed"] = "typed"
    by: str = ""
    at: datetime.datetime | None = None
    uncertainty: float | None = None  # the standard uncertainty that the capture itself adds
    remark: Line = ""
    reason: Line = ""  # why it corrects an earlier one
    warnings: tuple[Text, ...] = ()
    supersedes: tuple[int, ...] = ()  # the positions in the job's list of those that it voids
    captor: CapturingInstrument | None = optional()  # the instrument that captured it
    # True if it was timed by pressing a key. ``uncertainty`` is then the operator's reaction.
    by_hand: bool = optional(False)
    decimals: int | None = optional()  # how many it was typed with, if that is known


@dataclass(frozen=True)
class Job(Generic[InstrumentT, OptionsT]):
    """A job's header, and every observation made for it, including those since superseded."""

    header: Header[InstrumentT, OptionsT]
    observations: tuple[Observation, ...] = ()

    @cached_property
    def positions(self) -> dict[str, int]:
        """The index in ``observations`` of the current observation for each slot key."""
        superseded = {
            position for observation in self.observations for position in observation.supersedes
        }
        return {
            observation.slot.key: position
            for position, observation in enumerate(self.observations)
            if position not in superseded
        }

    @property
    def current_observations(self) -> list[Observation]:
        """The current observations: for each slot, the latest that has not been superseded."""
        return [self.observations[position] for position in self.positions.values()]

    def get(self, slot: Slot) -> Observation | None:
        """Return a slot's current observation, or None if it has none."""
        position = self.positions.get(slot.key)
        return None if position is None else self.observations[position]

    def value(self, slot: Slot) -> float | None:
        """Return a slot's current value, or None if it is unanswered or was skipped."""
        observation = self.get(slot)
        return None if observation is None else observation.value

    def need(self, slot: Slot) -> float:
        """Return a slot's current value; raise InputError if it is unanswered or was skipped."""
        value = self.value(slot)
        if value is None:
            raise InputError(
                "A reading is missing: {label} [→ {key}]", key=slot.key, label=slot.label
            )
        return value

    def skipped(self, slot: Slot) -> bool:
        """Return whether the operator skipped a slot, as opposed to not having reached it."""
        return slot.key in self.positions and self.value(slot) is None

    def remark(self, slot: Slot) -> str:
        """Return the remark on a slot's current observation, or an empty string."""
        observation = self.get(slot)
        return observation.remark if observation else ""

    def capture_uncertainty(self, *slots: Slot) -> float | None:
        """Return the largest standard uncertainty that capturing added to the slots' readings.

        Return None if none of them has one, as when all were typed.
        """
        observations = filter(None, map(self.get, slots))
        uncertainties = [observation.uncertainty for observation in observations]
        return max((u for u in uncertainties if u is not None), default=None)

    def original(self, observation: Observation) -> Observation:
        """Return an observation as it was taken at the bench, before anyone corrected it."""
        while observation.reason and observation.supersedes:
            observation = self.observations[observation.supersedes[0]]
        return observation

    def plus(self, *observations: Observation) -> "Job[InstrumentT, OptionsT]":
        """Return a copy of the job with these observations appended."""
        return Job(self.header, self.observations + observations)


AnyJob = Job[Any, Any]
AnyHeader = Header[Any, Any]
