"""An import that has been read, and not yet stored."""

from collections.abc import Callable
from functools import partial

from firmware_host.api import ImportPreview
from tui.language import _
from tui.widgets.page import Page
from tui.widgets.progress_dialog import ProgressDialog


class PendingImport:
    """An import's latest preview, shared by the pages that show and adjust it."""

    def __init__(self, preview: ImportPreview) -> None:
        self.preview = preview

    def answer(self, page: Page, method: Callable[..., ImportPreview], *arguments: object) -> None:
        """Apply one more of the operator's answers, and replace the preview with the result.

        ``method(preview, *arguments, progress)`` reads the file again behind a progress dialog. If
        that is cancelled, the preview and its earlier answers are kept.
        """

        def keep(preview: ImportPreview) -> None:
            self.preview = preview

        page.show_message()
        work = partial(method, self.preview, *arguments)
        page.app.push_screen(ProgressDialog(_("Reading the file"), work, keep))
