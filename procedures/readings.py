"""Which standard gave a reading, and that reading with its certificate's correction."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from procedures import quantities, typed
from procedures.job import AnyJob, Captor, Slot
from procedures.rounding import denoise
from procedures.standards import Standard, same_serial

Values = Iterable[tuple[Slot, float]]
_ROLES = {
    quantities.DURATION: "timer",
    quantities.VOLUME: "bell",  # a stroke's volume, and not the two readings around it
    quantities.MASS: "balance",
    quantities.WATER_TEMPERATURE: "thermometer",
    quantities.AIR_TEMPERATURE: "thermometer",
    quantities.HUMIDITY: "hygrometer",
    quantities.AIR_PRESSURE: "barometer",
}


def role_of(slot: Slot) -> str | None:
    if slot.key.endswith(".standard_pa"):
        return "pressure"
    return _ROLES.get(slot.quantity) if slot.quantity else None


def standard_of(job: AnyJob, slot: Slot) -> Standard | None:
    """The job's standard for that quantity. The air may have a sensor beside the water's."""
    role, observation = role_of(slot), job.get(slot)
    standard: Standard | None = getattr(job.header.standards, role) if role else None
    captor = job.original(observation).captor if observation else None
    if standard and captor and slot.quantity == quantities.AIR_TEMPERATURE:
        return standard if same_serial(captor.serial, standard.serial) else None
    return standard


def other_captor(job: AnyJob, slot: Slot) -> tuple[Captor, Standard] | None:
    """What captured a reading or a zero, and the standard that the job names, if they differ."""
    observation = job.get(slot)
    captor = job.original(observation).captor if observation else None
    is_zero = slot.quantity == quantities.ZERO_OFFSET
    standard = job.header.standards.pressure if is_zero else standard_of(job, slot)
    if captor and standard and not same_serial(captor.serial, standard.serial):
        return captor, standard
    return None


@dataclass(frozen=True)
class Taken:
    """A reading of a standard."""

    slot: Slot
    value: float
    standard: Standard

    @property
    def unit(self) -> str:
        assert self.slot.quantity is not None
        return self.slot.quantity.unit

    @property
    def _scale(self) -> float:
        """A barometer's certificate is in hPa, and its readings are in kPa."""
        return float(typed.scales(self.standard.reading_unit())[self.unit.lower()])

    @property
    def as_certified(self) -> float:
        return self.value * self._scale

    @property
    def corrected(self) -> float:
        if not self.standard.corrections_text:
            return self.value
        return denoise(self.standard.corrected(self.as_certified) / self._scale)


def observed(job: AnyJob) -> Values:
    numbers = (each for each in job.standing if each.slot.quantity)
    return [(each.slot, each.value) for each in numbers if each.value is not None]


def taken(job: AnyJob, values: Values) -> Iterator[Taken]:
    for slot, value in values:
        if standard := standard_of(job, slot):
            yield Taken(slot, value, standard)


def correct(job: AnyJob, slot: Slot, value: float) -> float:
    standard = standard_of(job, slot)
    return Taken(slot, value, standard).corrected if standard else value


def corrected(job: AnyJob, slot: Slot) -> float:
    """A reading that the result needs. No correction may make it impossible."""
    value = correct(job, slot, job.need(slot))
    if slot.quantity and slot.quantity.low > 0:
        slot.check(value)
    return value
