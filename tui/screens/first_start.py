"""Guides the set-up of a new lab: its clock, name, first person, settings and standards."""

from collections.abc import Callable
from concurrent.futures import Future
from functools import partial

from firmware_host.api import Person, permissions
from procedures.text import Text
from tui.language import _, translate
from tui.screens.date_and_time import ask_zone
from tui.screens.dialogs import Choice, Field, Form, Next, Question, Values
from tui.screens.importing import import_standards
from tui.screens.page import Page
from tui.screens.people import form_for_person
from tui.screens.recovery import offer_code
from tui.screens.settings import Group, SettingsPage, open_settings
from tui.screens.standards import open_standards

NOBODY_YET = ""  # who acts before there is anyone who could sign in
# The groups of settings that are offered, in order, with the question that offers each.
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
    """Offer each group of settings in turn, and open those that the person wants."""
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
    """Ask for the time zone and the time, if the clock can be set and was never confirmed.

    This comes first so that the first records have the right time.
    """

    def known(zone: Future[str]) -> None:
        page.waiting = False
        if zone.exception():
            then()
        else:
            ask_zone(page.bench_app, NOBODY_YET, then, zone.result())

    if page.visitor.clock.was_ever_confirmed():
        then()
    else:
        page.waiting = True
        page.in_a_thread(page.visitor.clock.zone, known)


def walk_through(page: Page) -> None:
    """Ask for whatever a new lab still needs: its name, its first person and its standards.

    A part that is left undone is asked for again at the next start.
    """
    app, again = page.bench_app, partial(walk_through, page)
    settings = page.visitor.settings.current()
    lab, lacking = settings.lab, page.visitor.status.next_to_set_up()

    def save_lab(by: str, values: Values) -> Next:
        app.session_of(by).settings.name_the_lab(values["name"], values["address"], values["id"])
        return again

    def ask_lab(by: str) -> None:
        fields = [
            Field("name", _("Laboratory"), lab.name, required=True),
            Field("address", _("Address"), lab.address, required=True),
            Field("id", _("Bench ID"), settings.bench.id, required=True),
        ]
        title = _("Welcome. These go on every certificate.")
        page.app.push_screen(Form(title, fields, partial(save_lab, by)))

    def first_person_added() -> None:
        app.person = person = page.visitor.people.everyone()[0]
        offer_code(page, person, partial(_offer_settings, page, person, list(STAGES), again))

    if lacking == "lab":
        if page.visitor.status.has_approver():
            why = _("An approver must give the laboratory's name and address.")
            app.as_one_of(permissions.CHANGE_SETTINGS, lambda person: ask_lab(person.name), why)
        else:
            _clock_first(page, partial(ask_lab, NOBODY_YET))
    elif lacking == "person":
        page.app.push_screen(form_for_person(app, None, then=first_person_added))
    elif lacking == "standards":
        page.app.push_screen(
            Choice(
                _("A job needs the lab's standards."),
                (_("Type them in"), partial(open_standards, page.bench_app)),
                (_("Import standards"), partial(import_standards, page)),
                (_("Later"), None),
                (_("Settings"), partial(open_settings, page.bench_app)),
            )
        )
