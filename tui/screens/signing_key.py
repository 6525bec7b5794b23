"""The lab's signing key, and checking a file against it."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from textual.app import ComposeResult
from textual.containers import VerticalScroll

from firmware_host.home import Home
from firmware_host.i18n import _, translate
from firmware_host.inputs.reading import Progress
from firmware_host.lab import keys, people
from firmware_host.lab.people import Person
from firmware_host.store.keys import current
from procedures.text import Text
from tui.screens.dialogs import Choice, Field, Form, Next, Values, ask_first
from tui.screens.page import Key, Label, Page
from tui.screens.sign_in import ask_who
from tui.screens.station import Then
from tui.screens.working import FileForm, Working, path_from


def check_a_file(page: Page) -> None:
    def read(path: Path, home: Home, _progress: Progress) -> Text:
        from firmware_host.documents.returned import examine

        return examine(home, path)

    def tell(found: Text) -> None:
        page.app.push_screen(Choice(f"✓ {translate(found)}", (_("Close"), None)))

    note = _("A certificate or a record, as a PDF; or a certificate's XML.")
    page.app.push_screen(FileForm(_("Check a file from a client"), read, tell, note=note))


class KeyForm(FileForm[list[Text]]):
    def __init__(self, person: Person, then: Callable[[list[Text]], object]) -> None:
        def read(path: Path, home: Home, _progress: Progress) -> list[Text]:
            from firmware_host.lab import key_files

            by = people.entitled(home, person, "approver")
            return key_files.import_key(home, path, self._password, by)

        password = Field("password", _("Password"), secret=True, verbatim=True)
        note = _("A .pfx or .p12 file. Keep it safe, since no backup holds the key.")
        super().__init__(_("Import"), read, then, note=note, stores=True, more=[password])

    def save(self, *, all_the_same: bool = False) -> None:
        """A wrong password is typed again from its start."""
        self._password, self.inputs["password"].value = self.values["password"], ""
        super().save()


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
        self.query_one("#key", Label).show("\n\n".join(map(translate, keys.described(self.home))))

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
        def make(home: Home, _progress: Progress) -> None:
            from firmware_host.lab import key_files

            key_files.create(home, people.entitled(home, person, "approver"), replace=True)

        def start() -> None:
            self.app.push_screen(Working(_("Create"), make, self._done, stores=True))

        question = _("Create a self-signed key? Documents are signed with it from now on.")
        ask_first(self, f"{question} {self._loss}", _("Create"), start)

    def _import(self, person: Person) -> None:
        def ask() -> None:
            self.app.push_screen(KeyForm(person, self._done))

        if self._loss:
            ask_first(self, _("Import another key?") + f" {self._loss}", _("Import"), ask)
        else:
            ask()

    def _export(self) -> None:
        def submit(values: Values) -> Next:
            path = keys.export(self.home, self.home.folder / path_from(values["file"]))
            return partial(self.say, _("Documents: {path}", path=path), good=True)

        (self.home.folder / "exports").mkdir(exist_ok=True)
        field = Field("file", _("Folder"), "exports", required=True, verbatim=True)
        self.app.push_screen(Form(_("Export for clients"), [field], submit))

    def _retire(self, person: Person) -> None:
        def retire() -> None:
            keys.retire(self.home, people.entitled(self.home, person, "approver"))
            self._done(None)

        question = _("Issue documents unsigned from now on?") + f" {self._loss}"
        ask_first(self, question, _("Stop signing"), retire)
