"""Backing up to a USB stick, and ejecting one."""

from pathlib import Path

from firmware_host.errands import Progress
from firmware_host.home import Home
from firmware_host.i18n import _, translate
from firmware_host.lab.people import ROLES, Person
from firmware_host.sync import to_a_stick
from firmware_host.system.sticks import may_go
from procedures.text import Text
from tui.screens.dialogs import in_short
from tui.screens.files import say_written
from tui.screens.page import Page
from tui.screens.sign_in import ask_who
from tui.screens.working import Working


def back_up(page: Page) -> None:
    """It holds every client's records, so it takes a PIN."""

    def work(home: Home, progress: Progress) -> tuple[Path, tuple[Text, ...]]:
        folder = page.bench_app.sticks.mount_one()
        return folder, to_a_stick.back_up(home, folder, progress)

    def done(outcome: tuple[Path, tuple[Text, ...]]) -> None:
        folder, warnings = outcome
        said = _("The stick now has every job's documents, and a backup of the records.")
        say_written(page, folder, f"{said}\n{in_short(warnings)}".strip())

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
        Working(
            _("Eject a USB stick"),
            work,
            lambda said: page.say(said, good=True),
            stores=True,
            runs="homeless",
        )
    )
