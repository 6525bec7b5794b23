"""The driver that samples pressure from an analogue transducer on an ADS1115."""

from collections.abc import Callable, Sequence
from contextlib import closing

from hal.clock import Clock
from hal.errors import DeviceError
from hal.live import Measurement
from hal.pressure.ads1115 import Ads1115, Bus
from hal.pressure.curve import Curve
from hal.pressure.meter import Meter, Sample, Samples
from hal.pressure.window import TURN_S
from hal.settings import PressureSettings

SAMPLES_A_TURN = 46  # at 23 a second, hum at 50 and 60 Hz folds to whole cycles in a turn
SAMPLES_A_REPORT = 4
LOOP_FAILED_MA = 21  # NAMUR NE 43, which also calls a loop failed below 3.6 mA
FLOATING_V = (0.52, 0.6)  # an ADS1115's input with nothing on it
# A reading this far above the largest allowed zero is a fault: a vacuum cannot cause it.
ABOVE_ZERO_PA = 500


class Transducer(Meter):
    """A pressure meter that reads a transducer's voltage and converts it by a calibration curve."""

    def __init__(
        self, settings: PressureSettings, curve: Curve, open_bus: Callable[[int], Bus], clock: Clock
    ) -> None:
        super().__init__(settings, clock)
        self._curve, self._open_bus = curve, open_bus
        self.low_pa, self.high_pa = curve.low_pa, curve.high_pa
        self._step_v = settings.step_v

    def has_twelve_bits(self) -> bool:
        """Return whether the ADC is really a 12-bit ADS1015 instead of an ADS1115."""
        with closing(self._bus()) as bus:
            return Ads1115(bus, self._settings, self._clock).has_twelve_bits()

    def may_be_disconnected(self, zero: Measurement) -> bool:
        """Return whether a measured zero lies at the voltage where an unconnected ADC input floats.

        If the transducer's zero is near 0.5 V, a disconnected input looks like a valid zero.
        """
        volts = zero.evidence["volts"]
        return isinstance(volts, float) and FLOATING_V[0] <= volts <= FLOATING_V[1]

    def _zero_error(self, value_pa: float) -> DeviceError:
        """Return the error for a zero reading that is too large to be an offset."""
        return DeviceError(
            "The transducer reads {value:.0f} Pa, too much for a zero. "
            "Switch the motor off and check the hose. "
            "If it is off, look for an open input or a lost ground.",
            value=value_pa,
        )

    def _bus(self) -> Bus:
        """Open the I2C bus, or raise DeviceError."""
        try:
            return self._open_bus(self._settings.bus)
        except OSError as error:
            raise DeviceError(
                "I2C bus {bus} cannot be opened ({cause}). Check its number under More → "
                "Settings, or call whoever installed the bench. [→ I2C must be switched on, "
                "and this user be in the i2c group]",
                bus=self._settings.bus,
                cause=error.strerror,
            ) from error

    def _samples(self, zero_pa: float) -> Samples:
        """Endlessly yield batches of samples, with the zero offset removed.

        An impossible sample yields None, which starts the averaging afresh. Several in a row raise
        DeviceError.
        """
        shift_v = self._curve.shift_v(zero_pa)
        faults_in_a_row = 0
        due_s = self._clock.now()
        with closing(self._bus()) as bus:
            adc = Ads1115(bus, self._settings, self._clock)
            while True:
                batch: list[Sample] = []
                for _ in range(SAMPLES_A_REPORT):
                    due_s = max(due_s + TURN_S / SAMPLES_A_TURN, self._clock.now())
                    self._clock.sleep(due_s - self._clock.now())
                    code = adc.read()
                    pascals = self._curve.pascals(code * self._step_v - shift_v)
                    if fault := self._fault(code, pascals):
                        faults_in_a_row += 1
                        if faults_in_a_row >= SAMPLES_A_REPORT:
                            raise fault
                        batch.clear()
                        yield None
                    else:
                        faults_in_a_row = 0
                        batch.append(Sample(self._clock.now(), pascals, code))
                yield batch

    def _step_pa(self, samples: Sequence[Sample]) -> float:
        """Return the pascals in one ADC step, or in 16 if the codes look like an ADS1015's."""
        codes = {sample.raw for sample in samples}
        step = 16 if len(codes) > 1 and all(code % 16 == 0 for code in codes) else 1
        return step * self._step_v * abs(self._curve.pa_per_volt(samples[-1].raw * self._step_v))

    def _evidence(
        self, samples: Sequence[Sample], mean_pa: float, zero_pa: float
    ) -> dict[str, object]:
        """Return the raw data to store with a reading: its voltage, ADC codes and zero shift."""
        shift_v = self._curve.shift_v(zero_pa)
        return {
            "volts": round(self._curve.volts(mean_pa) + shift_v, 5),
            "codes": [sample.raw for sample in samples],
            "step_v": self._step_v,
            "shift_v": shift_v,
        }

    def _fault(self, code: int, pascals: float) -> DeviceError | None:
        """Return the error for the wiring or transducer fault that a sample shows, or None."""
        settings = self._settings
        volts = code * self._step_v
        if not -0x8000 < code < 0x7FF0:  # 0x7FF0 is an ADS1015's ceiling
            return DeviceError(
                "The ADC's input is out of range. Check the wiring, and the ADC's range under "
                "More → Settings. [→ range_v]"
            )
        lowest_v = min(settings.ends_v)
        is_loop = settings.signal == "current"
        # With a signal that starts at 0 V, a broken wire cannot be detected.
        if lowest_v >= 0.1 and volts < lowest_v * (0.9 if is_loop else 0.5):
            return DeviceError(
                "Broken wire: the transducer gives {volts:.3f} V. Check its cable and its supply.",
                volts=volts,
            )
        milliamps = 1000 * volts / settings.shunt_ohm
        if is_loop and milliamps >= LOOP_FAILED_MA > max(settings.zero_ma, settings.full_ma):
            return DeviceError(
                "The loop carries {milliamps:.1f} mA, which is how a transducer reports a fault. "
                "Check the transducer, and look for a short circuit.",
                milliamps=milliamps,
            )
        if pascals > self.high_pa + settings.zero_limit_pa + ABOVE_ZERO_PA:
            return DeviceError(
                "The transducer gives {volts:.3f} V, far beyond its zero. Check its ground "
                "wire, and its two ends under More → Settings. [→ bench.toml]",
                volts=volts,
            )
        return None
