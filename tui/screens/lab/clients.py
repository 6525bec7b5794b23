"""The screen for the register of clients."""

from collections.abc import Callable, Iterator
from functools import partial

from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.widgets import Input

from firmware_host.api import Client, Clients, Person, permissions
from procedures.core.text import Text
from tui.language import _, translate
from tui.screens.importing.start import import_clients
from tui.widgets.app_protocol import AppProtocol
from tui.widgets.dialogs import Field, FollowUp, Form, Values, ask_to_confirm
from tui.widgets.listing import Listing
from tui.widgets.page import Key, Label, Page

MAX_ROWS = 100
SPARE_ADDRESSES = 2  # the number of empty address fields in a client's form


def open_clients(app: AppProtocol) -> None:
    """Open the clients page, once someone who may change clients has signed in."""
    app.require_sign_in(permissions.CHANGE_CLIENTS, lambda _person: app.push_screen(ClientsPage()))


class ClientsPage(Page):
    """Lists and searches the clients, with keys to add, edit, merge, retire or restore them."""

    HELP_TEXT = Text(
        "/ finds a client by any part of its name, or its pinyin initials; the first 100 are "
        "listed. A client may have several addresses. Merging makes two entries one, with the "
        "addresses of both. A retired client is no longer offered, and can be brought back. "
        "None of this changes a job or a certificate."
    )
    AUTO_FOCUS = "Listing"
    _showing_retired = False  # whether the list shows the retired clients
    _merging = ""  # the name of the client that is being merged into another

    def title_text(self) -> str:
        return _("Retired clients") if self._showing_retired else _("Clients")

    def body(self) -> ComposeResult:
        hint = _("/ Search: name or pinyin initials")
        self._search = Input(placeholder=hint, compact=True, max_length=200)
        self._list = Listing[Client](_("Client"), _("Address"), "")
        yield self._search
        yield self._list
        with VerticalScroll(id="detail", can_focus=False):
            yield Label()

    def load(self) -> None:
        """Fill the list with the clients that match the search."""

        def cells(client: Client) -> list[str]:
            first, *others = client.addresses or ("",)
            return [client.name, first, f"+{len(others)}" if others else ""]

        clients = self.visitor.clients.find(
            self._search.value, MAX_ROWS, retired=self._showing_retired
        )
        self._list.empty = (
            _("None is retired. Esc goes back.")
            if self._showing_retired
            else _("No client found. Search for less, or add one with n; i imports a list.")
        )
        self._list.fill(clients, cells)
        self.on_data_table_row_highlighted()

    def on_input_changed(self) -> None:
        """Filter the list as the search text is typed."""
        with self.showing_errors():
            self.load()

    def on_descendant_focus(self) -> None:
        """Redraw the key bar, which differs between the search box and the list."""
        self.show_keys()

    def on_data_table_row_highlighted(self) -> None:
        """Show the selected client's addresses and, if it is retired, why."""
        lines = []
        if client := self._list.selected:
            lines = [client.name, *(f"  {address}" for address in client.addresses)]
            if client.contact or client.phone:
                lines.append(f"  {client.contact} {client.phone}")
            if self._showing_retired and (reason := self.visitor.clients.why_retired(client.name)):
                lines.append(translate(reason))
        self.query_one("#detail Label", Label).show("\n".join(lines))
        self.show_keys()

    def keys(self) -> Iterator[Key]:
        """Yield the keys for the current mode: searching, merging, retired clients or the list."""
        if self._search.has_focus:
            yield Key("enter", _("To the list"), partial(self.set_focus, self._list))
            yield Key("escape", _("Clear"), self._clear_search)
            return
        client = self._list.selected
        yield Key("/", _("Search"), partial(self.set_focus, self._search))
        if self._merging:
            if client:
                yield Key("enter", _("Keep this one"), partial(self._merge, client))
            yield Key("escape", _("Cancel"), partial(self._begin_merging, ""))
        elif self._showing_retired:
            if client:
                yield Key(
                    "enter", _("Bring back"), self._change_action(Clients.restore, client.name)
                )
            yield Key("escape", _("Back"), self._toggle_retired)
        else:
            yield Key("n", _("Add"), partial(self._edit, Client("")))
            if client:
                yield Key("enter", _("Change"), partial(self._edit, client))
                yield Key("m", _("Merge"), partial(self._begin_merging, client.name))
                yield Key("x", _("Retire"), partial(self._retire, client))
            yield Key("r", _("Retired clients"), self._toggle_retired)
            yield Key("i", _("Import"), partial(import_clients, self))
            yield self.leave_key()

    def _clear_search(self) -> None:
        self._search.value = ""
        self.set_focus(self._list)

    def _toggle_retired(self) -> None:
        """Switch the list between current and retired clients."""
        self._showing_retired = not self._showing_retired
        self.show_message()
        self.on_screen_resume()

    def _change_action(self, change: Callable[..., None], *names: str) -> Callable[[], None]:
        """Return a key action that has someone sign in, then calls ``change(clients, *names)``."""

        def apply(person: Person) -> None:
            change(self.session_of(person).clients, *names)
            self._report_saved()

        return partial(self.bench_app.require_sign_in, permissions.CHANGE_CLIENTS, apply)

    def _report_saved(self) -> None:
        """End any merge, reload the list, and report that the change was saved."""
        self._merging = ""
        self.load()
        self.show_message(_("Saved."), good=True)

    def _edit(self, old: Client) -> None:
        """Open the form for a client's details. A client with no name is a new one."""

        def submit(person: Person, values: Values) -> FollowUp:
            name, *addresses, contact, phone = values.values()
            self.session_of(person).clients.save(name, addresses, old.name, (contact, phone))
            return self._report_saved

        def ask(person: Person) -> None:
            fields = [Field("name", _("Client"), old.name, required=True)]
            for n, address in enumerate((*old.addresses, *[""] * SPARE_ADDRESSES), 1):
                fields.append(Field(f"address{n}", f"{_('Address')} {n}", address))
            fields.append(Field("contact", _("Contact"), old.contact, seldom=True))
            fields.append(Field("phone", _("Telephone"), old.phone, seldom=True))
            note = _("Empty an address to remove it. Jobs and certificates do not change.")
            self.app.push_screen(Form(_("Client"), fields, partial(submit, person), note=note))

        self.bench_app.require_sign_in(permissions.CHANGE_CLIENTS, ask)

    def _retire(self, client: Client) -> None:
        """Ask for confirmation, then retire the client."""
        question = _("Stop offering {name}?", name=client.name)
        ask_to_confirm(
            self, question, _("Retire"), self._change_action(Clients.retire, client.name)
        )

    def _begin_merging(self, name: str) -> None:
        """Ask the user to select the client that ``name`` is merged into. An empty name cancels."""
        self._merging = name
        self.show_message(
            _("Now select the client that {name} is merged into.", name=name) if name else ""
        )
        self.show_keys()

    def _merge(self, kept: Client) -> None:
        """Ask for confirmation, then merge the client chosen earlier into ``kept``."""
        question = _("Merge {name} into {other}?", name=self._merging, other=kept.name)
        merge = self._change_action(Clients.merge, self._merging, kept.name)
        ask_to_confirm(self, question, _("Merge"), merge)
