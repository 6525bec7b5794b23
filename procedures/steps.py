"""The kinds of step. The runner and the screen know these, and never a procedure."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

from procedures.job import Slot
from procedures.quantities import Quantity
from procedures.text import Text

Sensor = Literal["temperature_c", "humidity_pct", "pressure_kpa", "water_c"]


@dataclass(frozen=True)
class Skip:
    label: Text
    needs_reason: bool = True


@dataclass(frozen=True)
class Expected:
    """A reading further than ``within`` from ``value`` is questioned before it is stored."""

    value: float
    within: float

    def admits(self, reading: float) -> bool:
        return abs(reading - self.value) <= self.within


@dataclass(frozen=True, kw_only=True)
class Step:
    slot: Slot
    stage: Text
    instruction: Text
    headline: Text | None = None  # the instruction in a few words, to be read from afar
    skip: Skip | None = None
    voids: tuple[str, ...] = ()  # retaking this step supersedes the keys with these prefixes
    redo_from: Slot | None = None  # it cannot be retaken alone: the retake starts there
    together: str = ""  # the keys with this prefix stand or fall together

    @property
    def slots(self) -> tuple[Slot, ...]:
        return (self.slot,)


@dataclass(frozen=True, kw_only=True)
class Confirm(Step):
    """Something to do or, if it has a ``no``, a question."""

    yes: Text = field(default_factory=lambda: Text("Done"))
    no: Text | None = None
    default: bool = True
    remark_on: tuple[bool, ...] = ()  # the answers that need the operator's remark
    redo: Text | None = None  # a third answer, which starts again at ``redo_from``


@dataclass(frozen=True, kw_only=True)
class Measure(Step):
    """A step that gives a number. Any of them can be typed when its instrument is absent."""

    expected: Expected | None = None
    if_typed: Text | None = None  # the instruction then, if it differs

    @property
    def quantity(self) -> Quantity:
        assert self.slot.quantity is not None
        return self.slot.quantity


@dataclass(frozen=True, kw_only=True)
class Enter(Measure):
    sensor: Sensor | None = None
    unchanged: float | None = None  # an earlier value that the operator may confirm instead


@dataclass(frozen=True, kw_only=True)
class Hold(Measure):
    duration_s: float


@dataclass(frozen=True, kw_only=True)
class Zero(Measure):
    """Take the transducer's offset, with no vacuum applied."""

    closes: Slot | None = None  # the zero that the readings rest on, if this one only checks it


@dataclass(frozen=True, kw_only=True)
class CapturePressure(Measure):
    """The operator types the gauge into ``slot``; the bench fills ``standard``."""

    standard: Slot
    zero: Slot
    target_pa: float
    approach: Literal["falling", "rising"]  # falling is towards more vacuum

    @property
    def slots(self) -> tuple[Slot, ...]:
        return (self.slot, self.standard)


@dataclass(frozen=True, kw_only=True)
class TimeInterval(Measure):
    signal: Literal["relay", "stroke"]
    nominal_s: float | None = None


@dataclass(frozen=True, kw_only=True)
class Weigh(Measure):
    tare: bool = False


def as_one(prefix: str, steps: Iterable[Step]) -> Iterator[Step]:
    """The steps of one stroke or one hold, whose readings must never be mixed with another's.

    Up to the first reading, a retake voids what follows. After that, all is done again.
    """
    every = list(steps)
    has_read = False
    for n, step in enumerate(every):
        later = tuple(each.slot.key for each in every[n + 1 :])
        yield replace(
            step,
            together=prefix,
            voids=later if n else (prefix,),
            redo_from=every[0].slot if has_read else step.redo_from,
        )
        has_read = has_read or isinstance(step, Measure)
