"""The lab's signing key, and checking a file against it."""

from collections.abc import Iterator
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

    def _create(self, person: Person) -> None:
        def make(home: Home, _progress: Progress) -> None:
            from firmware_host.lab import key_files

            key_files.create(home, people.entitled(home, person, "approver"), replace=True)

        def start() -> None:
            self.app.push_screen(Working(_("Create"), make, self._done, stores=True))

        question = _("Create a self-signed key? Documents are signed with it from now on.")
        if current(self.home.store):
            question += " " + _("The present key is destroyed.")
        ask_first(self, question, _("Create"), start)

    def _import(self, person: Person) -> None:
        def read(path: Path, home: Home, _progress: Progress) -> list[Text]:
            from firmware_host.lab import key_files

            by = people.entitled(home, person, "approver")
            return key_files.import_key(home, path, form.values["password"], by)

        password = Field("password", _("Password"), secret=True, verbatim=True)
        note = _("A .pfx or .p12 file. Keep it safe, since no backup holds the key.")
        form: Form = FileForm(
            _("Import"), read, self._done, note=note, stores=True, more=[password]
        )
        self.app.push_screen(form)

    def _export(self) -> None:
        def submit(values: Values) -> Next:
            keys.export(self.home, path := self.home.folder / path_from(values["file"]))
            return partial(self.say, _("Documents: {path}", path=path), good=True)

        key = current(self.home.store)
        name = f"exports/laboratory-{key.fingerprint[:8] if key else ''}.crt"
        field = Field("file", _("File"), name, required=True, verbatim=True)
        self.app.push_screen(Form(_("Export for clients"), [field], submit))

    def _retire(self, person: Person) -> None:
        def retire() -> None:
            keys.retire(self.home, people.entitled(self.home, person, "approver"))
            self._done(None)

        question = (
            _("Issue documents unsigned from now on?") + " " + _("The present key is destroyed.")
        )
        ask_first(self, question, _("Stop signing"), retire)
