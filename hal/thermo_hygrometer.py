"""The room's temperature and humidity, from a Modbus thermo-hygrometer."""

from hal.ambient import require_plausible
from hal.errors import DeviceError
from hal.live import Measurement
from hal.modbus import Slave
from hal.modbus_presets import ROOMS
from hal.settings import RoomMap, RoomSettings


class ThermoHygrometer:
    """The driver of a Modbus thermo-hygrometer."""

    def __init__(self, settings: RoomSettings) -> None:
        preset = ROOMS[settings.dialect]
        self._port = settings.port
        self._map = settings.map or RoomMap.model_validate(preset.map)
        self._slave = Slave(settings, preset.baud, preset.framing)

    def read(self, sensor: str) -> Measurement:
        """Measure "temperature_c" or "humidity_pct"; raise DeviceError if either is implausible."""
        registers = dict(self._map)
        raw = dict(zip(registers, self._slave.read(*registers.values()), strict=True))
        # A failed probe can send valid frames of 0 °C and 0 %RH for hours.
        if not raw["humidity_pct"]:
            raise DeviceError(
                "The thermo-hygrometer on {port} gives 0 %RH, so its probe has failed. "
                "Switch it off and on.",
                port=self._port,
            )
        values = {
            name: require_plausible(name, raw[name] * register.scale + register.offset, self._port)
            for name, register in registers.items()
        }
        return Measurement(values[sensor], evidence={"port": self._port, "registers": raw})
