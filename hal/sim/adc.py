"""A simulated ADS1115, whose registers are reached through the SMBus word calls."""

import errno
from collections.abc import Callable

from hal.clock import Clock

POWER_ON = 0x8583  # the configuration register after a reset
FULL_SCALE_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256)
SAMPLES_A_SECOND = (8, 16, 32, 64, 128, 250, 475, 860)


class SimAds1115:
    """A simulated I2C bus with one ADS1115 on it. ``volts`` gives the voltage on a channel.

    It is written from the data sheet, and shares no constant with the driver that it tests.
    """

    def __init__(self, clock: Clock, volts: Callable[[int], float], address: int = 0x48) -> None:
        self.volts = volts
        self.bits = 16  # 12 makes it an ADS1015
        # The conversion time over the nominal one. This is the data sheet's worst; a clone may take
        # a sixth longer still.
        self.slowness = 1.1
        self._clock, self._address = clock, address
        self.reset()

    def reset(self) -> None:
        """Put the chip in its power-on state, with no conversion under way."""
        self._config = POWER_ON & 0x7FFF
        self._result = 0
        self._converting: tuple[float, int] | None = None  # until when, with which configuration

    def write_word_data(self, i2c_addr: int, register: int, value: int) -> None:
        """Write the configuration register, which may start a conversion. Others ignore writes."""
        self._begin_transfer(i2c_addr)
        word = int.from_bytes(value.to_bytes(2, "little"), "big")
        if register == 1:
            self._config = word & 0x7FFF
            if self._converting is None and (word & 0x8000 or not word & 0x0100):
                self._start()

    def read_word_data(self, i2c_addr: int, register: int) -> int:
        """Return the result (register 0) or the configuration, in SMBus byte order."""
        self._begin_transfer(i2c_addr)
        config = self._config | (0 if self._converting else 0x8000)
        return int.from_bytes((config if register else self._result).to_bytes(2, "big"), "little")

    def close(self) -> None:
        """Do nothing: the chip keeps its state when a bus is closed."""

    def _start(self) -> None:
        """Start a conversion with the present configuration."""
        slowest_s = self.slowness / SAMPLES_A_SECOND[self._config >> 5 & 7]
        self._converting = (self._clock.now() + slowest_s, self._config)

    def _begin_transfer(self, address: int) -> None:
        """Raise OSError if the address is not the chip's, and finish any conversion that is due."""
        if address != self._address:
            raise OSError(errno.EREMOTEIO, "Remote I/O error")
        if self._converting and self._clock.now() >= self._converting[0]:
            config = self._converting[1]
            self._converting = None
            code = round(self.volts((config >> 12) - 4) / FULL_SCALE_V[config >> 9 & 7] * 32768)
            padding = 16 - self.bits
            self._result = max(-32768, min(32767, code)) >> padding << padding & 0xFFFF
            if not self._config & 0x0100:  # continuous mode
                self._start()
