"""This computer: its clock, sticks, printers, network and power, and checking it over."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial

from textual import events
from textual.app import ComposeResult

from firmware_host.errors import explain
from firmware_host.i18n import _, on_the_screen, translate
from firmware_host.lab.people import ROLES, Person
from firmware_host.sync import to_a_stick
from firmware_host.system import printers, sticks
from firmware_host.system.commands import AbsentError
from procedures.text import Text
from tui import look
from tui.screens import date_and_time
from tui.screens.computer import network, power, support, usb
from tui.screens.listing import Listing
from tui.screens.page import Key, Label, Page, character_of
from tui.screens.printing import find_printers
from tui.screens.sign_in import ask_who
from tui.screens.status import stick_lines
from tui.screens.working import Working

AFRESH_S = 15


@dataclass(frozen=True)
class Entry:
    title: Text
    state: Callable[[], str]  # it may wait, and raises if the service is not to be had
    open: Callable[[], object] | None = None


class ComputerPage(Page):
    HELP_TEXT = Text(
        "Press a line's number, or move to it and press Enter. A line that begins with - cannot be "
        "used on this computer, or from here, and says why.\n\nA USB stick is in use only while it "
        "is read or written, and the screen says when it can be pulled out."
    )

    def title_text(self) -> str:
        return _("This computer")

    def body(self) -> ComposeResult:
        self._entries = list(self._every_entry())
        self._states: dict[Entry, str] = {}
        self._absent: dict[Entry, AbsentError] = {}
        self._asking: set[Entry] = set()
        self._list = Listing[Entry]("", _("Item"), _("At present"))
        yield self._list
        yield Label(id="detail")

    def _every_entry(self) -> Iterator[Entry]:
        home = self.home
        yield Entry(Text("Date and time"), self._clock, self._set_clock)
        yield Entry(Text("Back up to a USB stick"), self._backups, partial(usb.back_up, self))
        yield Entry(Text("Eject a USB stick"), self._sticks, partial(usb.eject, self))
        yield Entry(Text("Printers"), self._printers)
        yield Entry(Text("The bench's address"), network.addresses)
        yield Entry(Text("Wi-Fi"), partial(network.joined, home), partial(network.choose, self))
        yield Entry(Text("Check the bench over"), str, partial(support.check_over, self))
        yield Entry(Text("Save a file for support"), str, partial(support.save, self))
        yield Entry(
            Text("Shut down or restart"), partial(power.state, home), partial(power.choose, self)
        )

    def _clock(self) -> str:
        zone = date_and_time.settable_zone(self.home)
        return f"{date_and_time.present()}  {date_and_time.zone_in_words(zone)}"

    def _backups(self) -> str:
        sticks.check()
        return self._last_backup

    def _sticks(self) -> str:
        sticks.check()
        self.bench_app.sticks.look()
        return "\n".join(stick_lines(self.bench_app.sticks)) or _("None is plugged in.")

    def _printers(self) -> str:
        return "\n".join(f"✓ {printers.in_words(each)}" for each in find_printers(self.home))

    def _set_clock(self) -> None:
        def ask(person: Person) -> None:
            done = partial(self.say, _("Saved."), good=True)
            then = partial(date_and_time.ask_zone, self.bench_app, person.name, done)
            self.app.push_screen(Working(_("Date and time"), date_and_time.settable_zone, then))

        ask_who(self.bench_app, _("Date and time"), tuple(ROLES), ask, dated=False)

    def on_mount(self) -> None:
        self.set_interval(AFRESH_S, self._tick)

    def _tick(self) -> None:
        if self.is_active:
            self.load()

    def load(self) -> None:
        is_due, last = to_a_stick.standing(self.home)  # here, since a store serves one thread
        self._last_backup = ("! " if is_due else "✓ " * bool(last.values)) + translate(last)
        for entry in self._entries:
            if entry not in self._asking:
                self._asking.add(entry)
                self.in_a_thread(entry.state, partial(self._heard, entry))
        self._show()

    def _heard(self, entry: Entry, outcome: Future[str]) -> None:
        self._asking.discard(entry)
        self._absent.pop(entry, None)
        if isinstance(error := outcome.exception(), AbsentError):
            self._absent[entry] = error
        mark = "- " if entry in self._absent else "! "
        state = mark + on_the_screen(explain(error)) if error else outcome.result()
        if state != self._states.get(entry) and self.is_open:
            self._states[entry] = state
            self._show()

    def _show(self) -> None:
        def cells(entry: Entry) -> list[str]:
            first, *rest = self._states.get(entry, "…").split("\n")
            number = str(self._entries.index(entry) + 1)
            return [number, translate(entry.title), first + " …" * bool(rest)]

        self._list.fill(self._entries, cells, widest=max(30, self.app.size.width - 38))
        self.on_data_table_row_highlighted()

    def on_data_table_row_highlighted(self) -> None:
        if entry := self._list.selected:
            self.query_one("#detail", Label).show(look.marked(self._states.get(entry, "")))
        self.show_keys()

    def keys(self) -> Iterator[Key]:
        if (entry := self._list.selected) and entry.open:
            yield Key("enter", _("Open"), partial(self._open, entry))
        yield self.leave_key()

    def other_key(self, event: events.Key) -> bool:
        numbered = {str(n + 1): each for n, each in enumerate(self._entries)}
        if entry := numbered.get(character_of(event)):
            self._list.move_to(lambda each: each is entry)
            self._open(entry)
        return entry is not None

    def _open(self, entry: Entry) -> None:
        self.say()
        if entry in self._absent:
            raise self._absent[entry]
        if entry.open:
            entry.open()
