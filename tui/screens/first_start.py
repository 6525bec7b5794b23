"""With nothing set up: the lab's name, the first person, and the standards."""

from functools import partial

from firmware_host.i18n import _
from firmware_host.lab import imports, people
from firmware_host.store import standards
from tui.screens.dialogs import Choice, Field, Form, Next, Values
from tui.screens.office import import_register
from tui.screens.page import Page
from tui.screens.people import person_form
from tui.screens.standards import open_standards


def walk_through(page: Page) -> None:
    """Each part comes back at the next start until it is done."""
    home, again = page.home, partial(walk_through, page)
    lab = home.settings.lab

    def save_lab(values: Values) -> Next:
        home.change_settings(
            {
                ("lab", "name"): values["name"],
                ("lab", "address"): values["address"],
                ("bench", "id"): values["id"],
            }
        )
        return again

    def first_person_added() -> None:
        page.bench_app.person = people.everyone(home)[0]
        again()

    if not (lab.name and lab.address):
        fields = [
            Field("name", _("Laboratory"), lab.name, required=True),
            Field("address", _("Address"), lab.address, required=True),
            Field("id", _("Bench ID"), home.settings.bench.id, required=True),
        ]
        page.app.push_screen(Form(_("Welcome. These go on every certificate."), fields, save_lab))
    elif not people.everyone(home):
        page.app.push_screen(person_form(home, None, then=first_person_added))
    elif not standards.current(home.store):
        page.app.push_screen(
            Choice(
                _("A job needs the lab's standards."),
                (_("Type them in"), partial(open_standards, page.bench_app)),
                (
                    _("Import standards"),
                    partial(import_register, page, _("Import standards"), imports.import_standards),
                ),
                (_("Later"), None),
            )
        )
