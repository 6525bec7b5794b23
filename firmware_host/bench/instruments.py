"""The instruments that a home works with."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from firmware_host.home import Home
from hal.bench import Bench

if TYPE_CHECKING:
    from firmware_host.demo.hands import Hands
    from hal.pressure.curve import Curve


@contextmanager
def open_bench(home: Home) -> Iterator[tuple[Bench, "Hands | None"]]:
    """Simulated only if the home was made by the demo: never because a device is missing."""

    def table() -> "Curve":
        from firmware_host.inputs.curve_table import read_curve

        return read_curve(home.folder / home.settings.pressure.table)

    if home.settings.simulated:
        from firmware_host.demo.hands import Hands
        from hal.sim.world import World

        with World() as world:
            yield world.bench, Hands(world, speed=1)
    else:
        yield Bench(home.settings, table=table if home.settings.pressure.table else None), None
