"""Lets go of each USB stick as soon as no dialog can be using it."""

from concurrent.futures import Future
from functools import partial
from typing import Any

from textual.app import App
from textual.screen import ModalScreen

from firmware_host.i18n import on_the_screen
from firmware_host.system.sticks import Stick, may_go
from tui.screens.page import Page


class Steward:
    def __init__(self, app: App[Any]) -> None:
        self._app = app
        self._under_way: Page | None = None

    def tend(self) -> None:
        stack = self._app.screen_stack
        if not stack or any(isinstance(each, ModalScreen) for each in stack):
            return
        first, top = stack[0], stack[-1]
        if self._under_way or not isinstance(first, Page):
            return
        sticks, share = first.bench_app.sticks, first.bench_app.courier.folder
        if top is first or sticks.any_ours:  # nothing is started beside a measurement, if possible
            self._under_way = first
            first.in_a_thread(partial(sticks.tend, share), self._tell)

    def _tell(self, released: Future[list[Stick]]) -> None:
        """The first screen has a line for each stick."""
        top, first, self._under_way = self._app.screen, self._under_way, None
        if not released.exception() and isinstance(top, Page) and top is not first:
            for stick in released.result():
                if not top.query_one("#notice").display:
                    top.hint(on_the_screen(may_go(stick)))
