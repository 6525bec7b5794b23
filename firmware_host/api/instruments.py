"""The bench's own instruments: watching them, and saying which standard each one is."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from firmware_host.api.service import Service, check_choice
from firmware_host.bench import probes
from firmware_host.bench.instruments import use_kept_table, wire
from firmware_host.lab import bindings, permissions
from firmware_host.store.bindings import Binding, Table, current
from hal.bench import Bench
from hal.settings import Wiring
from procedures.standards import Standard
from procedures.text import Text

if TYPE_CHECKING:
    from firmware_host.demo.hands import Hands
    from procedures.job import AnyHeader


@dataclass(frozen=True)
class BenchInstrument:
    """An instrument of the bench, and which of the register's standards it is."""

    name: str
    label: Text
    binding: Binding | None  # None until somebody has said
    description: Text
    candidates: tuple[Standard, ...]
    takes_a_table: bool  # of volts against pascals
    is_the_clock: bool


class Instruments(Service):
    """``session.instruments``. Watching one needs ``Lab.claim_bench``."""

    def bench(self) -> Bench:
        """Return the drivers."""
        return self._resources.bench

    def simulated_hands(self) -> "Hands | None":
        """Return what works the simulated instruments in the demo, and None on a real bench."""
        return self._resources.hands

    def probes(self, *, with_stopwatch: bool = False) -> tuple[probes.Probe, ...]:
        """Return a way to watch each input outside a job. Nothing is recorded."""
        found = tuple(probes.probes(self.bench()))
        return (*found, probes.stopwatch(self.bench())) if with_stopwatch else found

    def serial_adapters(self) -> tuple[Text, ...]:
        """Return each USB serial adapter that is plugged in, with the name to give as its port."""
        from firmware_host.bench.checkups import adapters

        return tuple(adapters())

    def wire(self, wiring: Wiring) -> None:
        """Read the instruments with this wiring from now on. Stop watching them first.

        Anyone may go back to the saved wiring. Trying another is a change of settings.
        """
        saved = self._home.settings
        if any(getattr(wiring, name) != getattr(saved, name) for name in Wiring.model_fields):
            self._require(permissions.CHANGE_SETTINGS)
        wire(self._home, self.bench(), wiring)

    def get(self, name: str) -> BenchInstrument:
        """Return one instrument, by a name such as "pressure" or "balance"."""
        check_choice("INSTRUMENT", name, bindings.INSTRUMENTS)
        binding = current(self._home.store).get(name)
        return BenchInstrument(
            name,
            bindings.label(name),
            binding,
            bindings.in_words(binding) if binding else Text("Not yet known."),
            tuple(bindings.candidates(self._home.store, name).values()),
            takes_a_table=name == bindings.TRANSDUCER,
            is_the_clock=name == bindings.TIMING,
        )

    def connected(self) -> tuple[BenchInstrument, ...]:
        """Return the instruments that are connected and can be a standard."""
        return tuple(map(self.get, bindings.enabled(self._home)))

    def stopwatch(self) -> BenchInstrument:
        """Return the bench's own clock, which serves as a stopwatch with nothing connected."""
        return self.get(bindings.TIMING)

    def next_to_identify(self, header: "AnyHeader") -> tuple[BenchInstrument, Text | None] | None:
        """Return an instrument to ask about before this job is measured, if there is one.

        With it comes the reason for asking again, or None if nobody has been asked yet.
        """
        for name, why in bindings.unanswered(self._home).items():
            if getattr(header.standards, bindings.role(name)) is not None:
                return self.get(name), why
        return None

    def bind(self, name: str, serial: str, table: Table | None = None) -> BenchInstrument:
        """Say which standard an instrument is. An empty ``serial`` means none of the register's.

        Whoever is there may answer the first time. Another answer, or a table, changes a standard.
        """
        is_first_answer = self.get(name).binding is None and table is None
        by = self._require(permissions.STAFF if is_first_answer else permissions.CHANGE_STANDARDS)
        bindings.bind(self._home, name, serial.strip(), by, table)
        if self._resources.claimed_bench:
            use_kept_table(self._home, self.bench())
        return self.get(name)

    def read_table(self, path: Path | str) -> Table:
        """Read a transducer's table of volts against pascals from a file."""
        return bindings.read_table(Path(path), bindings.wiring(self._home).range_v)

    def straight_line(self) -> Table:
        """Return the line that the settings give a transducer with no table."""
        return bindings.straight_line(self._home)

    def describe_table(self, table: Table | None = None) -> Text | str:
        """Name a table; with none, the one that a transducer gets unless it is given another."""
        if table is None and (file := bindings.table_file(self._home)):
            return file.name
        return bindings.described(table or self.straight_line())
