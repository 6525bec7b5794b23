"""Keys that arrive in a burst go where they were meant to, and answer nothing unseen."""

import asyncio
import math
import time
from collections.abc import Callable
from contextlib import suppress

from textual import events
from textual.app import App
from textual.screen import Screen

from tui.screens.page import Keyed

PATIENCE_S = 0.5
SLOWEST_SCREEN_S = 10  # after this long, keys no longer wait for a screen to be drawn
DOUBLED_S = 0.7  # a key that is held down begins to repeat after 0.25 to 0.66 s
REPEATING_S = 0.15
READING_S = 0.25  # nobody reads a question and answers it sooner


class TypeAheadApp(App[None]):
    """Textual hands each key to whatever has the focus now, though an Enter before it may be
    about to move the focus or open a dialog. Here a key waits until the last has had its effect.
    """

    def __init__(self) -> None:
        super().__init__()
        self.typed_ahead: asyncio.Queue[events.Key] = asyncio.Queue()
        self._last_key, self._obeyed_at, self._doubled_until = "", -math.inf, -math.inf

    def on_mount(self) -> None:
        self.run_worker(self._feed())

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Key) and not event.is_forwarded:
            self.typed_ahead.put_nowait(event)
        else:
            await super().on_event(event)

    async def _feed(self) -> None:
        while True:
            event = await self.typed_ahead.get()
            if isinstance(self.screen, Keyed) and self.is_stray(event, self.screen):
                self._doubled_until = max(self._doubled_until, event.time + REPEATING_S)
                self._last_key = event.key
                self.screen.too_soon(event)
            else:
                self._last_key, self._obeyed_at = event.key, time.monotonic()
                self._doubled_until = event.time + DOUBLED_S
                await self._obey(event)
            self.typed_ahead.task_done()

    def is_stray(self, event: events.Key, screen: Keyed) -> bool:
        """Whether it would answer something that it cannot have been meant for."""
        doubled = event.key == self._last_key and event.time < self._doubled_until
        unseen = screen.MUST_BE_READ and event.time < screen.asked_at + READING_S
        return screen.is_answer(event) and (
            unseen or (doubled and screen.asked_at > self._obeyed_at)
        )

    def holds_keys(self) -> bool:
        return isinstance(self.screen, Keyed) and self.screen.waiting

    async def _obey(self, event: events.Key) -> None:
        screen, focused = self.screen, self.focused
        await super().on_event(event)
        # Up to the app as the key bubbles, and once more for what its binding then posts.
        for node in (focused or screen).ancestors_with_self * 2:
            if node.is_running:
                await _done(node.call_later)
        while self.screen is not screen or self.holds_keys():
            if self.screen is screen:
                await asyncio.sleep(0.005)
            else:
                screen = self.screen
                await self._wait_until_drawn(screen)

    async def _wait_until_drawn(self, screen: Screen[object]) -> None:
        """Wait until a screen has been drawn, or until another has taken its place.

        A form has no focus before it is drawn, so a key that reached it sooner would be lost.
        """
        drawn = asyncio.Event()
        if not screen.call_after_refresh(drawn.set):
            return
        deadline = time.monotonic() + SLOWEST_SCREEN_S
        while not drawn.is_set() and self.screen is screen and time.monotonic() < deadline:
            with suppress(TimeoutError):
                await asyncio.wait_for(drawn.wait(), PATIENCE_S)


async def _done(schedule: Callable[[Callable[[], None]], bool]) -> None:
    reached = asyncio.Event()
    if schedule(reached.set):
        with suppress(TimeoutError):  # a screen that is closing never gets there
            await asyncio.wait_for(reached.wait(), PATIENCE_S)
