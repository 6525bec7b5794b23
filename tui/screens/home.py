"""The list of jobs, and what needs attention."""

from collections.abc import Iterator
from functools import partial

from textual import events
from textual.app import ComposeResult
from textual.widgets import Input

from firmware_host.i18n import _
from firmware_host.store import search
from firmware_host.store.rows import ListedJob, State
from procedures.text import Text
from tui import tables
from tui.screens import memory
from tui.screens.listing import Listing
from tui.screens.page import Key, Label, Page
from tui.screens.status import Status

MAX_ROWS = 100
TO_SIGN: tuple[State, ...] = ("measured", "checked")


class HomePage(Page):
    HELP_TEXT = Text(
        "n starts a job. Enter opens the selected job, or resumes it where it stopped.\n\n"
        "/ searches by number, client, serial number or date; the newest 100 matches are listed. "
        "The lines at the top show the instruments, the share, and standards that will soon expire."
    )
    AUTO_FOCUS = "Listing"
    _states: tuple[State, ...] = ()
    _to_sign = 0

    def title_text(self) -> str:
        return f"calbench  {self.home.settings.lab.name}  {self.home.settings.bench.id}"

    def body(self) -> ComposeResult:
        self._search = Input(
            placeholder=_("/ Search: number, client, serial number or date"),
            compact=True,
            max_length=200,
        )
        self._list = Listing[ListedJob](*tables.job_labels())
        self._status = Status(self.bench_app)
        yield Label(id="status")
        yield self._search
        yield self._list

    def on_mount(self) -> None:
        self.set_interval(1, self._tick)

    def _tick(self) -> None:
        if self.is_active:
            self._status.survey_if_due()
            with self.reporting():
                self._show_status()

    def load(self) -> None:
        self._status.survey_soon()
        self.set_timer(0.5, memory.tidy)
        self._show_status()
        self._show_jobs()

    def on_screen_suspend(self) -> None:
        self.say()

    def _show_jobs(self) -> None:
        store = self.home.store
        self._to_sign = sum(search.count(store, state) for state in TO_SIGN)
        self._list.fill(
            search.jobs(store, self._search.value, self._states, MAX_ROWS), tables.job_row
        )
        self.show_keys()

    def _show_status(self) -> None:
        self.query_one("#status", Label).show("\n".join(self._status.lines()))

    def keys(self) -> Iterator[Key]:
        app = self.bench_app
        if self._search.has_focus:
            yield Key("enter", _("To the list"), partial(self.set_focus, self._list))
            yield Key("escape", _("Clear"), self._clear)
            return
        yield Key("n", _("New job"), app.new_job)
        if row := self._list.selected:
            yield Key(
                "enter",
                _("Resume") if row.state == "open" else _("Open"),
                partial(app.open_job, row.number),
            )
        yield Key("/", _("Search"), partial(self.set_focus, self._search))
        yield Key(
            "c",
            _("All jobs") if self._states else _("To sign ({count})", count=self._to_sign),
            self._filter,
        )
        yield Key("i", _("Instruments"), self._inputs)
        yield Key("s", _("Standards"), self._standards)
        yield Key("m", _("More"), self._more)
        if app.person:
            yield Key("l", _("Sign out"), self._sign_out)
        yield Key("q", _("Quit"), self.app.exit)

    def other_key(self, event: events.Key) -> bool:
        if event.key == "plus":  # the keypad's way to a new job
            self.bench_app.new_job()
        elif event.key == "escape":
            self._clear()
        elif event.key == "down" and self._search.has_focus:
            self.set_focus(self._list)
        else:
            return False
        return True

    def _clear(self) -> None:
        self._search.value = ""
        self.set_focus(self._list)

    def _inputs(self) -> None:
        from tui.screens.inputs import InputsPage

        self.app.push_screen(InputsPage())

    def _standards(self) -> None:
        from tui.screens.standards import open_standards

        open_standards(self.bench_app)

    def _more(self) -> None:
        from tui.screens.office import open_menu

        open_menu(self)

    def _filter(self) -> None:
        self._states = () if self._states else TO_SIGN
        self._show_jobs()

    def _sign_out(self) -> None:
        self.bench_app.person = None
        self.show_title()
        self.show_keys()

    def on_input_changed(self) -> None:
        with self.reporting():
            self._show_jobs()

    def on_descendant_focus(self) -> None:
        self.show_keys()

    def on_data_table_row_highlighted(self) -> None:
        self.show_keys()
