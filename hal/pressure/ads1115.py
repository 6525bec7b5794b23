"""The driver of the ADS1115 ADC (TI data sheet SBAS444), one single-shot conversion at a time."""

from typing import Protocol

from hal.clock import Clock
from hal.errors import DeviceError
from hal.settings import RANGES_V, PressureSettings

# Register addresses, and bits of the configuration register.
RESULT, CONFIG = 0, 1
START = READY = 0x8000
SINGLE_SHOT, COMPARATOR_OFF = 0x0100, 0x0003
RATES = (8, 16, 32, 64, 128, 250, 475, 860)  # samples a second, in the order of the rate bits
ATTEMPTS = 4
SLOWEST = 3  # times the nominal conversion time; clones are slower than the data sheet's 10 %


class Bus(Protocol):
    """The part of an SMBus (I2C) connection that the ADC's driver uses."""

    def read_word_data(self, i2c_addr: int, register: int) -> int:
        """Read a 16-bit register of the device at ``i2c_addr``."""

    def write_word_data(self, i2c_addr: int, register: int, value: int) -> None:
        """Write a 16-bit register of the device at ``i2c_addr``."""

    def close(self) -> None:
        """Close the connection to the bus."""


def swap_bytes(word: int) -> int:
    """Swap the two bytes of a word: SMBus sends the low byte first, and the chip the high one."""
    return (word & 0xFF) << 8 | word >> 8


class Ads1115:
    """Reads one input of an ADS1115 analogue-to-digital converter on an I2C bus."""

    def __init__(self, bus: Bus, settings: PressureSettings, clock: Clock) -> None:
        self._bus, self._settings, self._clock = bus, settings, clock
        self.step_v = settings.step_v

    def read(self, rate: int = 32) -> int:
        """Return the signed code of one conversion; raise DeviceError if several attempts fail.

        ``rate`` is in samples a second. At 32, the chip's own filter takes out most mains hum.
        """
        cause = ""
        for _ in range(ATTEMPTS):
            try:
                if (code := self._convert(rate)) is not None:
                    return code
                cause = ""
            except OSError as error:
                cause = error.strerror or str(error)
                self._clock.sleep(0.02)
        where = {"bus": self._settings.bus, "address": self._settings.address}
        if cause:
            raise DeviceError(
                "The ADC does not answer on I2C bus {bus} at 0x{address:02X} ({cause}). "
                "Check its power, SDA and SCL.",
                cause=cause,
                **where,
            )
        raise DeviceError(
            "The ADC on I2C bus {bus} at 0x{address:02X} keeps resetting or never finishes. "
            "Check its power supply, and that nothing else uses it.",
            **where,
        )

    def has_twelve_bits(self) -> bool:
        """Return whether the chip is really a 12-bit ADS1015 instead of an ADS1115.

        An ADS1015 pads its codes with four zero bits. At top speed, those bits of a real ADS1115
        are noise.
        """
        return all(self.read(rate=860) % 16 == 0 for _ in range(64))

    def _convert(self, rate: int) -> int | None:
        """Run one conversion and return its signed code.

        Return None if it did not finish, or if the chip lost its configuration, and with it the
        input and the range.
        """
        config = (
            START
            | (4 + self._settings.channel) << 12
            | RANGES_V.index(self._settings.range_v) << 9
            | SINGLE_SHOT
            | RATES.index(rate) << 5
            | COMPARATOR_OFF
        )
        # A conversion under way ignores START, and would deliver the old input's value.
        if not self._read_register(CONFIG) & READY:
            self._bus.write_word_data(self._settings.address, CONFIG, swap_bytes(config & ~START))
            self._wait(RATES[0])
        self._bus.write_word_data(self._settings.address, CONFIG, swap_bytes(config))
        self._wait(rate)
        if self._read_register(CONFIG) != config:
            return None
        code = self._read_register(RESULT)
        if self._read_register(CONFIG) != config:
            return None
        return code - 0x10000 if code & 0x8000 else code

    def _wait(self, rate: int) -> None:
        """Wait the data sheet's longest conversion time, then poll briefly until it is done."""
        deadline = self._clock.now() + SLOWEST / rate + 0.002
        self._clock.sleep(1.12 / rate + 0.0002)
        while not self._read_register(CONFIG) & READY and self._clock.now() < deadline:
            self._clock.sleep(0.001)

    def _read_register(self, register: int) -> int:
        """Return one of the converter's 16-bit registers as an unsigned number."""
        return swap_bytes(self._bus.read_word_data(self._settings.address, register))
