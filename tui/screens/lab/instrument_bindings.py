"""The dialogs for instrument bindings: which registered standard each bench instrument is."""

from collections.abc import Callable
from functools import partial

from firmware_host.api import BenchInstrument, Binding, CalibrationTable, Person
from procedures.core.job import AnyHeader
from procedures.core.rounding import format_number
from procedures.core.standards import Standard
from procedures.core.text import InputError
from tui.language import _, translate
from tui.screens.sign_in import as_checker_or_approver
from tui.widgets.app_protocol import AppProtocol
from tui.widgets.dialogs import Choice, FollowUp, Option
from tui.widgets.dialogs.sequences import CANCEL, Answer, ask, choose, result_of, start_sequence

MAX_POINTS_SHOWN = 24


def identify_instruments(
    app: AppProtocol, header: AnyHeader, person: Person, then: Callable[[], object]
) -> None:
    """Ask which standard each of a job's instruments is, where that is unknown or may have changed.

    ``then`` is called when nothing is left to ask, or the person chooses to type the readings.
    """
    start_sequence(_identify_all(app, header, person), then)


def identify_stopwatch(app: AppProtocol, by: str, then: Callable[[], object]) -> None:
    """Ask which standard the bench's clock is, unless that is known, and then call ``then``.

    On a bench with no relay, nobody has been asked this before the job. ``by`` is who answers.
    """
    if (stopwatch := app.visitor.instruments.stopwatch()).binding:
        then()
    else:
        start_sequence(_bind(app, stopwatch, by, with_table=False), then)


def choose_instrument(app: AppProtocol) -> None:
    """Open a menu of the connected instruments, to change which standard one of them is.

    Raise InputError if none is connected.
    """
    options: list[Option] = []
    for instrument in app.visitor.instruments.connected():
        line = _("{what}: {message}", what=instrument.label, message=instrument.description)
        options.append((line, partial(change_binding, app, instrument.name)))
    if not options:
        raise InputError("No instrument is connected: every reading is typed.")
    app.push_screen(Choice(_("Which standard each is"), *options))


def change_binding(app: AppProtocol, instrument: str, then: FollowUp = None) -> None:
    """Have a checker or an approver say which standard an instrument is, and then call ``then``."""
    start_sequence(_rebind(app, instrument), then)


async def _identify_all(app: AppProtocol, header: AnyHeader, person: Person) -> None:
    """Ask about each of a job's instruments whose binding is unknown or needs another look."""
    while unidentified := app.visitor.instruments.next_to_bind(header):
        instrument, why_again = unidentified
        if why_again is None:
            await _bind(app, instrument, person.name, with_table=False)
            continue
        settle_now = await ask(
            app,
            _("{what}: {message}", what=instrument.label, message=why_again),
            (_("A checker or an approver settles it now"), True),
            (_("Later: type its readings"), False),
        )
        if not settle_now:
            return
        await _rebind(app, instrument.name)


async def _rebind(app: AppProtocol, name: str) -> None:
    """Have a checker or an approver give the named instrument's standard, and any table."""
    person = await result_of(partial(as_checker_or_approver, app))
    await _bind(app, app.visitor.instruments.get(name), person.name, with_table=True)


async def _bind(
    app: AppProtocol, instrument: BenchInstrument, by: str, *, with_table: bool
) -> None:
    """Ask which registered standard an instrument is, and store the answer in the name of ``by``.

    With ``with_table``, a transducer's table of volts against pascals is asked for too.
    """
    question = _(
        "{what}, on this bench: which of the register's standards is it? "
        "Its readings are captured only in jobs that name that standard.",
        what=instrument.label,
    )
    if instrument.is_the_clock:
        question += "\n" + _("It is this computer's own clock, and not a hand-held stopwatch.")
    if instrument.takes_a_table and not with_table:
        default = app.visitor.instruments.describe_table()
        question += "\n" + _("This will be kept with its certificate: {table}", table=default)
    candidates = [
        (f"{candidate.name} {candidate.serial}  {candidate.accuracy_text}", candidate)
        for candidate in instrument.candidates
    ]
    standard: Standard | None = await ask(
        app, question, None, (_("Not now"), CANCEL), *candidates, (_("None of these"), None)
    )

    table = None
    if standard and with_table and instrument.takes_a_table:
        table = await _choose_table(app, instrument.binding, standard)
    app.session_of(by).instruments.bind(instrument.name, standard.serial if standard else "", table)


async def _choose_table(
    app: AppProtocol, old: Binding | None, standard: Standard
) -> CalibrationTable:
    """Ask which table of volts against pascals the standard's certificate gives, and return it."""
    instruments = app.visitor.instruments
    options: list[Answer[CalibrationTable | None]] = [
        (_("Not now"), CANCEL),
        (_("A table from a file"), None),
    ]
    if old and old.table and old.table.name and old.serial == standard.serial:
        label = _(
            "Keep the {table} of certificate {certificate}",
            table=instruments.describe_table(old.table),
            certificate=old.certificate,
        )
        options.append((label, old.table))
    line = instruments.straight_line()
    options.append((translate(instruments.describe_table(line)), line))
    question = _(
        "Which table of volts against pascals does certificate {certificate} give?",
        certificate=standard.certificate,
    )
    table = await choose(app, question, *options)
    return await _table_from_file(app) if table is None else table


async def _table_from_file(app: AppProtocol) -> CalibrationTable:
    """Ask for a file with a transducer's table, have its points confirmed, and return it."""
    from tui.widgets.file_chooser import choose_and_read_file

    instruments = app.visitor.instruments
    table = await choose_and_read_file(
        app, _("A table from a file"), lambda path, _progress: instruments.read_table(path)
    )
    points = [
        f"{format_number(volts)} V → {format_number(pascals)} Pa" for volts, pascals in table.points
    ]
    if len(points) > MAX_POINTS_SHOWN:
        points[MAX_POINTS_SHOWN - 2 : -1] = ["…"]
    question = _("The table is understood as: {points}", points="\n" + ";  ".join(points))
    return await ask(app, question, (_("Use this table"), table), (_("Not now"), CANCEL))
