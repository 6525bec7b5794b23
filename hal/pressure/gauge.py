"""The driver that samples pressure from a digital gauge or a Modbus transmitter."""

import math
from collections.abc import Iterator, Sequence

from hal.clock import Clock
from hal.errors import DeviceError
from hal.modbus import NoValidAnswerError
from hal.pressure.meter import Meter, Sample, Samples
from hal.pressure.sources import GaugeReading, Source, open_source
from hal.settings import GaugeSettings, PressureSettings

EVERY_S = 0.25  # the polling interval; gauges update about three times a second
SLOW_ANSWERS = 3  # this many slow answers in a row are an error


class Gauge(Meter):
    """A pressure meter that polls a digital gauge or a Modbus transmitter on a serial port."""

    longest_gap_s = 1.6  # one answer may be lost

    def __init__(self, gauge: GaugeSettings, limits: PressureSettings, clock: Clock) -> None:
        super().__init__(limits, clock)
        self._gauge = gauge
        self._last: GaugeReading | None = None

    @property
    def step_pa(self) -> float:
        """The value of the last digit of the latest reading, or 0 before any reading."""
        return self._last.step * self._last.scale if self._last else 0

    def _samples(self, zero_pa: float) -> Samples:
        """Open the gauge and yield batches of one sample, or an empty batch for a missed reading.

        Raise DeviceError if several readings in a row come too slowly to average out the ripple.
        """
        with open_source(self._gauge) as source:
            self.serial = source.serial_number()
            yield ()
            slow_answers = 0
            last_s = math.inf
            for reading in self._poll(source):
                if reading is None:
                    yield ()
                    continue
                now_s = self._clock.now()
                pascals = reading.value * reading.scale
                slow_answers = slow_answers + 1 if now_s - last_s > self.longest_gap_s else 0
                if slow_answers >= SLOW_ANSWERS:
                    raise DeviceError(
                        "The gauge gives a reading only every {seconds:.1f} s, too seldom to "
                        "average out the ripple. Check its cable, and set it to update faster.",
                        seconds=now_s - last_s,
                    )
                self._last = reading
                last_s = now_s
                yield (Sample(now_s, pascals - zero_pa, round(pascals, 3)),)

    def _poll(self, source: Source) -> Iterator[GaugeReading | None]:
        """Poll the gauge endlessly, and yield each reading, or None in place of an unusable one.

        A reading is unusable if it is missed, is the first, or may have lost a byte: its unit
        differs from the previous one's, or it has fewer decimals. Repeated misses raise
        NoValidAnswerError once the timeout has passed.
        """
        answered_at_s = self._clock.now()
        missed = False
        previous = None
        while True:
            due_s = self._clock.now() + EVERY_S
            try:
                reading = source.shown()
            except NoValidAnswerError:
                if missed and self._clock.now() - answered_at_s > self._gauge.timeout_s:
                    raise
                missed = True
                yield None
            else:
                answered_at_s = self._clock.now()
                missed = False
                self.frames = (reading.frame,)
                is_consistent = (
                    previous is not None
                    and reading.unit == previous.unit
                    and reading.step <= previous.step
                )
                previous = reading
                yield reading if is_consistent else None
            self._clock.sleep(due_s - self._clock.now())

    def _step_pa(self, samples: Sequence[Sample]) -> float:
        """Return the gauge's resolution, which does not depend on the samples."""
        return self.step_pa

    def _evidence(
        self, samples: Sequence[Sample], mean_pa: float, zero_pa: float
    ) -> dict[str, object]:
        """Return the raw data to store with a reading: samples, zero, a frame and any serial."""
        evidence = {
            "pascals": [sample.raw for sample in samples],
            "zero_pa": zero_pa,
            "frame": self.frames[0],
        }
        return evidence | ({"serial": self.serial} if self.serial else {})
