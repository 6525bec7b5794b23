"""Backing up to a USB stick, and ejecting one."""

from pathlib import Path

from firmware_host.api import Person, permissions
from procedures.core.text import Text
from tui.language import _, translate
from tui.screens.sign_in import ask_for_pin
from tui.widgets.dialogs import summarise_messages
from tui.widgets.file_chooser import report_written
from tui.widgets.page import Page
from tui.widgets.progress_dialog import ProgressDialog


def back_up(page: Page) -> None:
    """Ask for a PIN, and copy every job's documents and a backup of the records to a USB stick."""

    def report(outcome: tuple[Path, tuple[Text, ...]]) -> None:
        folder, warnings = outcome
        message = _("The stick now has every job's documents, and a backup of the records.")
        report_written(page, folder, f"{message}\n{summarise_messages(warnings)}".strip())

    def start(person: Person) -> None:
        page.app.push_screen(
            ProgressDialog(title, page.session_of(person).usb.back_up, report, stores=True)
        )

    title = _("Back up to a USB stick")
    ask_for_pin(page.bench_app, title, permissions.BACK_UP, start)


def eject(page: Page) -> None:
    """Make every USB stick safe to pull out, and show the outcome."""

    def report(released: tuple[Text, ...]) -> None:
        page.show_message(
            "\n".join(map(translate, released)) or _("None is plugged in."), good=True
        )

    title = _("Eject a USB stick")
    usb = page.visitor.usb
    page.app.push_screen(
        ProgressDialog(title, lambda _progress: usb.eject_all(), report, stores=True)
    )
