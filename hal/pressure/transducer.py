"""From the ADC's codes to a steady pressure."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing
from statistics import fmean
from typing import Literal

from hal.clock import Clock
from hal.errors import DeviceError
from hal.live import Live, Measurement, State, Watch
from hal.pressure.ads1115 import Ads1115, Bus
from hal.pressure.curve import Curve
from hal.pressure.window import TURN_S, WINDOW_S, Window, last_window
from hal.settings import PressureSettings

SAMPLES_A_TURN = 46  # at 23 a second, hum at 50 and 60 Hz folds to whole cycles in a turn
SAMPLES_A_REPORT = 4
MOTOR_ON_PA = -500
MOVE_PA = 60  # a smaller move does not take up a gauge's slack, so it is no approach
STEADY_WITHIN_S = 30


class Transducer:
    def __init__(
        self, settings: PressureSettings, curve: Curve, open_bus: Callable[[int], Bus], clock: Clock
    ) -> None:
        self._settings, self._curve, self._open_bus, self._clock = settings, curve, open_bus, clock
        self._motor_since = self._motor_seen = -math.inf

    def watch(self, zero_pa: float) -> Watch:
        """Endless. Whenever the pressure is steady, the report holds the window just ended."""
        return self._watch(zero_pa, self._curve.high_pa)

    def read(self) -> Watch:
        """One steady pressure, not zeroed: at rest it may lie just above the table's end."""
        deadline = self._clock.now() + STEADY_WITHIN_S
        with closing(self._watch(0, self._curve.high_pa + self._settings.zero_limit_pa)) as watch:
            for live in watch:
                if live.state is State.OUT_OF_RANGE:
                    raise DeviceError(
                        "About {value:.0f} Pa is outside the standard's calibrated range, "
                        "{low:.0f} to {high:.0f} Pa.",
                        value=live.value,
                        low=self._curve.low_pa,
                        high=self._curve.high_pa,
                    )
                if self._clock.now() > deadline:
                    raise DeviceError(
                        "The pressure does not settle. Check the hose and the wiring."
                    )
                yield live
                if live.measurement:
                    return

    def zero(self) -> Watch:
        with closing(self.read()) as watch:
            for live in watch:
                if live.measurement and abs(live.measurement.value) > self._settings.zero_limit_pa:
                    raise DeviceError(
                        "The transducer reads {value:.0f} Pa, too much for a zero. "
                        "Switch the motor off and check the hose.",
                        value=live.measurement.value,
                    )
                yield live

    def has_twelve_bits(self) -> bool:
        with closing(self._bus()) as bus:
            return Ads1115(bus, self._settings, self._clock).has_twelve_bits()

    def _bus(self) -> Bus:
        try:
            return self._open_bus(self._settings.bus)
        except OSError as error:
            raise DeviceError(
                "I2C bus {bus} cannot be opened ({cause}). "
                "Check that I2C is switched on and that this user is in the i2c group.",
                bus=self._settings.bus,
                cause=error.strerror,
            ) from error

    def _watch(self, zero_pa: float, high_pa: float) -> Watch:
        shift_v = self._curve.shift_v(zero_pa)
        history_pa: deque[float] = deque(maxlen=2000)
        with closing(self._bus()) as bus:
            adc = Ads1115(bus, self._settings, self._clock)

            def pascals(code: float) -> float:
                return self._curve.pascals(code * adc.step_v - shift_v)

            for times_s, codes in self._samples(adc):
                shown_pa = pascals(fmean(codes[-SAMPLES_A_TURN:]))
                if len(codes) >= SAMPLES_A_TURN:  # less than a turn still holds the ripple
                    history_pa.append(shown_pa)
                state, measurement = State.MOVING, None
                if window := last_window(times_s, codes):
                    mean_pa = pascals(window.mean)
                    step_pa = abs(pascals(window.mean + 1) - mean_pa)
                    if not self._curve.low_pa <= mean_pa <= high_pa:
                        state = State.OUT_OF_RANGE
                    elif window.wander * step_pa <= self._settings.steady_pa:
                        state, shown_pa = State.STEADY, mean_pa
                        measurement = Measurement(
                            round(mean_pa, 1),
                            _sampling_steps(window, codes) * step_pa,
                            {
                                "volts": round(window.mean * adc.step_v, 5),
                                "times_ms": [round(1000 * (t - times_s[-1])) for t in times_s],
                                "codes": codes,
                                "step_v": adc.step_v,
                                "shift_v": shift_v,
                            },
                            approach=_approach(history_pa, mean_pa),
                        )
                yield Live(state, shown_pa, measurement, self._motor_on_s(shown_pa))

    def _samples(self, adc: Ads1115) -> Iterator[tuple[list[float], list[int]]]:
        """The latest samples, enough for a window. A bad one starts the window afresh."""
        kept: deque[tuple[float, int]] = deque()
        bad, due = 0, self._clock.now()
        while True:
            for _ in range(SAMPLES_A_REPORT):
                due = max(due + TURN_S / SAMPLES_A_TURN, self._clock.now())
                self._clock.sleep(due - self._clock.now())
                code = adc.read()
                if fault := self._fault(code, code * adc.step_v):
                    kept.clear()
                    if (bad := bad + 1) >= SAMPLES_A_REPORT:
                        raise fault
                else:
                    bad = 0
                    kept.append((self._clock.now(), code))
            while len(kept) > 1 and kept[1][0] <= kept[-1][0] - WINDOW_S:
                kept.popleft()
            if kept:
                yield [t for t, _ in kept], [code for _, code in kept]

    def _fault(self, code: int, volts: float) -> DeviceError | None:
        if not -0x8000 < code < 0x7FF0:  # 0x7FF0 is an ADS1015's ceiling
            return DeviceError("The ADC's input is out of range. Check range_v and the wiring.")
        lowest_v = min(self._settings.ends_v)
        # NAMUR NE 43 calls a loop failed below 3.6 mA. A signal that starts at 0 V cannot tell.
        floor_v = lowest_v * (0.9 if self._settings.signal == "current" else 0.5)
        if lowest_v >= 0.1 and volts < floor_v:
            return DeviceError(
                "Broken wire: the transducer gives {volts:.3f} V. Check its cable and its supply.",
                volts=volts,
            )
        return None

    def _motor_on_s(self, pressure_pa: float) -> float:
        """For how long there has been vacuum. A short break between steps is no rest."""
        now = self._clock.now()
        if pressure_pa > MOTOR_ON_PA:
            self._motor_seen = -math.inf
            return 0
        if now - self._motor_seen > 120:
            self._motor_since = now
        self._motor_seen = now
        return now - self._motor_since


def _sampling_steps(window: Window, codes: list[int]) -> float:
    """Noise in the mean, and the ADC's step, which averaging is not trusted to remove."""
    step = 16 if len(set(codes)) > 1 and all(code % 16 == 0 for code in codes) else 1
    return math.hypot(window.noise, step / math.sqrt(12))


def _approach(history_pa: deque[float], now_pa: float) -> Literal["falling", "rising"] | None:
    before_pa = next((each for each in reversed(history_pa) if abs(each - now_pa) > MOVE_PA), None)
    if before_pa is None:
        return None
    return "falling" if before_pa > now_pa else "rising"
