"""The dialogs that confirm the date once after each boot, and set the clock and its time zone."""

import datetime
from collections.abc import Callable
from functools import partial

from firmware_host.api import AbsentError, Clock, Progress, RefusedError, now
from procedures.text import Text
from tui.language import _, translate
from tui.screens.dialogs import Choice, Field, Form, InThread, Next, Question, Values
from tui.screens.station import Station
from tui.screens.working import ProgressDialog

# What to call once the clock has been confirmed or set.
Then = Callable[[], object]
# The time zones that the menu offers, with the names that it shows.
ZONES = {
    "Asia/Shanghai": Text("Beijing time"),
    "Asia/Urumqi": Text("Xinjiang time"),
    "Asia/Hong_Kong": Text("Hong Kong time"),
}


def present() -> str:
    """Return the local date and time, to the minute, as text."""
    return f"{now():%Y-%m-%d %H:%M}"


def zone_in_words(zone: str) -> str:
    """Return a time zone's everyday name, such as "Beijing time", or its ID if it has none."""
    return translate(ZONES.get(zone, zone))


def before_dating(app: Station, by: str, then: Then) -> None:
    """Have the person named ``by`` confirm the clock if that is due, and then call ``then``.

    Call this before anything that the clock may date. ``then`` is not called if they cancel.
    """

    def zone_if_any(_progress: Progress) -> str:
        try:
            return app.visitor.clock.zone()
        except RefusedError:
            return ""

    match app.visitor.clock.question():
        case "zone":
            go_on = partial(_first_time, app, by, then)
            app.push_screen(ProgressDialog(_("Date and time"), zone_if_any, go_on))
        case "time":
            _ask_if_right(app, by, then)
        case _:
            then()


def _first_time(app: Station, by: str, then: Then, zone: str) -> None:
    if zone:
        ask_zone(app, by, then, zone)
    else:
        _ask_if_right(app, by, then)


def ask_zone(app: Station, by: str, then: Then, present_zone: str) -> None:
    """Ask the person named ``by`` for the time zone and then the time, and call ``then``."""
    go_on, clock = partial(_ask_if_right, app, by, then), app.session_of(by).clock

    def choose(zone: str) -> None:
        def work(_progress: Progress) -> None:
            clock.set_zone(zone)

        app.push_screen(ProgressDialog(_("Time zone"), work, lambda _nothing: go_on(), stores=True))

    def another() -> None:
        def submit(values: Values) -> InThread:
            return InThread(partial(clock.set_zone, values["zone"]), lambda _nothing: go_on)

        field = Field("zone", _("Time zone"), required=True)
        app.push_screen(Form(_("Time zone"), [field], submit, note=_("Like Asia/Tokyo.")))

    kept = _("Keep it as it is: {zone}", zone=zone_in_words(present_zone)), go_on
    offered = [
        (zone_in_words(zone), partial(choose, zone)) for zone in ZONES if zone != present_zone
    ]
    options = [kept, *offered] if present_zone in ZONES else [*offered, kept]
    app.push_screen(
        Choice(_("Which time zone is the bench in?"), *options, (_("Another"), another))
    )


def _ask_if_right(app: Station, by: str, then: Then) -> None:
    """Ask whether the clock is right, and either record that it is or have it set."""
    clock = app.session_of(by).clock
    shown = clock.setting()

    def confirm() -> None:
        if clock.confirm(shown):
            then()
        else:
            _ask_if_right(app, by, then)

    def can_be_set(_progress: Progress) -> None:
        try:
            clock.zone()
        except AbsentError as why:
            raise RefusedError(
                "{why} Put the computer's own clock right, and try again: a certificate takes its "
                "date from it.",
                why=why,
            ) from None

    def put_right() -> None:
        form = partial(app.push_screen, _time_form(clock, then))
        app.push_screen(ProgressDialog(_("Date and time"), can_be_set, lambda _nothing: form()))

    behind = clock.behind_the_records()
    question = f"! {translate(behind)}\n" if behind else ""
    question += _(
        "Is it {now} now? Records and certificates are dated by this clock.", now=present()
    )
    app.push_screen(
        Question(question, (_("It is right"), confirm), (_("Set the clock"), put_right))
    )


def _time_form(clock: Clock, then: Next) -> Form:
    """Return the form that sets the date and the time.

    Both start empty, since a wrong value that is already filled in is easily left.
    """

    def moment(values: Values) -> datetime.datetime:
        return clock.parse(values["day"], values["time"])

    def submit(values: Values) -> InThread:
        return InThread(partial(clock.set_time, moment(values)), lambda _nothing: then)

    return Form(
        _("Date and time"),
        [
            Field("day", _("Today's date"), required=True),
            Field("time", _("The time now"), required=True),
        ],
        submit,
        note=_("Like 20270314 and 1405, on the 24-hour clock. The records will show the change."),
        doubts=lambda values: clock.doubts(moment(values)),
    )
