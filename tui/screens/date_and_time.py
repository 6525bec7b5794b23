"""Confirming the date once a boot, and setting the clock and its zone."""

import datetime
from collections.abc import Callable
from functools import partial

from firmware_host import clock
from firmware_host.errands import Progress
from firmware_host.errors import RefusedError
from firmware_host.home import Home, now
from firmware_host.i18n import _, translate
from firmware_host.inputs.text_files import blaming
from firmware_host.system import timedate
from firmware_host.system.commands import AbsentError, is_kiosk, leave_alone_if
from procedures.model import parse_date
from procedures.text import Text
from tui.screens.dialogs import Choice, Field, Form, Next, Question, Slow, Values
from tui.screens.station import Station
from tui.screens.working import Working

Then = Callable[[], object]
ZONES = {
    "Asia/Shanghai": Text("Beijing time"),
    "Asia/Urumqi": Text("Xinjiang time"),
    "Asia/Hong_Kong": Text("Hong Kong time"),
}


def present() -> str:
    return f"{now():%Y-%m-%d %H:%M}"


def zone_in_words(zone: str) -> str:
    return translate(ZONES.get(zone, zone))


def settable_zone(home: Home, _progress: Progress | None = None) -> str:
    """The present zone; or it says why the clock cannot be set from here."""
    leave_alone_if(home.settings.simulated)
    return timedate.zone()


def before_dating(app: Station, by: str, then: Then) -> None:
    """Whatever follows may be dated by the clock. A new Pi keeps London time, network or not."""
    if is_kiosk() and not (app.home.settings.simulated or clock.was_ever_asked(app.home)):
        app.push_screen(
            Working(_("Date and time"), _zone_if_any, partial(_first_time, app, by, then))
        )
    elif clock.doubt(app.home):
        _ask_if_right(app, by, then)
    else:
        then()


def _zone_if_any(home: Home, _progress: Progress) -> str:
    try:
        return settable_zone(home)
    except RefusedError:
        return ""


def _first_time(app: Station, by: str, then: Then, zone: str) -> None:
    if zone:
        ask_zone(app, by, then, zone)
    else:
        _ask_if_right(app, by, then)


def ask_zone(app: Station, by: str, then: Then, present_zone: str) -> None:
    """And then the time."""
    go_on = partial(_ask_if_right, app, by, then)

    def choose(zone: str) -> None:
        def work(home: Home, _progress: Progress) -> None:
            clock.set_zone(home, zone, by)

        app.push_screen(Working(_("Time zone"), work, lambda _nothing: go_on(), stores=True))

    def another() -> None:
        def submit(values: Values) -> Slow:
            return Slow(partial(clock.set_zone, name=values["zone"], by=by), lambda _nothing: go_on)

        field = Field("zone", _("Time zone"), required=True)
        app.push_screen(Form(_("Time zone"), [field], submit, note=_("Like Asia/Tokyo.")))

    kept = _("Keep it as it is: {zone}", zone=zone_in_words(present_zone)), go_on
    offered = [
        (zone_in_words(each), partial(choose, each)) for each in ZONES if each != present_zone
    ]
    options = [kept, *offered] if present_zone in ZONES else [*offered, kept]
    app.push_screen(
        Choice(_("Which time zone is the bench in?"), *options, (_("Another"), another))
    )


def _ask_if_right(app: Station, by: str, then: Then) -> None:
    shown = clock.Setting.present()

    def confirm() -> None:
        if shown.holds():
            clock.confirm(app.home, by)
            then()
        else:
            _ask_if_right(app, by, then)

    def can_be_set(home: Home, _progress: Progress) -> None:
        try:
            settable_zone(home)
        except AbsentError as why:
            raise RefusedError(
                "{why} Put the computer's own clock right, and try again: a certificate takes its "
                "date from it.",
                why=why,
            ) from None

    def put_right() -> None:
        form = partial(app.push_screen, _time_form(app.home, by, then))
        app.push_screen(Working(_("Date and time"), can_be_set, lambda _nothing: form()))

    behind = clock.behind(app.home)
    question = f"! {translate(behind)}\n" if behind else ""
    question += _(
        "Is it {now} now? Records and certificates are dated by this clock.", now=present()
    )
    app.push_screen(
        Question(question, (_("It is right"), confirm), (_("Set the clock"), put_right))
    )


def _time_form(home: Home, by: str, then: Next) -> Form:
    """Both are typed afresh, since a wrong one that is already there is easily left."""

    def moment(values: Values) -> datetime.datetime:
        with blaming(_("Today's date")):
            day = parse_date(values["day"])
            clock.check_year(day)
        with blaming(_("The time now")):
            return datetime.datetime.combine(day, clock.time_of_day(values["time"])).astimezone()

    def submit(values: Values) -> Slow:
        return Slow(partial(clock.set_time, to=moment(values), by=by), lambda _nothing: then)

    return Form(
        _("Date and time"),
        [
            Field("day", _("Today's date"), required=True),
            Field("time", _("The time now"), required=True),
        ],
        submit,
        note=_("Like 20270314 and 1405, on the 24-hour clock. The records will show the change."),
        doubts=lambda values: clock.oddities(home, moment(values).date()),
    )
