"""Printing an issued job's certificate, record or label."""

from functools import partial

from firmware_host.documents import printing
from firmware_host.errands import Progress
from firmware_host.errors import RefusedError
from firmware_host.home import Home
from firmware_host.i18n import _, translate
from firmware_host.store.records import Record
from firmware_host.system import printers
from tui.screens.dialogs import Choice, Field, Form, Next, Values
from tui.screens.page import Page
from tui.screens.working import Working

MOST_COPIES = 5


def find_printers(_home: Home, _progress: Progress | None = None) -> list[str]:
    if not (found := printers.found()):
        raise RefusedError(
            "No printer is found. Switch it on, and put it on the bench's network or USB. It "
            "must print without a driver: AirPrint, Mopria or IPP Everywhere."
        )
    return found


def ask_to_print(page: Page, record: Record) -> None:
    def choose(found: list[str]) -> None:
        options = (
            (translate(printing.DOCUMENTS[name]), partial(ask_where, name, found))
            for name in printing.printable(record)
        )
        page.app.push_screen(Choice(_("Print") + f"  {record.number}", *options))

    def ask_where(name: str, found: list[str]) -> None:
        def submit(values: Values) -> Next:
            return partial(send, name, values["printer"], int(values["copies"]))

        choices = [(each, printers.in_words(each)) for each in found]
        fields = [
            Field(
                "printer", _("Printer"), printing.usual_printer(page.home, name), choices=choices
            ),
            Field("copies", _("Copies"), choices=[(str(n + 1),) * 2 for n in range(MOST_COPIES)]),
        ]
        title = translate(printing.DOCUMENTS[name]) + f"  {record.number}"
        page.app.push_screen(Form(title, fields, submit, button=_("Print")))

    def send(name: str, printer: str, copies: int) -> None:
        def done(_nothing: None) -> None:
            page.say(_("{printer} has printed it.", printer=printers.in_words(printer)), good=True)

        work = partial(printing.send, record.number, name, printer, copies)
        page.app.push_screen(Working(_("Printing"), work, done))

    page.say()
    page.app.push_screen(Working(_("Looking for printers"), find_printers, choose))
