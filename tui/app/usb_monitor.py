"""Releases (unmounts) the USB sticks that the app has finished with."""

from concurrent.futures import Future
from typing import Any

from textual.app import App
from textual.screen import ModalScreen

from procedures.core.text import Text
from tui.language import translate_for_screen
from tui.widgets.page import Page


class UsbMonitor:
    """Unmounts each USB stick once no dialog can be using it, and says that it can be removed."""

    def __init__(self, app: App[Any]) -> None:
        self._app = app
        self._releasing_page: Page | None = None  # the job list, while it is running a release

    def release_idle_sticks(self) -> None:
        """Unmount unused sticks in a thread, unless a dialog is open or a release is running."""
        stack = self._app.screen_stack
        if not stack or any(isinstance(screen, ModalScreen) for screen in stack):
            return
        first, top = stack[0], stack[-1]
        if self._releasing_page or not isinstance(first, Page):
            return
        usb = first.visitor.usb
        # Away from the job list a measurement may be running, so act there only if it is needed.
        if top is first or usb.any_mounted_by_us():
            self._releasing_page = first
            first.run_in_thread(usb.release_unused, self._announce_released)

    def _announce_released(self, released: Future[tuple[Text, ...]]) -> None:
        """Show a hint that a released stick can be removed.

        The job list needs no hint, because it has a status line for each stick.
        """
        top, first = self._app.screen, self._releasing_page
        self._releasing_page = None
        if not released.exception() and isinstance(top, Page) and top is not first:
            for message in released.result():
                if not top.query_one("#notice").display:
                    top.hint(translate_for_screen(message))
