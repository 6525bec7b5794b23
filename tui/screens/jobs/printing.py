"""The dialogs that print an issued job's certificate, record or label."""

from functools import partial

from firmware_host.api import MAX_COPIES, JobRecord
from tui.language import _, translate
from tui.widgets.dialogs import Field
from tui.widgets.dialogs.sequences import choose, fill_in, start_sequence
from tui.widgets.page import Page
from tui.widgets.progress_dialog import run_with_progress


def ask_to_print(page: Page, record: JobRecord) -> None:
    """Ask which of a job's documents to print, on which printer and how many, and print it."""
    start_sequence(_print_document(page, record.number))


async def _print_document(page: Page, number: str) -> None:
    """Find the printers, ask for one of the job's documents, a printer and copies, and print."""
    app = page.bench_app
    documents = page.visitor.documents
    page.show_message()
    printers = await run_with_progress(
        app, _("Looking for printers"), lambda _progress: documents.printers()
    )

    printable = page.visitor.jobs.review(number).printable
    options = [(translate(documents.title(name)), name) for name in printable]
    document = await choose(app, _("Print") + f"  {number}", *options)

    printer_choices = [(printer.name, printer.title) for printer in printers]
    copy_choices = [(str(count), str(count)) for count in range(1, MAX_COPIES + 1)]
    fields = [
        Field("printer", _("Printer"), documents.last_printer(document), choices=printer_choices),
        Field("copies", _("Copies"), choices=copy_choices),
    ]
    title = translate(documents.title(document)) + f"  {number}"
    values = await fill_in(app, title, fields, button=_("Print"))

    printer = next(printer for printer in printers if printer.name == values["printer"])
    work = partial(documents.print, number, document, printer.name, int(values["copies"]))
    await run_with_progress(app, _("Printing"), work)
    page.show_message(_("{printer} has printed it.", printer=printer.title), good=True)
