"""Doctor's report on the screen, and the file for support."""

from pathlib import Path

from firmware_host.api import Progress
from hal.live import Watch
from tui.language import _, on_the_screen
from tui.screens.files import ask_for_folder, say_written
from tui.screens.page import Help, Page
from tui.screens.watcher import Watcher
from tui.screens.working import ProgressDialog


def _free_the_instruments(page: Page) -> Watcher:
    """Nothing else reads them once this has ended."""

    def nothing() -> Watch:
        yield from ()

    return page.bench_app.watch_instruments({"nothing": nothing})["nothing"]


def check_over(page: Page) -> None:
    freed, title = _free_the_instruments(page), _("Check the bench over")

    def work(progress: Progress) -> str:

        freed.wait()
        found = []
        for check in page.visitor.computer.check_over():
            found.append(on_the_screen(check.line))
            progress(0, 0)
        return "\n".join(found)

    page.app.push_screen(
        ProgressDialog(
            title, work, lambda said: page.app.push_screen(Help(said, title)), stores=True
        )
    )


def save(page: Page) -> None:
    freed, title = _free_the_instruments(page), _("Save a file for support")

    def into(folder: Path) -> None:
        def work(_progress: Progress) -> Path:

            freed.wait()
            return page.visitor.computer.save_support_file(folder)

        def done(path: Path) -> None:
            say_written(page, path, _("Saved as {path}", path=page.visitor.usb.describe(path)))

        page.app.push_screen(ProgressDialog(title, work, done, stores=True))

    note = _(
        "It has the log, the settings and a check of the bench, and no PIN, password or client."
    )
    page.app.push_screen(ask_for_folder(title, into, note))
