"""The More menu, which holds the less frequent work: what is due, imports, people and settings."""

from functools import partial
from pathlib import Path

from firmware_host.api import MAX_LISTED, Person, Progress, Verification, join_lines, permissions
from tui import tables
from tui.language import _
from tui.screens.computer.page import ComputerPage
from tui.screens.faults import leave_to_restore
from tui.screens.importing.start import import_clients, import_standards
from tui.screens.lab.clients import open_clients
from tui.screens.lab.methods import MethodsPage
from tui.screens.lab.people import change_own_pin, change_own_signature, open_people
from tui.screens.lab.recovery_code import open_recovery
from tui.screens.lab.repeatability import RepeatabilityPage
from tui.screens.lab.signing_key import SigningKeyPage, check_a_file
from tui.screens.settings.certificate_details import open_certificate_details
from tui.screens.settings.change_log import ChangeLogPage
from tui.screens.settings.page import open_settings
from tui.screens.share import SharePage, send_now
from tui.widgets.app_protocol import AppProtocol
from tui.widgets.dialogs import Choice
from tui.widgets.dialogs.sequences import start_sequence
from tui.widgets.file_chooser import FileChooser
from tui.widgets.listing import Rows, TablePage
from tui.widgets.page import Page
from tui.widgets.progress_dialog import ProgressDialog

# How far ahead the list of what is coming due looks.
DUE_DAYS = 60


def open_menu(page: Page) -> None:
    """Open the More menu."""
    app = page.bench_app
    restore = _("Restore this bench"), lambda: start_sequence(leave_to_restore(page))
    is_empty = not page.visitor.search.jobs(limit=1)
    app.push_screen(
        Choice(
            _("More"),
            (_("Coming due"), partial(_show_coming_due, app)),
            (_("People"), partial(open_people, app)),
            (
                _("Import a worksheet"),
                partial(app.require_sign_in, permissions.MEASURE, partial(_import_worksheet, page)),
            ),
            (_("Import standards"), partial(import_standards, page)),
            (_("Import clients"), partial(import_clients, page)),
            (_("Check the records for damage"), partial(_verify_records, page)),
            (_("Send to the share now"), partial(send_now, app)),
            (_("Change my PIN"), partial(change_own_pin, page)),
            (_("Who changed what"), lambda: app.push_screen(ChangeLogPage())),
            (_("The lab's own repeatability"), lambda: app.push_screen(RepeatabilityPage())),
            (_("Settings"), partial(open_settings, app)),
            (_("The lab's certificate"), partial(open_certificate_details, app)),
            (_("Signing key"), lambda: app.push_screen(SigningKeyPage())),
            (_("My signature"), partial(change_own_signature, page)),
            (_("Check a file from a client"), partial(check_a_file, page)),
            (_("Clients"), partial(open_clients, app)),
            (_("Share"), lambda: app.push_screen(SharePage())),
            (_("This computer"), lambda: app.push_screen(ComputerPage())),
            (_("Forgotten PIN"), partial(open_recovery, page)),
            (_("Methods"), lambda: app.push_screen(MethodsPage())),
            *([restore] if is_empty and not app.lab.simulated else []),
        )
    )


def _show_coming_due(app: AppProtocol) -> None:
    """Open the list of what is due for calibration soon."""

    def rows() -> Rows:
        search = app.visitor.search
        titles = search.method_titles()
        return (tables.due_cells(job, titles) for job in search.due(DUE_DAYS)[:500])

    empty = _(
        "Nothing is due within {days} days. An instrument is due a year after it was calibrated, "
        "unless its job has another interval.",
        days=DUE_DAYS,
    )
    app.push_screen(TablePage(_("Coming due"), tables.due_labels(), rows, empty))


def _import_worksheet(page: Page, person: Person) -> None:
    """Ask for a worksheet file, import it as a job of ``person``, and open that job."""

    def load(path: Path, progress: Progress) -> str:
        return page.session_of(person).jobs.import_worksheet(path, progress=progress)

    title = _("Import a worksheet")
    page.app.push_screen(FileChooser(title, load, page.bench_app.open_job, stores=True))


def _verify_records(page: Page) -> None:
    """Check the records for damage behind a progress bar, and show what was found."""

    def report(verification: Verification) -> None:
        if verification.problems:
            page.show_message(join_lines(list(verification.problems)))
        else:
            page.show_message(_("The records are intact."), good=True)

    work = partial(page.visitor.audit.verify, most=MAX_LISTED)
    page.app.push_screen(ProgressDialog(_("Checking"), work, report))
