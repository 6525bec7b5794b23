"""The dialogs that print an issued job's certificate, record or label."""

from functools import partial

from firmware_host.api import MOST_COPIES, JobRecord, Printer
from tui.language import _, translate
from tui.screens.dialogs import Choice, Field, Form, Next, Values
from tui.screens.page import Page
from tui.screens.working import ProgressDialog


def ask_to_print(page: Page, record: JobRecord) -> None:
    """Ask which of a job's documents to print, on which printer and how many, and print it."""
    documents = page.visitor.documents

    def choose(found: tuple[Printer, ...]) -> None:
        options = (
            (translate(documents.title(name)), partial(ask_where, name, found))
            for name in page.visitor.jobs.review(record.number).printable
        )
        page.app.push_screen(Choice(_("Print") + f"  {record.number}", *options))

    def ask_where(name: str, found: tuple[Printer, ...]) -> None:
        def submit(values: Values) -> Next:
            printer = next(printer for printer in found if printer.name == values["printer"])
            return partial(send, name, printer, int(values["copies"]))

        choices = [(printer.name, printer.title) for printer in found]
        fields = [
            Field("printer", _("Printer"), documents.usual_printer(name), choices=choices),
            Field("copies", _("Copies"), choices=[(str(n + 1),) * 2 for n in range(MOST_COPIES)]),
        ]
        title = translate(documents.title(name)) + f"  {record.number}"
        page.app.push_screen(Form(title, fields, submit, button=_("Print")))

    def send(name: str, printer: Printer, copies: int) -> None:
        def done(_nothing: None) -> None:
            page.say(_("{printer} has printed it.", printer=printer.title), good=True)

        work = partial(documents.print, record.number, name, printer.name, copies)
        page.app.push_screen(ProgressDialog(_("Printing"), work, done))

    page.say()
    page.app.push_screen(
        ProgressDialog(_("Looking for printers"), lambda _: documents.printers(), choose)
    )
