"""The less frequent work: what is due, imports, people, and checking the records."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from firmware_host.documents import chores
from firmware_host.home import Home
from firmware_host.i18n import _
from firmware_host.inputs.reading import Progress
from firmware_host.inputs.worksheets import read_worksheet
from firmware_host.jobs import history, life, measuring
from firmware_host.lab.people import ROLES, Person
from firmware_host.store.database import Store
from procedures.text import Text
from tui import tables
from tui.screens.certificate import open_certificate
from tui.screens.clients import open_clients
from tui.screens.computer import ComputerPage
from tui.screens.dialogs import Choice
from tui.screens.files import FilePicker
from tui.screens.importing import import_clients, import_standards
from tui.screens.listing import Rows, TablePage
from tui.screens.logbook import LogbookPage
from tui.screens.page import Page
from tui.screens.people import change_own_pin, change_own_signature, open_people
from tui.screens.recovery import open_recovery
from tui.screens.repeatability import RepeatabilityPage
from tui.screens.settings import open_settings
from tui.screens.share import SharePage, send_now
from tui.screens.signing_key import KeyPage, check_a_file
from tui.screens.station import Station
from tui.screens.working import Working

DUE_DAYS = 60


def open_menu(page: Page) -> None:
    app = page.bench_app
    app.push_screen(
        Choice(
            _("More"),
            (_("Coming due"), partial(_due, app)),
            (_("People"), partial(open_people, app)),
            (
                _("Import a worksheet"),
                partial(app.signed_in, life.roles_for("start"), partial(_worksheet, page)),
            ),
            (_("Import standards"), partial(import_standards, page)),
            (_("Import clients"), partial(import_clients, page)),
            (_("Check the records for damage"), partial(_verify, page)),
            (_("Send to the share now"), partial(send_now, app)),
            (_("Change my PIN"), partial(change_own_pin, page)),
            (_("Who changed what"), lambda: app.push_screen(LogbookPage())),
            (_("The lab's own repeatability"), lambda: app.push_screen(RepeatabilityPage())),
            (_("Settings"), partial(open_settings, app)),
            (_("The lab's certificate"), partial(open_certificate, app)),
            (_("Signing key"), lambda: app.push_screen(KeyPage())),
            (_("My signature"), partial(change_own_signature, page)),
            (_("Check a file from a client"), partial(check_a_file, page)),
            (_("Clients"), partial(open_clients, app)),
            (_("Share"), lambda: app.push_screen(SharePage())),
            (_("This computer"), lambda: app.push_screen(ComputerPage())),
            (_("Forgotten PIN"), partial(open_recovery, page)),
        )
    )


def _due(app: Station) -> None:
    def rows() -> Rows:
        return map(tables.due_row, history.due(app.home.store, DUE_DAYS)[:500])

    empty = _(
        "Nothing is due within {days} days. A job counts here if its client wants an interval.",
        days=DUE_DAYS,
    )
    app.push_screen(TablePage(_("Coming due"), tables.due_labels(), rows, empty))


def _worksheet(page: Page, person: Person) -> None:
    def load(path: Path, home: Home, progress: Progress) -> str:
        job = read_worksheet(path, home.settings.procedures)
        progress(1, 2)
        return measuring.import_job(home, job, importer=person.name)

    def show(number: str) -> None:
        page.bench_app.courier.wake()
        page.bench_app.open_job(number)

    page.app.push_screen(FilePicker(_("Import a worksheet"), load, show, stores=True))


def import_register(page: Page, title: str, load: Callable[[Store, Path], Text]) -> None:
    """With no preview: for a register of somebody else's, which anyone may change."""

    def read(path: Path, home: Home, _progress: Progress) -> Text:
        return load(home.store, path)

    def ask(_person: Person) -> None:
        page.app.push_screen(FilePicker(title, read, partial(page.say, good=True), stores=True))

    page.bench_app.signed_in(tuple(ROLES), ask)


def _verify(page: Page) -> None:
    def intact(_nothing: None) -> None:
        page.say(_("The records are intact."), good=True)

    page.app.push_screen(Working(_("Checking"), chores.verify, intact, runs="apart"))
