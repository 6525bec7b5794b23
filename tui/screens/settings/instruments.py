"""How each instrument is wired, as sheets."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import get_args

from firmware_host.api import SENSORS
from hal import ambient, modbus_presets, serial_names
from hal.pressure.dialects import PASCALS_IN
from hal.settings import RANGES_V, Framing, Register, Wiring
from procedures.text import Text
from tui.screens.dialogs import Values
from tui.screens.settings.sheet import Setting, Sheet

When = Callable[[Values], object]
OWN_MAP = Text("Modbus, with registers of its own")
DIALECTS: dict[str, dict[str, Text | str]] = {
    "gauge": {
        "additel": "Additel 681",
        "const": "ConST211",
        "xp2i": "Crystal XP2i",
        "qdw90a": "QDW90A",
        "keller": "Keller 30",
        modbus_presets.FREE: OWN_MAP,
    },
    "room": {"rs-ws-n01": "RS-WS-N01", "xy-md02": "XY-MD02", modbus_presets.FREE: OWN_MAP},
    "balance": {
        "sics": Text("Mettler Toledo or Kern (SICS)"),
        "sbi": Text("Sartorius (SBI)"),
        "and": Text("A&D balances"),
        "ohaus": Text("Ohaus"),
        "shimadzu": Text("Shimadzu"),
        "shuangjie": Text("Shuangjie"),
        "listen": Text("Any that prints: only listen"),
    },
}
BAUDS = (300, 600, 1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200)
AS_USUAL = "", Text("As its dialect has it")
ENABLED = Setting("enabled", Text("Connected"), "flag")
ACTIVE = Setting(
    "active", Text("Level when closed"), choices=(("low", Text("Low")), ("high", Text("High")))
)
CHIP_NOTE = Text("Pins are BCM numbers. The header's own chip is found by itself.")


def _is(key: str, *values: str) -> When:
    return lambda given: given[key] in values


def _only(when: When, *settings: Setting) -> Iterator[Setting]:
    def both(other: When | None) -> When:
        return lambda given: when(given) and (other is None or other(given))

    return (replace(each, when=both(each.when)) for each in settings)


def _listed(*values: object) -> list[tuple[str, str]]:
    return [(str(each), str(each)) for each in values]


def _pressure() -> Iterator[Setting]:
    signals = ("voltage", Text("Voltage")), ("current", Text("Current loop"))
    yield Setting("signal", Text("Signal"), choices=signals)
    yield from _only(
        _is("signal", "voltage"),
        Setting("zero_v", Text("With no vacuum"), "number", "V"),
        Setting("full_v", Text("At full scale"), "number", "V"),
    )
    yield from _only(
        _is("signal", "current"),
        Setting("zero_ma", Text("With no vacuum"), "number", "mA"),
        Setting("full_ma", Text("At full scale"), "number", "mA"),
        Setting("shunt_ohm", Text("Shunt"), "number", "Ω"),
    )
    yield Setting("full_pa", Text("Full scale"), "number", "Pa", usual=(-110000, -8000))
    yield Setting("range_v", Text("The ADC's range"), "number", "V", _listed(*RANGES_V))
    yield Setting("bus", Text("I2C bus"), "whole")
    addresses = [(str(each), hex(each)) for each in range(0x48, 0x4C)]
    yield Setting("address", Text("I2C address"), "whole", choices=addresses)
    yield Setting("channel", Text("Channel"), "whole", choices=_listed(*range(4)))


def _ports() -> list[tuple[str, Text | str]]:
    """Each under the name that it keeps when it is replugged."""
    every = serial_names.adapters()
    found = [
        (name := serial_names.lasting_name(each, every), f"{each.description[:20]} …{name[-16:]}")
        for each in every
    ]
    return [*found, (str(serial_names.DEV / "serial0"), Text("The Pi's own serial pins"))]


def _serial(section: str, port: str) -> Iterator[Setting]:
    ports = _ports()
    if port == str(serial_names.DEV / serial_names.ANY_ADAPTER):
        ports.insert(0, (port, Text("The only adapter that is free")))
    yield Setting("dialect", Text("Make, or dialect"), choices=list(DIALECTS[section].items()))
    yield Setting("port", Text("Serial port"), choices=ports)
    yield Setting("baud", Text("Baud rate"), "whole", choices=[AS_USUAL, *_listed(*BAUDS)])
    yield Setting("framing", Text("Framing"), choices=[AS_USUAL, *_listed(*get_args(Framing))])


def _register(key: str, what: Text) -> Iterator[Setting]:
    for name, label in (
        ("number", Text("register")),
        ("function", Text("function code")),
        ("type", Text("data type")),
        ("order", Text("byte order")),
        ("scale", Text("factor")),
    ):
        choices = _listed(*get_args(Register.model_fields[name].annotation))
        yield Setting(
            f"map.{key}.{name}",
            Text("{what}, {part}", what=what, part=label),
            "number" if name == "scale" else "whole" if name in ("number", "function") else "text",
            choices=choices,
            optional=name == "scale",
            when=_is("dialect", modbus_presets.FREE),
        )


def _gauge(port: str) -> Iterator[Setting]:
    yield from _serial("gauge", port)
    on_modbus = _is("dialect", *modbus_presets.GAUGES)
    yield Setting("address", Text("Modbus address"), "whole", when=on_modbus)
    yield from _register("value", Text("Pressure"))
    units: list[tuple[str, Text | str]] = [("", Text("From a register")), *_listed(*PASCALS_IN)]
    yield Setting("map.unit", Text("Unit"), choices=units, when=_is("dialect", modbus_presets.FREE))
    yield Setting("timeout_s", Text("Longest wait"), "number", "s")


def _room(port: str) -> Iterator[Setting]:
    yield from _serial("room", port)
    yield Setting("address", Text("Modbus address"), "whole")
    for sensor in ("temperature_c", "humidity_pct"):
        yield from _register(sensor, SENSORS[sensor][0])


def _balance(port: str) -> Iterator[Setting]:
    yield from _serial("balance", port)
    yield Setting("settle_s", Text("A weight stands still for"), "number", "s")
    yield Setting("timeout_s", Text("Longest wait"), "number", "s")
    yield Setting("request_command", Text("Own command to weigh"), optional=True)
    yield Setting("tare_command", Text("Own command to tare"), optional=True)


def _sensors() -> Iterator[Setting]:
    for sensor, (label, _quantity) in SENSORS.items():
        found = [(path, name) for path, name in ambient.candidates(sensor).items()]
        yield Setting(sensor, label, choices=[("", Text("typed")), *found])


def sheets(wiring: Wiring) -> Iterator[Sheet]:
    def device(title: Text, section: str, *settings: Setting, note: Text | None = None) -> Sheet:
        every = [ENABLED, *_only(_is("enabled", "yes"), *settings)]
        return Sheet(title, section, every, getattr(wiring, section), note)

    table = Text("Its certificate's table is chosen under Standards, with b.")
    yield device(Text("Pressure transducer"), "pressure", *_pressure(), note=table)
    yield device(Text("Digital gauge"), "gauge", *_gauge(wiring.gauge.port))
    signals = ("contact", Text("A dry contact")), ("mains", Text("Mains pulses"))
    yield device(
        Text("Timing signal"),
        "relay",
        Setting("pin", Text("GPIO pin"), "whole"),
        Setting("signal", Text("Signal"), choices=signals),
        ACTIVE,
        note=CHIP_NOTE,
    )
    yield device(
        Text("Stroke switches"),
        "stroke",
        Setting("start_pin", Text("Pin of the start switch"), "whole"),
        Setting("end_pin", Text("Pin of the end switch"), "whole"),
        ACTIVE,
        note=CHIP_NOTE,
    )
    never_guess = Text("Never guess the dialect: a wrong command can switch a balance off.")
    yield device(Text("Balance"), "balance", *_balance(wiring.balance.port), note=never_guess)
    yield device(Text("Thermo-hygrometer"), "room", *_room(wiring.room.port))
    listed = Text("Only sensors that the system has found are listed.")
    yield Sheet(Text("Air and water"), "ambient", list(_sensors()), wiring.ambient, listed)
