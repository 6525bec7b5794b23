"""Backing up to a USB stick, and ejecting one."""

from contextlib import suppress
from pathlib import Path

from firmware_host.errands import Progress
from firmware_host.errors import MAX_LISTED, RefusedError, lines
from firmware_host.home import Home
from firmware_host.i18n import _, translate
from firmware_host.lab.people import ROLES, Person
from firmware_host.sync import client
from firmware_host.system.sticks import may_go
from tui.screens.dialogs import in_short
from tui.screens.files import say_written
from tui.screens.page import Page
from tui.screens.sign_in import ask_who
from tui.screens.working import Working


def _in_its_turn(home: Home, stick: Path, progress: Progress) -> client.Report:
    """A sync to the share may be under way."""
    while True:
        with suppress(client.BusyError):
            return client.sync(
                home.folder, str(stick), init=True, everything=True, progress=progress
            )
        progress(0, 0)


def back_up(page: Page) -> None:
    """It holds every client's records, so it takes a PIN."""

    def work(home: Home, progress: Progress) -> tuple[Path, client.Report]:
        folder = page.bench_app.sticks.mount_one()
        report = _in_its_turn(home, folder, progress)
        if report.remedy == "take-over":
            raise RefusedError(
                "This stick holds the backup of another bench {bench}, or of another copy of this "
                "one. Keep it as it is, and use another stick.",
                bench=home.settings.bench.id,
            )
        if report.problems:
            raise RefusedError("{message}", message=lines(list(report.problems[:MAX_LISTED])))
        return folder, report

    def done(outcome: tuple[Path, client.Report]) -> None:
        folder, report = outcome
        said = _("The stick now has every job's documents, and a backup of the records.")
        say_written(page, folder, f"{said}\n{in_short(report.warnings)}".strip())

    def start(_person: Person) -> None:
        page.app.push_screen(Working(title, work, done, stores=True))

    title = _("Back up to a USB stick")
    ask_who(page.bench_app, title, tuple(ROLES), start)


def eject(page: Page) -> None:
    def work(_home: Home, _progress: Progress) -> str:
        sticks = page.bench_app.sticks
        for stick in (plugged := sticks.look()):
            if stick.folder:
                sticks.release(stick)
        return "\n".join(translate(may_go(each)) for each in plugged) or _("None is plugged in.")

    page.app.push_screen(
        Working(_("Eject a USB stick"), work, lambda said: page.say(said, good=True), stores=True)
    )
