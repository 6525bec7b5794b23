"""The pressure standard's own calibration table."""

from pathlib import Path

from firmware_host.inputs.tables import TableRow, read_table
from firmware_host.inputs.text_files import blaming
from hal.pressure.curve import Curve
from procedures import typed

HEADERS = {
    "volts": ("volts", "电压", "voltage", "volt", "V", "voltage_v", "输出电压", "电压值"),
    "pascals": (
        "pascals",
        "压力",
        "pressure",
        "pascal",
        "Pa",
        "pressure_pa",
        "负压",
        "标准压力",
        "压力值",
    ),
}


def read_curve(path: Path) -> Curve:
    def number(row: TableRow, key: str, unit: str) -> float:
        with blaming(row.place(key)):
            return typed.number(row.amount(key), unit)

    with blaming(path):
        rows = read_table(path, HEADERS, required=HEADERS)
        return Curve({(number(row, "volts", "V"), number(row, "pascals", "Pa")) for row in rows})
