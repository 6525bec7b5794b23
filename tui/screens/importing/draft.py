"""An import that has been read, and not yet stored."""

from collections.abc import Callable
from functools import partial

from firmware_host.api import ImportPreview
from tui.language import _
from tui.screens.page import Page
from tui.screens.working import ProgressDialog


class PendingImport:
    """Holds the latest preview, for the pages that show it and take answers to it."""

    def __init__(self, preview: ImportPreview) -> None:
        self.preview = preview

    def answer(self, page: Page, method: Callable[..., ImportPreview], *arguments: object) -> None:
        """Read the file again with one more answer. If that is stopped, the earlier ones stand."""

        def keep(preview: ImportPreview) -> None:
            self.preview = preview

        page.say()
        work = partial(method, self.preview, *arguments)
        page.app.push_screen(ProgressDialog(_("Reading the file"), work, keep))
