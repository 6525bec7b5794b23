"""The raw data that the instruments gave for a job's captured readings, to be shown or exported."""

import io
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, zip_longest
from pathlib import Path
from types import MappingProxyType
from typing import Any

from firmware_host.files import check_exportable, write_atomically
from firmware_host.home import format_timestamp
from firmware_host.i18n import dump, in_both_languages
from firmware_host.jobs.audit_trail import flattened
from firmware_host.store.records import Record
from procedures.core.job import Observation
from procedures.core.report_tables import format_for_record
from procedures.core.result import Cell
from procedures.core.text import Text

FILE_NAME = "evidence.xlsx"
# What each key of a driver's raw data means.
_LABELS = {
    "codes": Text("ADC codes"),
    "step_v": Text("One ADC step (V)"),
    "volts": Text("Mean output (V)"),
    "shift_v": Text("Shift of the zero (V)"),
    "pascals": Text("Samples (Pa)"),
    "zero_pa": Text("Zero (Pa)"),
    "times_ms": Text("Times of the samples (ms)"),
    "turn_s": Text("One turn of the nozzle (s)"),
    "wander_pa": Text("Wander of the pressure (Pa)"),
    "frame": Text("Data frame"),
    "serial": Text("Serial number"),
    "port": Text("Serial port"),
    "registers": Text("Modbus registers"),
    "file": Text("The sensor's file"),
    "content": Text("The file's content"),
    "initial_high": Text("The signal began high"),
    "edges_us": Text("Times of the edges (µs)"),
    "levels": Text("Level after each edge"),
    "resolution_s": Text("Resolution (s)"),
    "slew_ppm": Text("Steering of the clock (ppm)"),
    "steering_s": Text("Steering of the clock (s)"),
    "stopwatch": Text("Timed by hand"),
    "reaction_s": Text("Reaction time (s)"),
    "start": Text("Start switch"),
    "end": Text("End switch"),
}


def _label(dotted_key: str) -> Cell:
    """Return the label for a key of the raw data, such as "start.edges_us"."""
    group, _, key = dotted_key.rpartition(".")
    label = _LABELS.get(key, key)
    return Text("{what}: {message}", what=_label(group), message=label) if group else label


def _printable(value: Any) -> Any:
    """Return a value with any control characters in it written out, such as \\x02 in a frame."""
    if not isinstance(value, str):
        return value
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in value)


@dataclass(frozen=True)
class Evidence:
    """One captured reading, with the raw data that its instrument gave."""

    number: int  # its number in the raw record's table of all observations
    observation: Observation
    is_current: bool  # false if it was retaken, corrected or voided
    data: Mapping[str, Any]  # as the driver stored it

    def summary(self) -> tuple[Cell | None, ...]:
        """Return the reading's item, value, time and remark. An empty one is None."""
        observation = self.observation
        return (
            observation.slot.label,
            format_for_record(observation),
            format_timestamp(observation.at) if observation.at else None,
            None if self.is_current else Text("Replaced"),
        )

    def labelled_data(self) -> Iterator[tuple[Cell, list[Any]]]:
        """Yield each item of the raw data as its label and a list of one or more values."""
        for key, value in flattened(dict(self.data)):
            yield _label(key), list(map(_printable, value if isinstance(value, list) else [value]))

    def as_json(self) -> dict[str, Any]:
        """Return the reading and its raw data as JSON values."""
        return {
            "number": self.number,
            "current": self.is_current,
            "observation": dump(self.observation),
            "evidence": dict(self.data),
        }


def of_job(record: Record) -> Iterator[Evidence]:
    """Yield each of a job's observations that has raw data, in the order they were taken."""
    current_positions = set(record.job.positions.values())
    for position, observation in enumerate(record.job.observations):
        if data := record.evidence(position):
            is_current = position in current_positions
            yield Evidence(position + 1, observation, is_current, MappingProxyType(data))


def _columns(record: Record) -> Iterator[list[Any]]:
    """Yield the spreadsheet's columns: the headings, and then one for each item of raw data.

    A series runs down its column, because it may be longer than a sheet is wide.
    """
    yield [Text("No."), Text("Item"), Text("Value"), Text("Time"), Text("Remark"), Text("Raw data")]
    for evidence in of_job(record):
        reading = [evidence.number, *evidence.summary()]
        for label, values in evidence.labelled_data():
            yield [*reading, label, *values]


def export(record: Record, folder: Path) -> Path:
    """Write a job's raw data into a folder as a spreadsheet, and return the file's path."""
    from openpyxl import Workbook  # noqa: PLC0415 - large, and seldom needed
    from openpyxl.cell import WriteOnlyCell  # noqa: PLC0415

    check_exportable(folder)
    book = Workbook(write_only=True)
    sheet = book.create_sheet("calbench")
    sheet.sheet_format.defaultColWidth = 36
    sheet.freeze_panes = "B8"

    def cell(value: Any) -> Any:
        """Return a value for a row. Text stays text, even a frame that begins with =."""
        if not isinstance(value, Text | str):
            return value
        text = WriteOnlyCell(sheet, in_both_languages(value) if isinstance(value, Text) else value)
        text.data_type = "s"
        return text

    title = [record.number, Text("SIMULATED") if record.header.simulated else None]
    for row in chain([title], zip_longest(*_columns(record))):
        sheet.append(list(map(cell, row)))
    file = io.BytesIO()
    book.save(file)
    write_atomically(folder / FILE_NAME, file.getvalue())
    return folder / FILE_NAME
