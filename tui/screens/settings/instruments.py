"""The settings groups that describe how each instrument is connected."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Literal, get_args

from firmware_host.api import SENSORS
from hal import ambient, modbus_presets, serial_names
from hal.settings import RANGES_V, Framing, Register, Wiring
from procedures.core.text import Text
from procedures.core.units import PASCALS_IN
from tui.screens.settings.groups import Setting, SettingsGroup
from tui.widgets.dialogs import Values

When = Callable[[Values], object]  # given a form's values, says whether a setting is shown
OWN_MAP = Text("Modbus, with registers of its own")
# The display name of each dialect (an instrument's serial protocol), by section of the settings.
DIALECTS: dict[str, dict[str, Text | str]] = {
    "gauge": {
        "additel": "Additel 681",
        "const": "ConST211",
        "xp2i": "Crystal XP2i",
        "qdw90a": "QDW90A",
        "keller": "Keller 30",
        modbus_presets.CUSTOM_DIALECT: OWN_MAP,
    },
    "room": {
        "rs-ws-n01": "RS-WS-N01",
        "xy-md02": "XY-MD02",
        modbus_presets.CUSTOM_DIALECT: OWN_MAP,
    },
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


def _when_equal(key: str, *values: str) -> When:
    """Return a condition that holds while the form's field ``key`` has one of the values."""
    return lambda form_values: form_values[key] in values


def _shown_only(when: When, *settings: Setting) -> Iterator[Setting]:
    """Return copies of the settings that are shown only if ``when`` holds too."""

    def both(other: When | None) -> When:
        return lambda form_values: when(form_values) and (other is None or other(form_values))

    return (replace(setting, when=both(setting.when)) for setting in settings)


def _as_choices(*values: object) -> list[tuple[str, str]]:
    """Return choices in which each value is its own label."""
    return [(str(value), str(value)) for value in values]


def _pressure_settings() -> Iterator[Setting]:
    """Yield the settings of the pressure transducer and its ADC."""
    signals = ("voltage", Text("Voltage")), ("current", Text("Current loop"))
    yield Setting("signal", Text("Signal"), choices=signals)
    yield from _shown_only(
        _when_equal("signal", "voltage"),
        Setting("zero_v", Text("With no vacuum"), "number", "V"),
        Setting("full_v", Text("At full scale"), "number", "V"),
    )
    yield from _shown_only(
        _when_equal("signal", "current"),
        Setting("zero_ma", Text("With no vacuum"), "number", "mA"),
        Setting("full_ma", Text("At full scale"), "number", "mA"),
        Setting("shunt_ohm", Text("Shunt"), "number", "Ω"),
    )
    yield Setting("full_pa", Text("Full scale"), "number", "Pa", usual=(-110000, -8000))
    yield Setting("range_v", Text("The ADC's range"), "number", "V", _as_choices(*RANGES_V))
    yield Setting("bus", Text("I2C bus"), "whole")
    addresses = [(str(address), hex(address)) for address in range(0x48, 0x4C)]
    yield Setting("address", Text("I2C address"), "whole", choices=addresses)
    yield Setting("channel", Text("Channel"), "whole", choices=_as_choices(*range(4)))


def _ports() -> list[tuple[str, Text | str]]:
    """Return the serial ports as choices, each under a name that it keeps when it is replugged."""
    adapters = serial_names.adapters()
    choices = []
    for adapter in adapters:
        name = serial_names.stable_name(adapter, adapters)
        choices.append((name, f"{adapter.description[:20]} …{name[-16:]}"))
    return [*choices, (str(serial_names.DEV / "serial0"), Text("The Pi's own serial pins"))]


def _serial_settings(section: str, port: str) -> Iterator[Setting]:
    """Yield the settings that every serial instrument has. ``port`` is its current port."""
    ports = _ports()
    if port == str(serial_names.DEV / serial_names.ANY_ADAPTER):
        ports.insert(0, (port, Text("The only adapter that is free")))
    yield Setting("dialect", Text("Make, or dialect"), choices=list(DIALECTS[section].items()))
    yield Setting("port", Text("Serial port"), choices=ports)
    yield Setting("baud", Text("Baud rate"), "whole", choices=[AS_USUAL, *_as_choices(*BAUDS)])
    yield Setting("framing", Text("Framing"), choices=[AS_USUAL, *_as_choices(*get_args(Framing))])


def _register_settings(key: str, what: Text) -> Iterator[Setting]:
    """Yield the settings of one Modbus register in a custom map. ``what`` names its quantity."""
    parts: tuple[tuple[str, Text, Literal["whole", "text", "number"]], ...] = (
        ("number", Text("register"), "whole"),
        ("function", Text("function code"), "whole"),
        ("type", Text("data type"), "text"),
        ("order", Text("byte order"), "text"),
        ("scale", Text("factor"), "number"),
    )
    for name, label, kind in parts:
        choices = _as_choices(*get_args(Register.model_fields[name].annotation))
        yield Setting(
            f"map.{key}.{name}",
            Text("{what}, {part}", what=what, part=label),
            kind,
            choices=choices,
            optional=name == "scale",
            when=_when_equal("dialect", modbus_presets.CUSTOM_DIALECT),
        )


def _gauge_settings(port: str) -> Iterator[Setting]:
    """Yield the settings of the digital gauge. ``port`` is its current port."""
    yield from _serial_settings("gauge", port)
    on_modbus = _when_equal("dialect", *modbus_presets.GAUGES)
    yield Setting("address", Text("Modbus address"), "whole", when=on_modbus)
    yield from _register_settings("value", Text("Pressure"))
    units: list[tuple[str, Text | str]] = [("", Text("From a register")), *_as_choices(*PASCALS_IN)]
    yield Setting(
        "map.unit",
        Text("Unit"),
        choices=units,
        when=_when_equal("dialect", modbus_presets.CUSTOM_DIALECT),
    )
    yield Setting("timeout_s", Text("Longest wait"), "number", "s")


def _room_settings(port: str) -> Iterator[Setting]:
    """Yield the settings of the thermo-hygrometer. ``port`` is its current port."""
    yield from _serial_settings("room", port)
    yield Setting("address", Text("Modbus address"), "whole")
    for sensor in ("temperature_c", "humidity_pct"):
        yield from _register_settings(sensor, SENSORS[sensor][0])


def _balance_settings(port: str) -> Iterator[Setting]:
    """Yield the settings of the balance. ``port`` is its current port."""
    yield from _serial_settings("balance", port)
    yield Setting("settle_s", Text("A weight stands still for"), "number", "s")
    yield Setting("timeout_s", Text("Longest wait"), "number", "s")
    yield Setting("request_command", Text("Own command to weigh"), optional=True)
    yield Setting("tare_command", Text("Own command to tare"), optional=True)


def _sensor_settings() -> Iterator[Setting]:
    """Yield a setting for each air or water quantity, with the sensors found as its choices."""
    for sensor, (label, _quantity) in SENSORS.items():
        candidates = ambient.candidates(sensor).items()
        yield Setting(sensor, label, choices=[("", Text("typed")), *candidates])


def settings_groups(wiring: Wiring) -> Iterator[SettingsGroup]:
    """Yield a settings group for each of the bench's instruments, with values from ``wiring``."""

    def device(
        title: Text, section: str, *settings: Setting, note: Text | None = None
    ) -> SettingsGroup:
        """Return a group whose settings are shown only while "Connected" is set."""
        all_settings = [ENABLED, *_shown_only(_when_equal("enabled", "yes"), *settings)]
        return SettingsGroup(title, section, all_settings, getattr(wiring, section), note)

    table_note = Text("Its certificate's table is chosen under Standards, with b.")
    yield device(Text("Pressure transducer"), "pressure", *_pressure_settings(), note=table_note)
    yield device(Text("Digital gauge"), "gauge", *_gauge_settings(wiring.gauge.port))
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
    yield device(
        Text("Balance"), "balance", *_balance_settings(wiring.balance.port), note=never_guess
    )
    yield device(Text("Thermo-hygrometer"), "room", *_room_settings(wiring.room.port))
    sensors_note = Text("Only sensors that the system has found are listed.")
    yield SettingsGroup(
        Text("Air and water"), "ambient", list(_sensor_settings()), wiring.ambient, sensors_note
    )
