"""Which of the bench's instruments gives each step of a job its value, if any may."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from firmware_host.home import Home
from firmware_host.jobs import links
from firmware_host.jobs.links import Link
from firmware_host.lab import bindings
from hal.bench import Bench
from hal.errors import DeviceError
from hal.live import Measurement, Watch
from procedures import readings
from procedures.job import AnyJob, Captor, Slot
from procedures.quantities import DURATION
from procedures.standards import same_serial
from procedures.steps import CapturePressure, Enter, Hold, Measure, Step, TimeInterval, Weigh, Zero
from procedures.text import Text

if TYPE_CHECKING:
    from hal.pressure.meter import Meter


def _on_the_timer(step: Step | None) -> bool:
    return isinstance(step, TimeInterval) and step.signal == "relay"


class Sources:
    def __init__(self, home: Home, bench: Bench, job: Callable[[], AnyJob]) -> None:
        self._home, self._bench, self._job = home, bench, job
        self.link_instruments()

    @cached_property
    def by_hand(self) -> bool:
        """Whether the timer is timed on a key. The operator may set it."""
        timed = [
            each.by_hand for each in self._job().observations if each.slot.quantity == DURATION
        ]
        unwired = not self._bench.wiring.relay.enabled and self._links[bindings.TIMING].captor
        return any(timed[-1:]) or bool(unwired)

    def link_instruments(self) -> None:
        self._links = {
            each: links.link(self._home, each, self._job().header) for each in bindings.INSTRUMENTS
        }

    def _instrument(self, step: Step) -> str | None:
        """Which of those that are bound to the register gives this step's value."""
        match step:
            case Enter():
                return step.sensor
            case Zero() | CapturePressure():
                return max((bindings.TRANSDUCER, bindings.GAUGE), key=self._fitness)
            case TimeInterval(signal="relay"):
                return bindings.TIMING
            case Weigh():
                return "balance"
        return None

    def _fitness(self, instrument: str) -> tuple[bool, ...]:
        """A bench may have both. The one that measures is the one that the job names."""
        link = self._links[instrument]
        return getattr(self._bench.wiring, instrument).enabled, bool(link.captor), not link.refusal

    def _link(self, step: Step) -> Link:
        return self._links.get(self._instrument(step) or "", Link())

    def _meter(self, step: Step) -> "Meter":
        is_gauge = self._instrument(step) == bindings.GAUGE
        return self._bench.gauge if is_gauge else self._bench.transducer

    def offers_the_stopwatch(self, step: Step | None) -> bool:
        link = self._links[bindings.TIMING]
        return _on_the_timer(step) and (link.unasked or not link.refusal)

    def on_the_stopwatch(self, step: Step | None) -> bool:
        return _on_the_timer(step) and self.by_hand

    def _is_set_up(self, step: Step) -> bool:
        """With no instrument for it, a step simply asks for its value."""
        wiring = self._bench.wiring
        match step:
            case Enter():
                return step.sensor in self._bench.sensors
            case Zero() | CapturePressure():
                return wiring.pressure.enabled or wiring.gauge.enabled
            case TimeInterval(signal="relay"):
                return self.by_hand or wiring.relay.enabled
            case TimeInterval():
                return wiring.stroke.enabled
            case Weigh():
                return wiring.balance.enabled
        return isinstance(step, Measure)

    def why_typed(self, step: Step) -> Text | None:
        """Why an instrument that the bench has may not give this step's value."""
        return self._link(step).refusal if self._is_set_up(step) else None

    def captures(self, step: Step) -> bool:
        return self._is_set_up(step) and not self.why_typed(step)

    def watch(self, step: Step) -> Watch:
        link = self._link(step)
        if link.refusal:
            raise DeviceError("{message}", message=link.refusal)
        if link.points:
            self._bench.use_table(link.points)
        match step:
            case Enter(sensor=str(sensor)):
                return self._bench.sense(sensor)
            case Hold():
                return self._bench.hold(step.duration_s)
            case Zero(closes=Slot() as opening):
                self._zero_pa(opening, link)
                return self._meter(step).closing_zero()
            case Zero():
                return self._meter(step).zero()
            case CapturePressure():
                return self._meter(step).watch(self._zero_pa(step.zero, link))
            case TimeInterval(signal="relay") if self.by_hand:
                return self._bench.stopwatch.time()
            case TimeInterval(signal="relay"):
                return self._bench.relay.time(step.nominal_s)
            case TimeInterval():
                return self._bench.piston.time()
            case Weigh():
                return self._bench.balance.tare() if step.tare else self._bench.balance.weigh()
        raise TypeError(step)

    def zero_of(self, step: Step | None) -> float | None:
        """What a digital gauge's own display holds, to be taken off a reading typed from it."""
        if not isinstance(step, CapturePressure) or self._instrument(step) != bindings.GAUGE:
            return None
        if readings.other_captor(self._job(), step.zero):
            return None
        zero = self._job().get(step.zero)
        by_the_gauge = (
            zero and zero.source == "captured" and not (zero.captor and zero.captor.table)
        )
        return zero.value if zero and by_the_gauge else None

    def _zero_pa(self, slot: Slot, link: Link) -> float:
        zero = self._job().get(slot)
        if zero is None or zero.value is None or zero.source != "captured":
            raise DeviceError(
                "The standard was not zeroed in this job. Press * and take the zero again."
            )
        has_table = any(each and each.table for each in (zero.captor, link.captor))
        if has_table and zero.captor not in (None, link.captor):
            raise DeviceError(
                "The transducer's table has changed. Press * and take the zero again."
            )
        return zero.value

    def captor(self, step: Step, captured: Measurement) -> Captor | None:
        """An instrument that gives its serial number is believed."""
        captor = self._link(step).captor
        if captured.serial and not (captor and same_serial(captured.serial, captor.serial)):
            return Captor(serial=captured.serial)
        return captor
