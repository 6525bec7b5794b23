"""The dialogs for instrument bindings: which registered standard each bench instrument is."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from firmware_host.api import BenchInstrument, Binding, Person, Progress, Table
from procedures.job import AnyHeader
from procedures.rounding import plain
from procedures.standards import Standard
from procedures.text import InputError
from tui.language import _, translate
from tui.screens.dialogs import Choice, Next, Option, Question
from tui.screens.sign_in import as_a_keeper
from tui.screens.station import Station

MOST_POINTS_SHOWN = 24


def before_measuring(
    app: Station, header: AnyHeader, person: Person, then: Callable[[], object]
) -> None:
    """Ask which standard each of a job's instruments is, where that is unknown or may have changed.

    ``then`` is called when nothing is left to ask, or the person chooses to type the readings.
    """
    if (found := app.visitor.instruments.next_to_identify(header)) is None:
        then()
        return
    (instrument, why), again = found, partial(before_measuring, app, header, person, then)
    if why is None:
        _ask(app, instrument, person.name, again, with_table=False)
        return
    settle = (
        _("A checker or an approver settles it now"),
        partial(change, app, instrument.name, again),
    )
    question = _("{what}: {message}", what=instrument.label, message=why)
    app.push_screen(Question(question, settle, (_("Later: type its readings"), then)))


def before_timing_by_hand(app: Station, by: str, then: Callable[[], object]) -> None:
    """Ask which standard the bench's clock is, unless that is known, and then call ``then``.

    On a bench with no relay, nobody has been asked this before the job. ``by`` is who answers.
    """
    if (stopwatch := app.visitor.instruments.stopwatch()).binding:
        then()
    else:
        _ask(app, stopwatch, by, then, with_table=False)


def choose_instrument(app: Station) -> None:
    """Open a menu of the connected instruments, to change which standard one of them is.

    Raise InputError if none is connected.
    """
    options: list[Option] = []
    for instrument in app.visitor.instruments.connected():
        line = _("{what}: {message}", what=instrument.label, message=instrument.description)
        options.append((line, partial(change, app, instrument.name)))
    if not options:
        raise InputError("No instrument is connected: every reading is typed.")
    app.push_screen(Choice(_("Which standard each is"), *options))


def change(app: Station, instrument: str, then: Next = None) -> None:
    """Have a checker or an approver say which standard an instrument is, and then call ``then``."""

    def ask(person: Person) -> None:
        _ask(app, app.visitor.instruments.get(instrument), person.name, then, with_table=True)

    as_a_keeper(app, ask)


def _ask(
    app: Station, instrument: BenchInstrument, by: str, then: Next, *, with_table: bool
) -> None:
    """Ask which registered standard an instrument is, and store the answer in the name of ``by``.

    With ``with_table``, a transducer's table of volts against pascals is asked for too.
    """

    def save(serial: str, table: Table | None = None) -> None:
        app.session_of(by).instruments.bind(instrument.name, serial, table)
        if then:
            then()

    def chosen(standard: Standard) -> None:
        if with_table and instrument.takes_a_table:
            _ask_table(app, instrument.binding, standard, partial(save, standard.serial))
        else:
            save(standard.serial)

    entries = [
        (f"{standard.name} {standard.serial}  {standard.accuracy_text}", partial(chosen, standard))
        for standard in instrument.candidates
    ]
    question = _(
        "{what}, on this bench: which of the register's standards is it? "
        "Its readings are captured only in jobs that name that standard.",
        what=instrument.label,
    )
    if instrument.is_the_clock:
        question += "\n" + _("It is this computer's own clock, and not a hand-held stopwatch.")
    if instrument.takes_a_table and not with_table:
        table = app.visitor.instruments.describe_table()
        question += "\n" + _("This will be kept with its certificate: {table}", table=table)
    none = _("None of these"), partial(save, "")
    app.push_screen(Question(question, None, (_("Not now"), None), *entries, none))


def _ask_table(
    app: Station, old: Binding | None, standard: Standard, save: Callable[[Table], None]
) -> None:
    """Ask which table of volts against pascals the standard's certificate gives."""
    instruments = app.visitor.instruments

    def read(path: Path, _progress: Progress) -> Table:
        return instruments.read_table(path)

    def show(table: Table) -> None:
        points = [f"{plain(volts)} V → {plain(pascals)} Pa" for volts, pascals in table.points]
        if len(points) > MOST_POINTS_SHOWN:
            points[MOST_POINTS_SHOWN - 2 : -1] = ["…"]
        question = _("The table is understood as: {points}", points="\n" + ";  ".join(points))
        app.push_screen(
            Question(question, (_("Use this table"), partial(save, table)), (_("Not now"), None))
        )

    def ask_file() -> None:
        from tui.screens.files import FileChooser

        app.push_screen(FileChooser(_("A table from a file"), read, show))

    options: list[Option] = [(_("Not now"), None), (_("A table from a file"), ask_file)]
    if old and old.table and old.table.name and old.serial == standard.serial:
        label = _(
            "Keep the {table} of certificate {certificate}",
            table=instruments.describe_table(old.table),
            certificate=old.certificate,
        )
        options.append((label, partial(save, old.table)))
    line = instruments.straight_line()
    options.append((translate(instruments.describe_table(line)), partial(save, line)))
    question = _(
        "Which table of volts against pascals does certificate {certificate} give?",
        certificate=standard.certificate,
    )
    app.push_screen(Choice(question, *options))
