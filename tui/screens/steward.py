"""Lets go of each USB stick as soon as no dialog can be using it."""

from concurrent.futures import Future
from typing import Any

from textual.app import App
from textual.screen import ModalScreen

from procedures.text import Text
from tui.language import on_the_screen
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
        usb = first.visitor.usb
        if top is first or usb.any_mounted_by_us():  # if possible, not beside a measurement
            self._under_way = first
            first.in_a_thread(usb.release_unused, self._tell)

    def _tell(self, released: Future[tuple[Text, ...]]) -> None:
        """The first screen has a line for each stick."""
        top, first, self._under_way = self._app.screen, self._under_way, None
        if not released.exception() and isinstance(top, Page) and top is not first:
            for may_go in released.result():
                if not top.query_one("#notice").display:
                    top.hint(on_the_screen(may_go))
