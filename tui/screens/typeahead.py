"""Keys that arrive in a burst, from a slow SSH link or a scanner, go where they were meant to."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from textual import events
from textual.app import App

PATIENCE_S = 0.5


class TypeAheadApp(App[None]):
    """Textual hands each key to whatever has the focus now, though an Enter before it may be
    about to move the focus or open a dialog. Here a key waits until the last has had its effect.
    """

    def __init__(self) -> None:
        super().__init__()
        self.typed_ahead: asyncio.Queue[events.Key] = asyncio.Queue()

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
            screen, focused = self.screen, self.focused
            await super().on_event(event)
            # Up to the app as the key bubbles, and once more for what its binding then posts.
            for node in (focused or screen).ancestors_with_self * 2:
                if node.is_running:
                    await _done(node.call_later)
            while self.screen is not screen:
                screen = self.screen
                await _done(screen.call_after_refresh)
            self.typed_ahead.task_done()


async def _done(schedule: Callable[[Callable[[], None]], bool]) -> None:
    reached = asyncio.Event()
    if schedule(reached.set):
        with suppress(TimeoutError):  # a screen that is closing never gets there
            await asyncio.wait_for(reached.wait(), PATIENCE_S)
