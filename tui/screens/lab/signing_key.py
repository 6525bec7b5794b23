"""The page for the lab's signing key, and the dialog that checks a file's digital signature."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from textual.app import ComposeResult
from textual.containers import VerticalScroll

from firmware_host.api import FileVerdict, Person, Progress, Session, permissions
from procedures.core.text import Text
from tui import colours
from tui.language import _, translate, translate_for_screen
from tui.screens.sign_in import authenticate
from tui.tables import without_control_characters
from tui.widgets.dialogs import Field, FollowUp, Form
from tui.widgets.dialogs.sequences import confirm, result_of, start_sequence
from tui.widgets.file_chooser import (
    FileChooser,
    choose_and_read_file,
    choose_folder,
    report_written,
    wait_until_readable,
)
from tui.widgets.page import Help, Key, Label, Page
from tui.widgets.progress_dialog import ProgressDialog, run_with_progress


def check_a_file(page: Page) -> None:
    """Ask for a PDF or XML file, and show whether it is an unchanged document of this lab's."""

    def show_verdict(verdict: FileVerdict) -> None:
        text = translate(verdict.text).removeprefix("✗ ")
        page.app.push_screen(Help(("✓ " if verdict.valid else "✗ ") + text, title))

    title = _("Check a file from a client")
    note = _("A certificate or a record, as a PDF; or a certificate's XML.")
    page.app.push_screen(
        FileChooser(title, page.visitor.documents.check_file, show_verdict, note=note)
    )


class PasswordForm(Form):
    """A form that asks for a key file's password, imports the key, and passes on any warnings.

    It stays open while the key is tried, so that a wrong password can be typed again.
    """

    def __init__(
        self, person: Person, path: Path, then: Callable[[Sequence[Text]], object]
    ) -> None:
        self._person, self._path, self._then = person, path, then
        password = Field("password", _("Password"), secret=True, verbatim=True)
        super().__init__(without_control_characters(path.name), [password], lambda _values: None)

    def import_key(self, session: Session, password: str, progress: Progress) -> Sequence[Text]:
        """Import the file as the signing key, and return any warnings. This runs in a thread."""
        return session.signing_key.import_file(self._path, password, progress)

    def saved(self, then: FollowUp) -> None:
        """Import the key behind a progress bar, and close the form only if that succeeds."""

        def finish(warnings: Sequence[Text]) -> None:
            self.close(partial(self._then, warnings))

        work = partial(self.import_key, self.session_of(self._person), self.values["password"])
        self.inputs["password"].value = ""
        self.app.push_screen(ProgressDialog(_("Import"), work, finish, stores=True))


class SigningKeyPage(Page):
    """The page that shows the lab's signing key, and creates, imports, exports or retires it."""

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
        """Show the description of the present key, or that there is none."""
        description = "\n\n".join(
            map(translate_for_screen, self.visitor.signing_key.status().description)
        )
        self.query_one("#key", Label).show(colours.colour_by_marks(description))

    def keys(self) -> Iterator[Key]:
        """Yield the keys to create or import a signing key, and to export or retire this one."""
        yield Key("n", _("Create"), lambda: start_sequence(self._create()))
        yield Key("i", _("Import"), lambda: start_sequence(self._import()))
        if self.visitor.signing_key.status().public:
            yield Key("e", _("Export for clients"), lambda: start_sequence(self._export()))
            yield Key("x", _("Stop signing"), lambda: start_sequence(self._retire()))
        yield self.leave_key()

    async def _ask_for_approver(self, title: str) -> Person:
        """Ask for the PIN of someone who may change the signing key, and return that person."""
        return await authenticate(self.bench_app, title, permissions.CHANGE_SIGNING_KEY)

    def _show_saved(self, warnings: Sequence[Text] = ()) -> None:
        """Reload the page, and show that the change was saved, with any warnings."""
        self.on_screen_resume()
        lines = [_("Saved."), *(f"! {translate(warning)}" for warning in warnings)]
        self.show_message("\n".join(lines), good=True)

    @property
    def _loss_warning(self) -> str:
        """The warning that the present key will be destroyed, or "" if this bench holds none."""
        has_key = self.visitor.signing_key.status().is_on_this_bench
        return _("The present key is destroyed.") if has_key else ""

    async def _create(self) -> None:
        """Have an approver confirm, and create a self-signed key in place of any present one."""
        app = self.bench_app
        person = await self._ask_for_approver(_("Create"))
        question = _("Create a self-signed key? Documents are signed with it from now on.")
        await confirm(app, f"{question} {self._loss_warning}", _("Create"))
        work = partial(self.session_of(person).signing_key.create, replace=True)
        await run_with_progress(app, _("Create"), work, stores=True)
        self._show_saved()

    async def _import(self) -> None:
        """Ask an approver for a key file and its password, confirming first if it replaces one."""
        app = self.bench_app
        person = await self._ask_for_approver(_("Import"))
        if self._loss_warning:
            await confirm(app, _("Import another key?") + f" {self._loss_warning}", _("Import"))
        note = _("A .pfx or .p12 file. Keep it safe, since no backup holds the key.")
        path = await choose_and_read_file(app, _("Import"), wait_until_readable, note=note)
        warnings: Sequence[Text] = await result_of(
            lambda resume: app.push_screen(PasswordForm(person, path, resume))
        )
        self._show_saved(warnings)

    async def _export(self) -> None:
        """Ask for a folder, and write the public part of the key there for clients."""
        app = self.bench_app
        signing_key = self.visitor.signing_key
        folder = await choose_folder(app, _("Export for clients"))
        path = await run_with_progress(
            app, _("Export"), lambda _progress: signing_key.export(folder, make_folder=True)
        )
        report_written(self, path)

    async def _retire(self) -> None:
        """Have an approver confirm, and retire the key, so that documents are issued unsigned."""
        person = await self._ask_for_approver(_("Stop signing"))
        question = _("Issue documents unsigned from now on?") + f" {self._loss_warning}"
        await confirm(self.bench_app, question, _("Stop signing"))
        self.session_of(person).signing_key.retire()
        self._show_saved()
