"""Reads air and water sensors from the sysfs files of the kernel's own drivers."""

import glob
import math
import re
from contextlib import suppress
from pathlib import Path

from hal.errors import DeviceError
from hal.live import Measurement

# By file name: the suffix of the sensors that the file can serve, and its step in °C, %RH or kPa.
FILES = {
    "in_temp_input": ("_c", 0.001),
    "temp1_input": ("_c", 0.001),
    "w1_slave": ("_c", 0.001),
    "in_humidityrelative_input": ("_pct", 0.001),
    "humidity1_input": ("_pct", 0.001),
    "in_pressure_input": ("_kpa", 1),
}
SYS = "/sys"
DEVICES = ("bus/iio/devices/iio:device*", "class/hwmon/hwmon*", "bus/w1/devices/28-*")
PLAUSIBLE = {"_c": (-40, 80), "_pct": (0, 100), "_kpa": (50, 120)}
# The computer's own sensors, as hwmon and IIO name them: processors, the Pi 5's I/O chip, disks and
# network chips.
OWN_SENSORS = re.compile(
    r"(?i)cpu|gpu|soc|thermal|rp1|rpi|bcm|coretemp|k\d+temp|zenpower|acpi|pch|nvme|drivetemp|wifi|phy"
)


def read_sensor(sensor: str, pattern: str) -> Measurement:
    """Read a sensor, such as "temperature_c", from its kernel file, or raise DeviceError.

    ``pattern`` is the file's path. It may hold a *, since the kernel numbers its devices anew at
    each boot.
    """
    unit, step = FILES.get(Path(pattern).name, ("?", 0))
    if not sensor.endswith(unit):
        names = ", ".join(name for name, (suffix, _) in FILES.items() if sensor.endswith(suffix))
        raise DeviceError(
            "That is no file of such a sensor. Choose one under More → Settings. [→ "
            "ambient.{sensor}: {names}]",
            sensor=sensor,
            names=names,
        )
    path = _find_sensor_file(pattern)
    try:
        text = path.read_text("ascii", errors="replace")
        value = _parse_ds18b20(path, text) if path.name == "w1_slave" else float(text) * step
    except (OSError, ValueError) as error:
        raise DeviceError(
            "{path} cannot be read ({cause}). Check the sensor's wiring.",
            path=path,
            cause=str(error),
        ) from error
    evidence = {"file": str(path), "content": text}
    return Measurement(require_plausible(sensor, value, path), evidence=evidence)


def require_plausible(sensor: str, value: float, source: object) -> float:
    """Return a sensor's value rounded to three decimals; raise DeviceError if it is implausible.

    ``source`` is the file or port to name in the error.
    """
    low, high = PLAUSIBLE["_" + sensor.rpartition("_")[2]]
    if math.isnan(value) or not low <= value <= high:
        raise DeviceError(
            "{path} gives {value:g}, which cannot be right.", path=source, value=value
        )
    return round(value, 3)


def _internal_sensor_name(path: str) -> str | None:
    """Return the kernel's name for a sensor if it is part of the computer itself, or else None."""
    with suppress(OSError):
        name = Path(path).with_name("name").read_text("ascii", errors="replace").strip()
        return name if OWN_SENSORS.search(name) else None
    return None


def _find_sensor_file(pattern: str) -> Path:
    """Return the one external sensor file that matches a glob pattern, or raise DeviceError."""
    paths = sorted(glob.glob(pattern))  # noqa: PTH207 - Path.glob takes no absolute pattern
    internal = {path: name for path in paths if (name := _internal_sensor_name(path))}
    paths = [path for path in paths if path not in internal]
    if internal and not paths:
        raise DeviceError(
            "{path} finds only the computer's own sensor, {name}. Check the sensor's "
            "wiring. [→ and its overlay]",
            path=pattern,
            name=", ".join(internal.values()),
        )
    if len(paths) > 1:
        raise DeviceError(
            "{path} matches several sensors. Name one under More → Settings. [→ bench.toml]",
            path=pattern,
        )
    if paths:
        return Path(paths[0])
    folder = Path(pattern).parent
    if "humidity" in Path(pattern).name and glob.glob(f"{folder}/in_pressure_input"):  # noqa: PTH207
        raise DeviceError("{path} has no humidity: it is a BMP280, not a BME280.", path=folder)
    raise DeviceError(
        "{path} is missing. Check the sensor's wiring. [→ and its overlay]", path=pattern
    )


def _parse_ds18b20(path: Path, text: str) -> float:
    """Return the °C in a DS18B20 probe's w1_slave file; raise DeviceError if it shows a fault."""
    match = re.fullmatch(r"((?:\w\w ){9}): crc=\w\w YES\n.* t=(-?\d+)\s*", text)
    if not match or set(match[1].split()) == {"00"}:  # nine zero bytes pass the CRC
        raise DeviceError(
            "{path}: the probe's data is corrupt. Check its cable and pull-up.", path=path
        )
    value = int(match[2]) / 1000
    if value == 85 or value > 127:
        raise DeviceError(
            "{path} gives {value:g}, the sign of a reset or too little power. Check its supply.",
            path=path,
            value=value,
        )
    return value


def candidates(sensor: str) -> dict[str, str]:
    """Return the kernel files that could serve as this sensor, each mapped to its device's name.

    Where possible, a file is given as a glob pattern that still matches after a restart.
    """
    names = [name for name, (unit, _) in FILES.items() if sensor.endswith(unit)]
    labels = {}
    for folder in DEVICES:
        for name in names:
            paths = sorted(glob.glob(f"{SYS}/{folder}/{name}"))  # noqa: PTH207
            paths = [path for path in paths if not _internal_sensor_name(path)]
            for path in paths:
                numbered_anew = len(paths) == 1 and name != "w1_slave"
                device = Path(path).with_name("name")
                label = device.read_text().strip() if device.exists() else device.parent.name
                labels[f"{SYS}/{folder}/{name}" if numbered_anew else path] = label
    return labels
