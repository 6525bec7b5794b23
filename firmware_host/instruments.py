"""The instruments that a home works with."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

from firmware_host.home import Home
from firmware_host.inputs.curve_table import read_curve
from hal.bench import Bench

if TYPE_CHECKING:
    from firmware_host.demo.hands import Hands


@contextmanager
def open_bench(home: Home) -> Iterator[tuple[Bench, "Hands | None"]]:
    """Simulated only if the home was made by the demo: never because a device is missing."""
    if not home.settings.simulated:
        table = home.settings.pressure.table
        yield (
            Bench(home.settings, table=partial(read_curve, home.folder / table) if table else None),
            None,
        )
        return
    from firmware_host.demo.hands import Hands  # noqa: PLC0415 - a real bench loads no simulator
    from hal.sim.world import World  # noqa: PLC0415

    with World() as world:
        yield world.bench, Hands(world, speed=1)
