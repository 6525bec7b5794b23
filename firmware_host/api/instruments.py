"""The bench's own instruments: watching them, and binding each one to a registered standard."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from firmware_host.api.service_base import Service, check_choice
from firmware_host.diagnostics import live_readings
from firmware_host.instruments import apply_wiring, use_stored_table
from firmware_host.lab import instrument_bindings, permissions
from firmware_host.store.bindings import Binding, CalibrationTable, current
from hal.bench import Bench
from hal.settings import Wiring
from procedures.core.standards import Standard
from procedures.core.text import Text

if TYPE_CHECKING:
    from firmware_host.demo.simulated_operator import SimulatedOperator
    from procedures.core.job import AnyHeader


@dataclass(frozen=True)
class BenchInstrument:
    """An instrument of the bench, and which of the register's standards it is."""

    name: str
    label: Text
    binding: Binding | None  # None until someone has chosen its standard
    description: Text  # the binding, for display
    candidates: tuple[Standard, ...]  # the standards that it could be bound to
    takes_a_table: bool  # whether it needs a calibration table of volts against pascals
    is_the_clock: bool  # whether it is the bench's own clock, which times the relay and stopwatch


class Instruments(Service):
    """``session.instruments``: the bench's instruments. Watching one needs ``Lab.claim_bench``."""

    def bench(self) -> Bench:
        """Return the instruments' drivers, or raise RefusedError outside ``Lab.claim_bench``."""
        return self._shared.bench

    def simulated_operator(self) -> "SimulatedOperator | None":
        """Return the simulated operator of the demo's instruments, or None on a real bench."""
        return self._shared.simulated_operator

    def probes(self, *, with_stopwatch: bool = False) -> tuple[live_readings.Probe, ...]:
        """Return a probe for each input, to watch it live outside a job. Nothing is stored."""
        inputs = tuple(live_readings.probes(self.bench()))
        return (*inputs, live_readings.stopwatch(self.bench())) if with_stopwatch else inputs

    def serial_adapters(self) -> tuple[Text, ...]:
        """Return each USB serial adapter that is plugged in, with the name to give as its port."""
        from firmware_host.diagnostics.instrument_checks import describe_adapters

        return tuple(describe_adapters())

    def apply_wiring(self, wiring: Wiring) -> None:
        """Apply this wiring to the open instruments, without saving it. Stop watching them first.

        Anyone may go back to the saved wiring. Any other needs the permission to change settings.
        """
        saved = self._home.settings
        if any(getattr(wiring, name) != getattr(saved, name) for name in Wiring.model_fields):
            self._require(permissions.CHANGE_SETTINGS)
        apply_wiring(self._home, self.bench(), wiring)

    def get(self, name: str) -> BenchInstrument:
        """Return one instrument, by a name such as "pressure" or "balance"."""
        check_choice("INSTRUMENT", name, instrument_bindings.INSTRUMENTS)
        binding = current(self._home.store).get(name)
        return BenchInstrument(
            name,
            instrument_bindings.label(name),
            binding,
            instrument_bindings.describe_binding(binding) if binding else Text("Not yet known."),
            tuple(instrument_bindings.candidates(self._home.store, name).values()),
            takes_a_table=name == instrument_bindings.TRANSDUCER,
            is_the_clock=name == instrument_bindings.TIMING,
        )

    def connected(self) -> tuple[BenchInstrument, ...]:
        """Return the enabled instruments that can be bound to a standard."""
        return tuple(map(self.get, instrument_bindings.enabled_instruments(self._home)))

    def stopwatch(self) -> BenchInstrument:
        """Return the bench's own clock, which serves as a stopwatch with nothing connected."""
        return self.get(instrument_bindings.TIMING)

    def next_to_bind(self, header: "AnyHeader") -> tuple[BenchInstrument, Text | None] | None:
        """Return the next instrument whose binding must be asked for before this job, or None.

        It comes with the reason why its binding is out of date, or with None if it has none yet.
        """
        for name, why in instrument_bindings.instruments_to_bind(self._home).items():
            if getattr(header.standards, instrument_bindings.role(name)) is not None:
                return self.get(name), why
        return None

    def bind(
        self, name: str, serial: str, table: CalibrationTable | None = None
    ) -> BenchInstrument:
        """Record which standard an instrument is. An empty ``serial`` means no registered one.

        Any role may give the first answer. Changing it, or giving a calibration table, needs the
        permission to change standards.
        """
        is_first_answer = self.get(name).binding is None and table is None
        by = self._require(permissions.STAFF if is_first_answer else permissions.CHANGE_STANDARDS)
        instrument_bindings.bind(self._home, name, serial.strip(), by, table)
        if self._shared.claimed_bench:
            use_stored_table(self._home, self.bench())
        return self.get(name)

    def read_table(self, path: Path | str) -> CalibrationTable:
        """Read a transducer's table of volts against pascals from a file."""
        return instrument_bindings.read_table(
            Path(path), instrument_bindings.transducer_settings(self._home).range_v
        )

    def straight_line(self) -> CalibrationTable:
        """Return the linear volts-to-pascals table that the settings give a transducer."""
        return instrument_bindings.straight_line(self._home)

    def describe_table(self, table: CalibrationTable | None = None) -> Text | str:
        """Describe a calibration table, or with None, the one that a transducer gets by default."""
        if table is None and (file := instrument_bindings.table_file(self._home)):
            return file.name
        return instrument_bindings.describe_table(table or self.straight_line())
