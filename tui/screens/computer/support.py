"""Running the bench's diagnostics on the screen, and saving a file for support."""

from pathlib import Path

from firmware_host.api import Progress
from hal.live import Watch
from tui.language import _, translate_for_screen
from tui.widgets.dialogs.sequences import start_sequence
from tui.widgets.driver_thread import DriverThread
from tui.widgets.file_chooser import choose_folder, report_written
from tui.widgets.page import Help, Page
from tui.widgets.progress_dialog import ProgressDialog, run_with_progress


def _free_the_instruments(page: Page) -> DriverThread:
    """Stop reading the instruments, and return a thread that ends once they are all released."""

    def nothing() -> Watch:
        yield from ()

    return page.bench_app.watch_instruments({"nothing": nothing})["nothing"]


def run_diagnostics(page: Page) -> None:
    """Run the diagnostics of ``calbench doctor`` behind a progress bar, and show their report."""
    freed = _free_the_instruments(page)
    title = _("Check the bench over")

    def work(progress: Progress) -> str:
        freed.wait()
        lines = []
        for check in page.visitor.computer.run_self_check():
            lines.append(translate_for_screen(check.line))
            progress(0, 0)  # This raises if the operator has pressed Esc.
        return "\n".join(lines)

    page.app.push_screen(
        ProgressDialog(
            title, work, lambda report: page.app.push_screen(Help(report, title)), stores=True
        )
    )


def save(page: Page) -> None:
    """Ask for a folder, and save the file for support in it: the log, settings and diagnostics."""
    start_sequence(_save_support_file(page))


async def _save_support_file(page: Page) -> None:
    """Release the instruments, ask for a folder, write the file there, and say where it is."""
    freed = _free_the_instruments(page)
    title = _("Save a file for support")
    note = _(
        "It has the log, the settings and a check of the bench, and no PIN, password or client."
    )
    folder = await choose_folder(page.bench_app, title, note)

    def work(_progress: Progress) -> Path:
        freed.wait()
        return page.visitor.computer.save_support_file(folder)

    path = await run_with_progress(page.bench_app, title, work, stores=True)
    report_written(page, path, _("Saved as {path}", path=page.visitor.usb.describe(path)))
