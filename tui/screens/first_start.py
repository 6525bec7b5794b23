"""With nothing set up: the lab's name, the first person, and the standards."""

from functools import partial

from firmware_host.i18n import _
from firmware_host.lab import people
from firmware_host.lab.logbook import FIRST_START
from firmware_host.store import standards
from tui.screens.dialogs import Choice, Field, Form, Next, Values
from tui.screens.importing import import_standards
from tui.screens.page import Page
from tui.screens.people import person_form
from tui.screens.standards import open_standards


def walk_through(page: Page) -> None:
    """Each part comes back at the next start until it is done."""
    home, again = page.home, partial(walk_through, page)
    lab = home.settings.lab

    def save_lab(by: str, values: Values) -> Next:
        home.change_settings(
            {
                ("lab", "name"): values["name"],
                ("lab", "address"): values["address"],
                ("bench", "id"): values["id"],
            },
            by,
        )
        return again

    def ask_lab(by: str) -> None:
        fields = [
            Field("name", _("Laboratory"), lab.name, required=True),
            Field("address", _("Address"), lab.address, required=True),
            Field("id", _("Bench ID"), home.settings.bench.id, required=True),
        ]
        title = _("Welcome. These go on every certificate.")
        page.app.push_screen(Form(title, fields, partial(save_lab, by)))

    def first_person_added() -> None:
        page.bench_app.person = people.everyone(home)[0]
        again()

    if not (lab.name and lab.address):
        if any("approver" in each.roles for each in people.everyone(home)):
            why = _("An approver must give the laboratory's name and address.")
            page.bench_app.as_one_of(("approver",), lambda person: ask_lab(person.name), why)
        else:
            ask_lab(FIRST_START)
    elif not people.everyone(home):
        page.app.push_screen(person_form(home, None, then=first_person_added))
    elif not standards.current(home.store):
        page.app.push_screen(
            Choice(
                _("A job needs the lab's standards."),
                (_("Type them in"), partial(open_standards, page.bench_app)),
                (_("Import standards"), partial(import_standards, page)),
                (_("Later"), None),
            )
        )
