"""This computer: its clock, sticks, printers, network and power, and checking it over."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial

from textual import events
from textual.app import ComposeResult

from firmware_host.api import AbsentError, Person, explain, permissions
from procedures.text import Text
from tui import look
from tui.language import _, on_the_screen, translate
from tui.screens import date_and_time
from tui.screens.computer import network, power, support, usb
from tui.screens.listing import Listing
from tui.screens.page import Key, Label, Page, character_of
from tui.screens.sign_in import ask_who
from tui.screens.status import stick_line
from tui.screens.working import ProgressDialog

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
        computer = self.visitor.computer
        yield Entry(Text("Date and time"), self._clock, self._set_clock)
        yield Entry(Text("Back up to a USB stick"), self._backups, partial(usb.back_up, self))
        yield Entry(Text("Eject a USB stick"), self._sticks, partial(usb.eject, self))
        yield Entry(Text("Printers"), self._printers)
        yield Entry(Text("The bench's address"), self._addresses)
        yield Entry(
            Text("Wi-Fi"), partial(network.describe_wifi, computer), partial(network.choose, self)
        )
        yield Entry(Text("Check the bench over"), str, partial(support.check_over, self))
        yield Entry(Text("Save a file for support"), str, partial(support.save, self))
        yield Entry(Text("Shut down or restart"), self._power, partial(power.choose, self))

    def _clock(self) -> str:
        zone = self.visitor.clock.zone()
        return f"{date_and_time.present()}  {date_and_time.zone_in_words(zone)}"

    def _backups(self) -> str:
        self.visitor.usb.check_service()
        return self._last_backup

    def _sticks(self) -> str:
        return "\n".join(map(stick_line, self.visitor.usb.look())) or _("None is plugged in.")

    def _addresses(self) -> str:
        computer = self.visitor.computer
        return network.describe_addresses(computer.host_name(), computer.addresses())

    def _printers(self) -> str:
        return "\n".join(f"✓ {printer.title}" for printer in self.visitor.documents.printers())

    def _power(self) -> str:
        self.visitor.computer.check_power()
        return ""

    def _set_clock(self) -> None:
        def ask(person: Person) -> None:
            done = partial(self.say, _("Saved."), good=True)
            then = partial(date_and_time.ask_zone, self.bench_app, person.name, done)
            self.app.push_screen(
                ProgressDialog(_("Date and time"), lambda _: self.visitor.clock.zone(), then)
            )

        ask_who(self.bench_app, _("Date and time"), permissions.SET_CLOCK, ask, dated=False)

    def on_mount(self) -> None:
        self.set_interval(AFRESH_S, self._tick)

    def _tick(self) -> None:
        if self.is_active:
            self.load()

    def load(self) -> None:
        last = self.visitor.usb.last_backup()
        self._last_backup = ("! " if last.is_due else "✓ " if last.day else "") + translate(
            last.text
        )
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
