"""Backing up to a USB stick, and ejecting one."""

from pathlib import Path

from firmware_host.api import Person, permissions
from procedures.text import Text
from tui.language import _, translate
from tui.screens.dialogs import in_short
from tui.screens.files import say_written
from tui.screens.page import Page
from tui.screens.sign_in import ask_who
from tui.screens.working import ProgressDialog


def back_up(page: Page) -> None:
    def done(outcome: tuple[Path, tuple[Text, ...]]) -> None:
        folder, warnings = outcome
        said = _("The stick now has every job's documents, and a backup of the records.")
        say_written(page, folder, f"{said}\n{in_short(warnings)}".strip())

    def start(person: Person) -> None:
        page.app.push_screen(
            ProgressDialog(title, page.session_of(person).usb.back_up, done, stores=True)
        )

    title = _("Back up to a USB stick")
    ask_who(page.bench_app, title, permissions.BACK_UP, start)


def eject(page: Page) -> None:
    def done(released: tuple[Text, ...]) -> None:
        page.say("\n".join(map(translate, released)) or _("None is plugged in."), good=True)

    title, usb = _("Eject a USB stick"), page.visitor.usb
    page.app.push_screen(ProgressDialog(title, lambda _: usb.eject_all(), done, stores=True))
