"""Asking which of the register's standards an instrument of the bench is."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from firmware_host.bench.instruments import use_kept_table
from firmware_host.home import Home
from firmware_host.i18n import _, translate
from firmware_host.lab import bindings
from firmware_host.lab.people import Person
from firmware_host.lab.standards import keeper
from firmware_host.store.bindings import Table, current
from procedures.job import AnyHeader
from procedures.rounding import plain
from procedures.standards import Standard
from procedures.text import InputError
from tui.screens.dialogs import Choice, Next, Option, Question
from tui.screens.sign_in import as_a_keeper
from tui.screens.station import Station

MOST_POINTS_SHOWN = 24


def before_measuring(
    app: Station, header: AnyHeader, person: Person, then: Callable[[], object]
) -> None:
    """Whoever is there answers the first time. To change an answer takes a keeper."""
    waiting = bindings.unanswered(app.home)
    again = partial(before_measuring, app, header, person, then)
    for instrument, why in waiting.items():
        if getattr(header.standards, bindings.role(instrument)) is None:
            continue
        if why is None:
            _ask(app, instrument, person.name, again, with_table=False)
        else:
            app.push_screen(
                Question(
                    _("{what}: {message}", what=bindings.label(instrument), message=why),
                    (
                        _("A checker or an approver settles it now"),
                        partial(change, app, instrument, again),
                    ),
                    (_("Later: type its readings"), then),
                )
            )
        return
    then()


def before_timing_by_hand(app: Station, by: str, then: Callable[[], object]) -> None:
    """With no relay, nobody has been asked yet which standard the bench's clock is."""
    if bindings.TIMING in current(app.home.store):
        then()
    else:
        _ask(app, bindings.TIMING, by, then, with_table=False)


def choose_instrument(app: Station) -> None:
    bound = current(app.home.store)
    options: list[Option] = []
    for each in bindings.enabled(app.home):
        words = translate(bindings.in_words(bound[each])) if each in bound else _("Not yet known.")
        line = _("{what}: {message}", what=bindings.label(each), message=words)
        options.append((line, partial(change, app, each)))
    if not options:
        raise InputError("No instrument is connected: every reading is typed.")
    app.push_screen(Choice(_("Which standard each is"), *options))


def change(app: Station, instrument: str, then: Next = None) -> None:
    def ask(person: Person) -> None:
        _ask(app, instrument, keeper(app.home, person), then, with_table=True)

    as_a_keeper(app, ask)


def _ask(app: Station, instrument: str, by: str, then: Next, *, with_table: bool) -> None:
    def save(serial: str, table: Table | None = None) -> None:
        bindings.bind(app.home, instrument, serial, by, table)
        use_kept_table(app.home, app.bench)
        if then:
            then()

    def chosen(standard: Standard) -> None:
        if with_table and instrument == bindings.TRANSDUCER:
            _ask_table(app, standard, partial(save, standard.serial))
        else:
            save(standard.serial)

    entries = [
        (f"{each.name} {each.serial}  {each.accuracy_text}", partial(chosen, each))
        for each in bindings.candidates(app.home.store, instrument).values()
    ]
    question = _(
        "{what}, on this bench: which of the register's standards is it? "
        "Its readings are captured only in jobs that name that standard.",
        what=bindings.label(instrument),
    )
    if instrument == bindings.TIMING:
        question += "\n" + _("It is this computer's own clock, and not a hand-held stopwatch.")
    if instrument == bindings.TRANSDUCER and not with_table:
        file = bindings.table_file(app.home)
        table = file.name if file else bindings.described(bindings.straight_line(app.home))
        question += "\n" + _("This will be kept with its certificate: {table}", table=table)
    none = _("None of these"), partial(save, "")
    app.push_screen(Question(question, None, (_("Not now"), None), *entries, none))


def _ask_table(app: Station, standard: Standard, save: Callable[[Table], None]) -> None:
    def read(path: Path, home: Home, _progress: object) -> Table:
        return bindings.read_table(home.folder / path, bindings.wiring(home).range_v)

    def show(table: Table) -> None:
        points = [f"{plain(volts)} V → {plain(pascals)} Pa" for volts, pascals in table.points]
        if len(points) > MOST_POINTS_SHOWN:
            points[MOST_POINTS_SHOWN - 2 : -1] = ["…"]
        question = _("The table is understood as: {points}", points="\n" + ";  ".join(points))
        app.push_screen(
            Question(question, (_("Use this table"), partial(save, table)), (_("Not now"), None))
        )

    def ask_file() -> None:
        from tui.screens.files import FilePicker

        app.push_screen(FilePicker(_("A table from a file"), read, show))

    options: list[Option] = [(_("Not now"), None), (_("A table from a file"), ask_file)]
    old = current(app.home.store).get(bindings.TRANSDUCER)
    if old and old.table and old.table.name and old.serial == standard.serial:
        label = _(
            "Keep the {table} of certificate {certificate}",
            table=bindings.described(old.table),
            certificate=old.certificate,
        )
        options.append((label, partial(save, old.table)))
    line = bindings.straight_line(app.home)
    options.append((translate(bindings.described(line)), partial(save, line)))
    question = _(
        "Which table of volts against pascals does certificate {certificate} give?",
        certificate=standard.certificate,
    )
    app.push_screen(Choice(question, *options))
