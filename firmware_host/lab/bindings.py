"""The standard on a certificate is the one that measured: each instrument is bound to its entry."""

import hashlib
import json
from pathlib import Path

from firmware_host.files import sha256_of
from firmware_host.home import Home
from firmware_host.store import bindings, standards
from firmware_host.store.bindings import Binding, Table
from firmware_host.store.database import Store
from firmware_host.store.standards import in_use
from hal.settings import RANGES_V, PressureSettings
from procedures.standards import Standard, same_serial
from procedures.text import InputError, Text

TRANSDUCER, GAUGE, TIMING = "pressure", "gauge", "relay"
# The stroke's switches are not here: no result rests on their times.
INSTRUMENTS: dict[str, tuple[Text, str]] = {
    TRANSDUCER: (Text("Pressure transducer"), "pressure"),
    GAUGE: (Text("Digital pressure gauge"), "pressure"),
    TIMING: (Text("Relay and stopwatch timing"), "timer"),  # one clock serves both
    "balance": (Text("Balance"), "balance"),
    "water_c": (Text("Water temperature sensor"), "thermometer"),
    "temperature_c": (Text("Air temperature sensor"), "thermometer"),
    "humidity_pct": (Text("Humidity sensor"), "hygrometer"),
    "pressure_kpa": (Text("Air pressure sensor"), "barometer"),
}
MAX_POINTS = 200


def label(instrument: str) -> Text:
    return INSTRUMENTS[instrument][0]


def role(instrument: str) -> str:
    return INSTRUMENTS[instrument][1]


def enabled(home: Home) -> list[str]:
    if home.settings.simulated:
        return list(INSTRUMENTS)
    settings = home.settings
    found = {
        *settings.sensors,
        *(name for name, each in settings if getattr(each, "enabled", False)),
    }
    found |= {TIMING} & bindings.current(home.store).keys()  # the stopwatch needs no wire
    return [each for each in INSTRUMENTS if each in found]


def candidates(store: Store, instrument: str) -> dict[str, Standard]:
    found = (each for each in standards.current(store) if each.role == role(instrument))
    return {each.standard.serial: each.standard for each in found}


def table_file(home: Home) -> Path | None:
    name = home.settings.pressure.table
    return home.folder / name if name and not home.settings.simulated else None


def read_table(path: Path, range_v: float = max(RANGES_V)) -> Table:
    from firmware_host.inputs.curve_table import read_curve  # noqa: PLC0415 - numpy is large

    points = read_curve(path, range_v).points
    if len(points) > MAX_POINTS:
        too_many = Text("has more than {limit} entries", limit=MAX_POINTS)
        raise InputError("{what}: {message}", what=path, message=too_many)
    return Table(name=path.name, sha256=sha256_of(path), points=points)


def wiring(home: Home) -> PressureSettings:
    """The simulated bench has its own, whatever bench.toml says."""
    return PressureSettings() if home.settings.simulated else home.settings.pressure


def straight_line(home: Home) -> Table:
    line = wiring(home).line
    return Table(name="", sha256=hashlib.sha256(json.dumps(line).encode()).hexdigest(), points=line)


def described(table: Table, digits: int = 16) -> Text:
    if not table.name:
        return Text("no table: a straight line")
    return Text("table {name} (SHA-256 {digest})", name=table.name, digest=table.sha256[:digits])


def bind(home: Home, instrument: str, serial: str, by: str, table: Table | None = None) -> Binding:
    """An empty ``serial`` says that it is none of the register's. With no ``table``, a
    transducer takes the one that bench.toml names, or else its straight line.
    """
    standard = in_use(home.store, role(instrument), serial) if serial else None
    serial, certificate = (standard.serial, standard.certificate) if standard else ("", "")
    if table and not (serial and instrument == TRANSDUCER):
        raise InputError("Only a pressure transducer that is in the register takes a table.")
    binding = Binding(instrument=instrument, serial=serial, certificate=certificate)
    if serial and instrument == TRANSDUCER:
        file = table_file(home)
        binding = binding.model_copy(
            update={
                "table": table
                or (read_table(file, wiring(home).range_v) if file else straight_line(home)),
                "line": wiring(home).line,
                "file_sha256": sha256_of(file) if file else "",
            }
        )
    bindings.save(home.store, binding, by)
    return binding


def why_outdated(home: Home, binding: Binding, certificate: str) -> Text | None:
    """Why a transducer's table cannot be trusted for the standard with that certificate."""
    if binding.table is None:
        return None
    if binding.table.name and certificate != binding.certificate:
        return Text(
            "The transducer's table belongs to certificate {one}, and not to {other}.",
            one=binding.certificate,
            other=certificate,
        )
    file = table_file(home)
    file_sha256 = sha256_of(file) if file else ""
    if wiring(home).line != binding.line or file_sha256 not in ("", binding.file_sha256):
        return Text("The transducer's settings or table file have changed since it was confirmed.")
    return None


def unanswered(home: Home) -> dict[str, Text | None]:
    """The instruments to ask about, each with why it is asked again, if it is."""
    bound, found = bindings.current(home.store), dict[str, Text | None]()
    for instrument in enabled(home):
        entries, binding = candidates(home.store, instrument), bound.get(instrument)
        if not entries or (binding and not binding.serial):
            continue
        if binding is None:
            found[instrument] = None
        elif binding.serial not in entries:
            found[instrument] = Text("The standard {serial} was retired.", serial=binding.serial)
        elif why := why_outdated(home, binding, entries[binding.serial].certificate):
            found[instrument] = why
    return found


def kept_table(store: Store, standard: Standard) -> Table | None:
    """The one that now goes with that standard's certificate."""
    registered = candidates(store, TRANSDUCER)
    for binding in (row.binding for row in reversed(bindings.rows(store))):
        is_its_own = same_serial(binding.serial, standard.serial, registered)
        if binding.table and is_its_own and binding.certificate == standard.certificate:
            return binding.table
    return None


def table_with(store: Store, sha256: str) -> Table | None:
    tables = (row.binding.table for row in bindings.rows(store))
    return next((each for each in tables if each and each.sha256 == sha256), None)


def in_words(binding: Binding) -> Text:
    if not binding.serial:
        return Text("none of the register's standards")
    words = Text("standard {serial}", serial=binding.serial)
    if binding.table:
        return Text("{one}, {other}", one=words, other=described(binding.table))
    return words
