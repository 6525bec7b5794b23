"""Importing a register: the file, its preview, and what the operator answers to it."""

from functools import partial
from pathlib import Path

from firmware_host.home import Home
from firmware_host.i18n import _
from firmware_host.inputs.reading import Answers, Progress
from firmware_host.lab import imports, people
from firmware_host.lab.people import Person
from firmware_host.lab.standards import KEEPERS
from tui.screens.files import FilePicker
from tui.screens.importing.draft import Draft
from tui.screens.importing.preview import PreviewPage
from tui.screens.page import Page
from tui.screens.sign_in import as_a_keeper

ANYONE = tuple(people.ROLES)


def _ask_file(
    page: Page, title: str, register: imports.Register, roles: tuple[str, ...], person: Person
) -> None:
    def read(path: Path, home: Home, progress: Progress) -> Draft:
        book = register.open(path)
        return Draft(register, path, book, register.plan(home.store, book, Answers(), progress))

    def show(draft: Draft) -> None:
        by = partial(people.entitled, page.home, person, *roles)
        page.app.push_screen(PreviewPage(title, draft, by))

    note = _("The lab's own list, as it is: xlsx, xls, et, ods or CSV. You will see it first.")
    page.app.push_screen(FilePicker(title, read, show, note=note))


def import_standards(page: Page) -> None:
    ask = partial(_ask_file, page, _("Import standards"), imports.STANDARDS, KEEPERS)
    as_a_keeper(page.bench_app, ask)


def import_clients(page: Page) -> None:
    ask = partial(_ask_file, page, _("Import clients"), imports.CUSTOMERS, ANYONE)
    page.bench_app.signed_in(ANYONE, ask)
