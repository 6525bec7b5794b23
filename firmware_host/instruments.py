"""Opens the real or simulated instruments that a home folder's settings describe."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from firmware_host.home import Home
from firmware_host.lab.instrument_bindings import TRANSDUCER, instruments_to_bind
from firmware_host.store import bindings
from hal.bench import Bench
from hal.settings import Wiring

if TYPE_CHECKING:
    from firmware_host.demo.simulated_operator import SimulatedOperator
    from hal.pressure.curve import Curve


@contextmanager
def open_bench(
    home: Home, *, rough: bool = False, visit: bool = False
) -> Iterator[tuple[Bench, "SimulatedOperator | None"]]:
    """Open a home's instruments for a ``with`` block, as (bench, simulated operator or None).

    The bench is simulated only if the home was made by the demo, never because a device is missing.
    For a simulation, ``rough`` gives noisier signals, and ``visit`` the wiring of a visit to a
    client.
    """
    if home.settings.simulated:
        from firmware_host.demo.simulated_operator import SimulatedOperator
        from hal.sim.world import ON_SITE_WIRING, World

        with World(rough=rough, **(ON_SITE_WIRING if visit else {})) as world:
            yield world.bench, SimulatedOperator(world, speed=1)
    else:
        bench = Bench(home.settings)
        apply_wiring(home, bench, home.settings)
        yield bench, None


def apply_wiring(home: Home, bench: Bench, wiring: Wiring) -> None:
    """Apply wiring settings, and the transducer's calibration table, to a real bench.

    A simulated bench keeps its own wiring.
    """

    def load_table() -> "Curve":
        from firmware_host.importers.transducer_table import read_curve

        return read_curve(home.folder / wiring.pressure.table, wiring.pressure.range_v)

    if not home.settings.simulated:
        bench.rewire(wiring, load_table if wiring.pressure.table else None)
        if wiring.pressure.line == home.settings.pressure.line:
            use_stored_table(home, bench)


def use_stored_table(home: Home, bench: Bench) -> None:
    """Give the transducer the calibration table stored with its binding, if that is still valid.

    This is for readings outside a job. A job asks for the table of its own standard's certificate.
    """
    binding = bindings.current(home.store).get(TRANSDUCER)
    if binding and binding.table and TRANSDUCER not in instruments_to_bind(home):
        bench.use_table(binding.table.points)
