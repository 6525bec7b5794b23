"""Air and water, from the files of the kernel's own sensor drivers."""

import glob
import math
import re
from contextlib import suppress
from pathlib import Path

from hal.errors import DeviceError
from hal.live import Measurement

# What each file measures, and its step in °C, %RH or kPa.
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
# Processors, the Pi 5's I/O chip, disks and network chips, as hwmon and IIO name them.
OWN_SENSORS = re.compile(
    r"(?i)cpu|gpu|soc|thermal|rp1|rpi|bcm|coretemp|k\d+temp|zenpower|acpi|pch|nvme|drivetemp|wifi|phy"
)


def read_sensor(sensor: str, pattern: str) -> Measurement:
    """``pattern`` may hold a *, since the kernel numbers its devices anew at each boot."""
    unit, step = FILES.get(Path(pattern).name, ("?", 0))
    if not sensor.endswith(unit):
        names = ", ".join(name for name, (each, _) in FILES.items() if sensor.endswith(each))
        raise DeviceError(
            "That is no file of such a sensor. Choose one under More → Settings. [→ "
            "ambient.{sensor}: {names}]",
            sensor=sensor,
            names=names,
        )
    path = _find(pattern)
    try:
        text = path.read_text("ascii", errors="replace")
        value = _ds18b20(path, text) if path.name == "w1_slave" else float(text) * step
    except (OSError, ValueError) as error:
        raise DeviceError(
            "{path} cannot be read ({cause}). Check the sensor's wiring.",
            path=path,
            cause=str(error),
        ) from error
    evidence = {"file": str(path), "content": text}
    return Measurement(plausible(sensor, value, path), evidence=evidence)


def plausible(sensor: str, value: float, source: object) -> float:
    low, high = PLAUSIBLE["_" + sensor.rpartition("_")[2]]
    if math.isnan(value) or not low <= value <= high:
        raise DeviceError(
            "{path} gives {value:g}, which cannot be right.", path=source, value=value
        )
    return round(value, 3)


def _inside_the_computer(path: str) -> str | None:
    """The kernel's name for the device, if it is a part of the computer."""
    with suppress(OSError):
        name = Path(path).with_name("name").read_text("ascii", errors="replace").strip()
        return name if OWN_SENSORS.search(name) else None
    return None


def _find(pattern: str) -> Path:
    found = sorted(glob.glob(pattern))  # noqa: PTH207 - Path.glob takes no absolute pattern
    own = {each: name for each in found if (name := _inside_the_computer(each))}
    found = [each for each in found if each not in own]
    if own and not found:
        raise DeviceError(
            "{path} finds only the computer's own sensor, {name}. Check the sensor's "
            "wiring. [→ and its overlay]",
            path=pattern,
            name=", ".join(own.values()),
        )
    if len(found) > 1:
        raise DeviceError(
            "{path} matches several sensors. Name one under More → Settings. [→ bench.toml]",
            path=pattern,
        )
    if found:
        return Path(found[0])
    folder = Path(pattern).parent
    if "humidity" in Path(pattern).name and glob.glob(f"{folder}/in_pressure_input"):  # noqa: PTH207
        raise DeviceError("{path} has no humidity: it is a BMP280, not a BME280.", path=folder)
    raise DeviceError(
        "{path} is missing. Check the sensor's wiring. [→ and its overlay]", path=pattern
    )


def _ds18b20(path: Path, text: str) -> float:
    found = re.fullmatch(r"((?:\w\w ){9}): crc=\w\w YES\n.* t=(-?\d+)\s*", text)
    if not found or set(found[1].split()) == {"00"}:  # nine zero bytes pass the CRC
        raise DeviceError(
            "{path}: the probe's data is corrupt. Check its cable and pull-up.", path=path
        )
    value = int(found[2]) / 1000
    if value == 85 or value > 127:
        raise DeviceError(
            "{path} gives {value:g}, the sign of a reset or too little power. Check its supply.",
            path=path,
            value=value,
        )
    return value


def candidates(sensor: str) -> dict[str, str]:
    """The files that could serve, each as a pattern that outlasts a restart, with its device."""
    names = [name for name, (unit, _) in FILES.items() if sensor.endswith(unit)]
    found = {}
    for folder in DEVICES:
        for name in names:
            paths = sorted(glob.glob(f"{SYS}/{folder}/{name}"))  # noqa: PTH207
            paths = [each for each in paths if not _inside_the_computer(each)]
            for path in paths:
                numbered_anew = len(paths) == 1 and name != "w1_slave"
                device = Path(path).with_name("name")
                label = device.read_text().strip() if device.exists() else device.parent.name
                found[f"{SYS}/{folder}/{name}" if numbered_anew else path] = label
    return found
