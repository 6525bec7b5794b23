"""With nothing set up: the clock, the lab's name, the first person, the settings, the standards."""

from collections.abc import Callable
from concurrent.futures import Future
from functools import partial

from firmware_host import clock
from firmware_host.i18n import _, translate
from firmware_host.lab import people
from firmware_host.lab.people import Person
from firmware_host.store import standards
from firmware_host.store.database import FIRST_START
from procedures.text import Text
from tui.screens.date_and_time import ask_zone, settable_zone
from tui.screens.dialogs import Choice, Field, Form, Next, Question, Values
from tui.screens.importing import import_standards
from tui.screens.page import Page
from tui.screens.people import person_form
from tui.screens.recovery import offer_code
from tui.screens.settings import Group, SettingsPage, open_settings
from tui.screens.standards import open_standards

STAGES: dict[Group, Text] = {
    "share": Text("Set up the office's share now? Certificates and backups are sent to it."),
    "instruments": Text("Is an instrument connected to the bench? Otherwise readings are typed."),
    "figures": Text(
        "Change the procedures' figures, such as the lab's CMC? Otherwise the specifications' "
        "own are used."
    ),
}


def _offer_settings(
    page: Page, person: Person, groups: list[Group], then: Callable[[], None]
) -> None:
    if not groups:
        then()
        return
    go_on = partial(_offer_settings, page, person, groups[1:], then)

    def show() -> None:
        with page.bench_app.acting(person):
            page.app.push_screen(SettingsPage(person, groups[0], go_on))

    question = (
        translate(STAGES[groups[0]]) + "\n" + _("It can be done later, under More → Settings.")
    )
    page.app.push_screen(Question(question, (_("Yes"), show), (_("No"), go_on), escaped=go_on))


def _clock_first(page: Page, then: Callable[[], None]) -> None:
    """Where it can be set, so that the first records have the right time."""

    def known(zone: Future[str]) -> None:
        page.waiting = False
        if zone.exception():
            then()
        else:
            ask_zone(page.bench_app, FIRST_START, then, zone.result())

    if clock.was_ever_asked(page.home):
        then()
    else:
        page.waiting = True
        page.in_a_thread(partial(settable_zone, page.home), known)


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
        page.bench_app.person = person = people.everyone(home)[0]
        offer_code(page, person, partial(_offer_settings, page, person, list(STAGES), again))

    if not (lab.name and lab.address):
        if any("approver" in each.roles for each in people.everyone(home)):
            why = _("An approver must give the laboratory's name and address.")
            page.bench_app.as_one_of(("approver",), lambda person: ask_lab(person.name), why)
        else:
            _clock_first(page, partial(ask_lab, FIRST_START))
    elif not people.everyone(home):
        page.app.push_screen(person_form(home, None, then=first_person_added))
    elif not standards.current(home.store):
        page.app.push_screen(
            Choice(
                _("A job needs the lab's standards."),
                (_("Type them in"), partial(open_standards, page.bench_app)),
                (_("Import standards"), partial(import_standards, page)),
                (_("Later"), None),
                (_("Settings"), partial(open_settings, page.bench_app)),
            )
        )
