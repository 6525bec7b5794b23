"""The known Modbus devices. Each register map is written as a lab writes its own in bench.toml."""

from typing import Any, NamedTuple

CUSTOM_DIALECT = "modbus"  # the dialect that takes the lab's own map


class Preset(NamedTuple):
    """The default serial settings and the register map of one model of Modbus device."""

    baud: int
    framing: str
    map: dict[str, Any]


GAUGES = {
    "qdw90a": Preset(
        9600,
        "8N1",
        {
            "value": {"number": 4},
            "decimals": {"number": 3},
            "unit_code": {"number": 2},
            "units": {0: "MPa", 1: "kPa", 2: "Pa", 3: "bar", 4: "mbar"},
        },
    ),
    "keller": Preset(
        9600,
        "8N1",
        {
            "value": {"number": 2, "type": "float32"},
            "unit": "bar",
            "serial": {"number": 0x202, "type": "uint32"},
        },
    ),
    CUSTOM_DIALECT: Preset(9600, "8N1", {}),
}

# Thermo-hygrometers.
ROOMS = {
    "rs-ws-n01": Preset(
        4800,
        "8N1",
        {"humidity_pct": {"number": 0, "scale": 0.1}, "temperature_c": {"number": 1, "scale": 0.1}},
    ),
    "xy-md02": Preset(
        9600,
        "8N1",
        {
            "temperature_c": {"number": 1, "function": 4, "scale": 0.1},
            "humidity_pct": {"number": 2, "function": 4, "scale": 0.1},
        },
    ),
    CUSTOM_DIALECT: Preset(9600, "8N1", {}),
}
