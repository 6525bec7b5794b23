"""The dialogs that confirm the date once after each boot, and set the clock and its time zone."""

import datetime
from collections.abc import Callable

from firmware_host.api import Clock, RefusedError, ServiceAbsentError, now
from procedures.core.text import Text
from tui.language import _, translate
from tui.widgets.app_protocol import AppProtocol
from tui.widgets.dialogs import Field, Values
from tui.widgets.dialogs.sequences import ask, choose, fill_in, start_sequence
from tui.widgets.progress_dialog import run_with_progress

# What to call once the clock has been confirmed or set.
ClockCallback = Callable[[], object]
# The time zones that the menu offers, with the names that it shows.
ZONES = {
    "Asia/Shanghai": Text("Beijing time"),
    "Asia/Urumqi": Text("Xinjiang time"),
    "Asia/Hong_Kong": Text("Hong Kong time"),
}


def format_now() -> str:
    """Return the local date and time, to the minute, as text."""
    return f"{now():%Y-%m-%d %H:%M}"


def describe_zone(zone: str) -> str:
    """Return a time zone's everyday name, such as "Beijing time", or its ID if it has none."""
    return translate(ZONES.get(zone, zone))


def confirm_clock_if_due(app: AppProtocol, by: str, then: ClockCallback) -> None:
    """Have the person named ``by`` confirm the clock if that is due, and then call ``then``.

    Call this before anything that the clock may date. ``then`` is not called if they cancel.
    """
    start_sequence(_confirm_if_due(app, by), then)


async def confirm_zone_and_time(app: AppProtocol, by: str, present_zone: str) -> None:
    """Have the person named ``by`` choose the time zone, and then confirm or set the time."""
    await _choose_zone(app, by, present_zone)
    await _confirm_time(app, by)


async def _confirm_if_due(app: AppProtocol, by: str) -> None:
    """Ask about the time zone and the time, or the time alone, or nothing, as the clock needs."""
    clock = app.visitor.clock
    due = clock.pending_confirmation()
    if due == "zone":
        zone = await run_with_progress(
            app, _("Date and time"), lambda _progress: _zone_if_settable(clock)
        )
        if zone:
            await _choose_zone(app, by, zone)
    if due:
        await _confirm_time(app, by)


def _zone_if_settable(clock: Clock) -> str:
    """Return the time zone, or "" if the clock cannot be set from here."""
    try:
        return clock.zone()
    except RefusedError:
        return ""


async def _choose_zone(app: AppProtocol, by: str, present_zone: str) -> None:
    """Ask which time zone the bench is in, and set it unless the present one is kept."""
    clock = app.session_of(by).clock
    keep = _("Keep it as it is: {zone}", zone=describe_zone(present_zone)), present_zone
    others = [(describe_zone(zone), zone) for zone in ZONES if zone != present_zone]
    options = [keep, *others] if present_zone in ZONES else [*others, keep]
    chosen: str | None = await choose(
        app, _("Which time zone is the bench in?"), *options, (_("Another"), None)
    )
    if chosen is None:
        await fill_in(
            app,
            _("Time zone"),
            [Field("zone", _("Time zone"), required=True)],
            lambda values: clock.set_zone(values["zone"]),
            in_thread=True,
            note=_("Like Asia/Tokyo."),
        )
    elif chosen != present_zone:
        await run_with_progress(
            app, _("Time zone"), lambda _progress: clock.set_zone(chosen), stores=True
        )


async def _confirm_time(app: AppProtocol, by: str) -> None:
    """Ask whether the clock is right, and either record that it is or have it set.

    The question is asked again if something else changed the clock while it was showing.
    """
    while True:
        clock = app.session_of(by).clock
        shown = clock.snapshot()
        behind = clock.warning_if_behind()
        question = f"! {translate(behind)}\n" if behind else ""
        question += _(
            "Is it {now} now? Records and certificates are dated by this clock.", now=format_now()
        )
        is_right = await ask(app, question, (_("It is right"), True), (_("Set the clock"), False))
        if not is_right:
            await _set_time(app, clock)
            return
        if clock.confirm(shown):
            return


async def _set_time(app: AppProtocol, clock: Clock) -> None:
    """Ask for the date and the time, and set the clock to them.

    Both fields start empty, since a wrong value that is already filled in is easily left.
    """

    def moment(values: Values) -> datetime.datetime:
        return clock.parse(values["day"], values["time"])

    await run_with_progress(app, _("Date and time"), lambda _progress: _check_settable(clock))
    await fill_in(
        app,
        _("Date and time"),
        [
            Field("day", _("Today's date"), required=True),
            Field("time", _("The time now"), required=True),
        ],
        lambda values: clock.set_time(moment(values)),
        in_thread=True,
        note=_("Like 20270314 and 1405, on the 24-hour clock. The records will show the change."),
        warnings=lambda values: clock.date_warnings(moment(values)),
    )


def _check_settable(clock: Clock) -> None:
    """Raise RefusedError if the clock cannot be set from here."""
    try:
        clock.zone()
    except ServiceAbsentError as error:
        raise RefusedError(
            "{why} Put the computer's own clock right, and try again: a certificate takes its "
            "date from it.",
            why=error,
        ) from None
