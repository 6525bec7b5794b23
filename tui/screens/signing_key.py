"""The lab's signing key, and checking a file against it."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from textual.app import ComposeResult
from textual.containers import VerticalScroll

from firmware_host.documents import chores
from firmware_host.i18n import _, on_the_screen, translate
from firmware_host.lab import keys, people
from firmware_host.lab.people import Person
from firmware_host.store.keys import current
from procedures.text import Text
from tui import look
from tui.screens.dialogs import Field, Form, Next, ask_first
from tui.screens.files import FilePicker, answering, ask_for_folder, say_written
from tui.screens.page import Help, Key, Label, Page
from tui.screens.sign_in import ask_who
from tui.screens.station import Then
from tui.screens.working import Working
from tui.tables import harmless


def check_a_file(page: Page) -> None:
    def tell(verdict: tuple[bool, Text]) -> None:
        sound, found = verdict
        words = translate(found).removeprefix("✗ ")
        page.app.push_screen(Help(("✓ " if sound else "✗ ") + words, title))

    title = _("Check a file from a client")
    note = _("A certificate or a record, as a PDF; or a certificate's XML.")
    page.app.push_screen(FilePicker(title, chores.examine, tell, note=note, runs="apart"))


class PasswordForm(Form):
    """It stays open while the key is tried, so that a wrong password can be typed again."""

    def __init__(self, person: Person, path: Path, then: Callable[[list[Text]], object]) -> None:
        self._import, self._then = partial(chores.import_key, person, path), then
        password = Field("password", _("Password"), secret=True, verbatim=True)
        super().__init__(harmless(path.name), [password], lambda _values: None)

    def saved(self, then: Next) -> None:
        def finish(warnings: list[Text]) -> None:
            self.close(partial(self._then, warnings))

        work = partial(self._import, self.values["password"])
        self.inputs["password"].value = ""
        self.app.push_screen(Working(_("Import"), work, finish, stores=True, runs="apart"))


class KeyPage(Page):
    HELP_TEXT = Text(
        "With a key, every issued record and certificate is signed digitally, so that any change "
        "to it shows. An approver creates one, or imports the lab's .pfx or .p12 file.\n\nThe key "
        "is in no backup. After a restore, import it again or create a new one; what the old one "
        "signed can still be checked."
    )

    def title_text(self) -> str:
        return _("Signing key")

    def body(self) -> ComposeResult:
        with VerticalScroll(id="results"):
            yield Label(id="key")

    def load(self) -> None:
        told = "\n\n".join(map(on_the_screen, keys.described(self.home)))
        self.query_one("#key", Label).show(look.marked(told))

    def keys(self) -> Iterator[Key]:
        yield self._for_an_approver("n", _("Create"), self._create)
        yield self._for_an_approver("i", _("Import"), self._import)
        if current(self.home.store):
            yield Key("e", _("Export for clients"), self._export)
            yield self._for_an_approver("x", _("Stop signing"), self._retire)
        yield self.leave_key()

    def _for_an_approver(self, key: str, label: str, then: Then) -> Key:
        return Key(key, label, partial(ask_who, self.bench_app, label, ("approver",), then))

    def _done(self, warnings: list[Text] | None) -> None:
        self.on_screen_resume()
        self.say(
            "\n".join([_("Saved."), *(f"! {translate(w)}" for w in warnings or ())]), good=True
        )

    @property
    def _loss(self) -> str:
        key = current(self.home.store)
        there = key is not None and keys.path_of(self.home, key).exists()
        return _("The present key is destroyed.") * there

    def _create(self, person: Person) -> None:
        def start() -> None:
            work = partial(chores.create_key, person)
            self.app.push_screen(Working(_("Create"), work, self._done, stores=True, runs="apart"))

        question = _("Create a self-signed key? Documents are signed with it from now on.")
        ask_first(self, f"{question} {self._loss}", _("Create"), start)

    def _import(self, person: Person) -> None:
        def ask_password(path: Path) -> None:
            self.app.push_screen(PasswordForm(person, path, self._done))

        def ask() -> None:
            note = _("A .pfx or .p12 file. Keep it safe, since no backup holds the key.")
            self.app.push_screen(FilePicker(_("Import"), answering, ask_password, note=note))

        if self._loss:
            ask_first(self, _("Import another key?") + f" {self._loss}", _("Import"), ask)
        else:
            ask()

    def _export(self) -> None:
        def export(folder: Path) -> None:
            done = partial(say_written, self)
            self.app.push_screen(Working(_("Export"), partial(chores.export_key, folder), done))

        self.app.push_screen(ask_for_folder(_("Export for clients"), export))

    def _retire(self, person: Person) -> None:
        def retire() -> None:
            keys.retire(self.home, people.entitled(self.home, person, "approver"))
            self._done(None)

        question = _("Issue documents unsigned from now on?") + f" {self._loss}"
        ask_first(self, question, _("Stop signing"), retire)
