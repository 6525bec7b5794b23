"""The screens that import a register from a spreadsheet: choosing the file and previewing it."""

from functools import partial

from firmware_host.api import ImportPreview, Person, RegisterName, permissions
from tui.language import _
from tui.screens.importing.pending_import import PendingImport
from tui.screens.importing.preview import PreviewPage
from tui.screens.sign_in import as_checker_or_approver
from tui.widgets.file_chooser import FileChooser
from tui.widgets.page import Page


def _ask_file(page: Page, title: str, register: RegisterName, person: Person) -> None:
    """Let the person choose a file, then open a preview of importing it into the register."""

    def show(preview: ImportPreview) -> None:
        page.app.push_screen(PreviewPage(title, PendingImport(preview), lambda: person.name))

    read = partial(page.session_of(person).imports.preview, register)
    note = _("The lab's own list, as it is: xlsx, xls, et, ods or CSV. You will see it first.")
    page.app.push_screen(FileChooser(title, read, show, note=note))


def import_standards(page: Page) -> None:
    """Start importing standards from a file, once a checker or an approver has signed in."""
    ask = partial(_ask_file, page, _("Import standards"), "standards")
    as_checker_or_approver(page.bench_app, ask)


def import_clients(page: Page) -> None:
    """Start importing clients from a file, once someone who may change clients has signed in."""
    ask = partial(_ask_file, page, _("Import clients"), "clients")
    page.bench_app.require_sign_in(permissions.CHANGE_CLIENTS, ask)
