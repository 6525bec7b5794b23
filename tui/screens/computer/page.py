"""The "This computer" page: the clock, USB sticks, printers, network, power and diagnostics."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial

from textual import events
from textual.app import ComposeResult

from firmware_host.api import ServiceAbsentError, explain, permissions
from procedures.core.text import Text
from tui import colours
from tui.language import _, translate, translate_for_screen
from tui.screens import date_and_time
from tui.screens.computer import network, power, support, usb
from tui.screens.sign_in import authenticate
from tui.screens.status_lines import stick_line
from tui.widgets.dialogs.sequences import start_sequence
from tui.widgets.listing import Listing
from tui.widgets.page import Key, Label, Page, character_of
from tui.widgets.progress_dialog import run_with_progress

# How often the page asks for each line's status again.
REFRESH_S = 15


@dataclass(frozen=True)
class Entry:
    """One line of the page: its title, how to get its status, and what Enter does on it."""

    title: Text
    state: Callable[[], str]  # gives the status; may block, or raise ServiceAbsentError
    open: Callable[[], object] | None = None


class ComputerPage(Page):
    """The page that lists the computer's services with their status, and opens their dialogs."""

    HELP_TEXT = Text(
        "Press a line's number, or move to it and press Enter. A line that begins with - cannot be "
        "used on this computer, or from here, and says why.\n\nA USB stick is in use only while it "
        "is read or written, and the screen says when it can be pulled out."
    )

    def title_text(self) -> str:
        return _("This computer")

    def body(self) -> ComposeResult:
        self._entries = list(self._make_entries())
        self._statuses: dict[Entry, str] = {}
        self._absent: dict[Entry, ServiceAbsentError] = {}
        self._pending: set[Entry] = set()
        self._list = Listing[Entry]("", _("Item"), _("At present"))
        yield self._list
        yield Label(id="detail")

    def _make_entries(self) -> Iterator[Entry]:
        """Yield the page's lines, in order."""
        computer = self.visitor.computer
        yield Entry(
            Text("Date and time"), self._describe_clock, lambda: start_sequence(self._set_clock())
        )
        yield Entry(
            Text("Back up to a USB stick"), self._describe_backups, partial(usb.back_up, self)
        )
        yield Entry(Text("Eject a USB stick"), self._describe_sticks, partial(usb.eject, self))
        yield Entry(Text("Printers"), self._describe_printers)
        yield Entry(Text("The bench's address"), self._describe_addresses)
        yield Entry(
            Text("Wi-Fi"),
            partial(network.describe_wifi, computer),
            partial(network.choose_wifi_network, self),
        )
        yield Entry(
            Text("Check the bench over"), lambda: "", partial(support.run_diagnostics, self)
        )
        yield Entry(Text("Save a file for support"), lambda: "", partial(support.save, self))
        yield Entry(
            Text("Shut down or restart"),
            self._describe_power,
            partial(power.ask_to_shut_down, self),
        )

    def _describe_clock(self) -> str:
        """Return the date, the time and the time zone."""
        zone = self.visitor.clock.zone()
        return f"{date_and_time.format_now()}  {date_and_time.describe_zone(zone)}"

    def _describe_backups(self) -> str:
        """Return the last USB backup's status.

        Raise ServiceAbsentError if USB sticks cannot be used on this computer.
        """
        self.visitor.usb.check_service()
        return self._last_backup

    def _describe_sticks(self) -> str:
        """Return a line for each USB stick that is plugged in."""
        return "\n".join(map(stick_line, self.visitor.usb.scan())) or _("None is plugged in.")

    def _describe_addresses(self) -> str:
        """Return the computer's host name and network addresses."""
        computer = self.visitor.computer
        return network.describe_addresses(computer.host_name(), computer.addresses())

    def _describe_printers(self) -> str:
        """Return a line for each printer that is found."""
        return "\n".join(f"✓ {printer.title}" for printer in self.visitor.documents.printers())

    def _describe_power(self) -> str:
        """Return an empty status, or raise if the computer cannot be shut down from here."""
        self.visitor.computer.check_can_shut_down()
        return ""

    async def _set_clock(self) -> None:
        """Ask for a PIN, and then for the time zone and the time."""
        app = self.bench_app
        title = _("Date and time")
        person = await authenticate(app, title, permissions.SET_CLOCK, dated=False)
        zone = await run_with_progress(app, title, lambda _progress: self.visitor.clock.zone())
        await date_and_time.confirm_zone_and_time(app, person.name, zone)
        self.show_message(_("Saved."), good=True)

    def on_mount(self) -> None:
        """Start the timer that refreshes the statuses."""
        self.set_interval(REFRESH_S, self._reload_if_on_top)

    def _reload_if_on_top(self) -> None:
        """Refresh the page, unless a dialog covers it."""
        if self.is_active:
            self.load()

    def load(self) -> None:
        """Ask for each line's status in a thread of its own, and show what is known so far."""
        last = self.visitor.usb.last_backup()
        if last.is_due:
            mark = "! "
        elif last.day:
            mark = "✓ "
        else:
            mark = ""
        self._last_backup = mark + translate(last.text)
        for entry in self._entries:
            if entry not in self._pending:
                self._pending.add(entry)
                self.run_in_thread(entry.state, partial(self._receive_status, entry))
        self._show_entries()

    def _receive_status(self, entry: Entry, outcome: Future[str]) -> None:
        """Show a line's new status, or the error that came in its place."""
        self._pending.discard(entry)
        self._absent.pop(entry, None)
        if isinstance(error := outcome.exception(), ServiceAbsentError):
            self._absent[entry] = error
        mark = "- " if entry in self._absent else "! "
        status = mark + translate_for_screen(explain(error)) if error else outcome.result()
        if status != self._statuses.get(entry) and self.is_open:
            self._statuses[entry] = status
            self._show_entries()

    def _show_entries(self) -> None:
        """Fill the list, with the first line of each status."""

        def cells(entry: Entry) -> list[str]:
            first, *rest = self._statuses.get(entry, "…").split("\n")
            number = str(self._entries.index(entry) + 1)
            return [number, translate(entry.title), f"{first} …" if rest else first]

        self._list.fill(self._entries, cells, widest=max(30, self.app.size.width - 38))
        self.on_data_table_row_highlighted()

    def on_data_table_row_highlighted(self) -> None:
        """Show the selected line's whole status below the list."""
        if entry := self._list.selected:
            self.query_one("#detail", Label).show(
                colours.colour_by_marks(self._statuses.get(entry, ""))
            )
        self.show_keys()

    def keys(self) -> Iterator[Key]:
        """Yield Enter, if the selected line can be opened, and Esc."""
        if (entry := self._list.selected) and entry.open:
            yield Key("enter", _("Open"), partial(self._open, entry))
        yield self.leave_key()

    def other_key(self, event: events.Key) -> bool:
        """Open the line whose number was pressed, and return whether there is one."""
        numbered = {str(number): line for number, line in enumerate(self._entries, 1)}
        if entry := numbered.get(character_of(event)):
            self._list.move_to(lambda line: line is entry)
            self._open(entry)
        return entry is not None

    def _open(self, entry: Entry) -> None:
        """Open a line's dialog. Raise ServiceAbsentError if its service is not available."""
        self.show_message()
        if entry in self._absent:
            raise self._absent[entry]
        if entry.open:
            entry.open()
