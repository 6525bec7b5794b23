"""An operator who sees only the screen, and presses keys."""

import asyncio
import re
import time
from contextlib import asynccontextmanager

from textual.events import Key
from textual.keys import _character_to_key

from firmware_host.api import Lab
from firmware_host.demo.hands import Hands
from hal.bench import Bench
from tui.screens.app import TerminalApp
from tui.screens.typeahead import DOUBLED_S
from tui.screens.working import ProgressDialog

PATIENCE_S = 40
NAMED = {
    "enter",
    "escape",
    "up",
    "down",
    "left",
    "right",
    "space",
    "backspace",
    "f1",
    "f2",
    "f3",
    "f4",
    "f10",
}


class Operator:
    def __init__(self, app, pilot):
        self.app, self.pilot, self.keys = app, pilot, 0

    @property
    def sees(self):
        strips = self.app.screen._compositor.render_strips()
        return "\n".join(strip.text.rstrip() for strip in strips)

    async def press(self, *items):
        """Each item is a key's name, or text to type."""
        keys = [key for item in items for key in ([item] if item in NAMED else item)]
        self.keys += len(keys)
        await self.hands(*keys)

    async def until(self, pattern, timeout_s=PATIENCE_S):
        deadline = time.monotonic() + timeout_s
        while not (found := re.search(pattern, self.sees)):
            assert time.monotonic() < deadline, f"{pattern!r} never came:\n{self.sees}"
            await asyncio.sleep(0.02)
        return found

    async def at(self, pattern, *items):
        await self.until(pattern)
        await self.press(*items)

    async def hands(self, *keys):
        """What is done to the instrument, and so is not counted."""
        for key in keys:  # Pilot.press waits for an idle processor, and the simulator never is
            name = _character_to_key(key) if len(key) == 1 else key
            character = " " if key == "space" else key if len(key) == 1 else None
            self.app.post_message(Key(name, character))
        await self.pilot.pause(0)  # all at once, as a burst
        obeyed = asyncio.ensure_future(self.app.typed_ahead.join())
        deadline = time.monotonic() + 60
        while not (await asyncio.wait([obeyed], timeout=0.2))[0]:
            assert self.app._exception is None and time.monotonic() < deadline
        await self.pilot.pause(0.01)

    async def reads(self, pattern, *items):
        """The same, as slowly as a person."""
        await self.until(pattern)
        await asyncio.sleep(DOUBLED_S + 0.05)
        await self.press(*items)

    def walks_away(self, minutes=11):
        self.app._busy_at -= 60 * minutes

    async def read_dial(self):
        await self.press((await self.until(r"dial reads -?([\d.]+)"))[1], "enter")

    async def steady_at(self, point_pa):
        await self.until(rf"{point_pa} Pa\.|past {point_pa}")
        while (
            not (live := self.app.screen.attempt.watcher.live)
            or abs((live.value or 0) - point_pa) > 20
        ):
            await asyncio.sleep(0.02)
        await asyncio.sleep(0.15)
        await self.until("✓ Steady")


class Unhurried(TerminalApp):
    """For an operator who reads each screen, and waits for each piece of work."""

    def is_stray(self, event, screen):
        return False

    def holds_keys(self):
        return super().holds_keys() or isinstance(self.screen, ProgressDialog)


@asynccontextmanager
async def at_the_bench(home, world=None, size=(80, 24), *, hasty=False):
    lab = (
        Lab(home, world.bench, Hands(world, speed=4)) if world else Lab(home, Bench(home.settings))
    )
    app = (TerminalApp if hasty else Unhurried)(lab)
    async with app.run_test(size=size) as pilot:
        await pilot.pause()
        yield Operator(app, pilot)
