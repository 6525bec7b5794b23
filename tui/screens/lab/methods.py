"""The screens on which the lab looks at, releases, exports and retires its method files."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from rich.console import Group, RenderableType
from rich.text import Text as Styled
from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.widgets import Static

from firmware_host import api
from firmware_host.api import MethodPreview, Person, Progress, ReleasedMethod, permissions
from procedures.core.text import Text
from tui import colours, tables
from tui.language import _, translate
from tui.screens.sign_in import ask_for_pin
from tui.widgets.dialogs import ask_to_confirm
from tui.widgets.file_chooser import FileChooser, folder_chooser, report_written
from tui.widgets.listing import Listing
from tui.widgets.page import BaseScreen, Key, Page
from tui.widgets.progress_dialog import ProgressDialog


@dataclass(frozen=True)
class ListedMethod:
    """One line of the list: a method that the lab has released, or one of the starter set."""

    name: str
    title: Text
    released: ReleasedMethod | None = None

    def cells(self) -> list[str]:
        """Return the line's cells."""
        if self.released:
            return tables.method_row(self.released)
        return [translate(self.title), _("Starter set"), self.name, "", "", ""]


class MethodsPage(Page):
    """Lists the lab's methods and the starter set."""

    HELP_TEXT = Text(
        "A method file is a procedure that the lab writes for itself. Enter shows a method's "
        "example and a sample certificate, and u reads a file from a USB stick. A method is "
        "offered for jobs only once an approver has released it. The starter set holds examples, "
        "which the lab must first check against its own specification."
    )

    def title_text(self) -> str:
        return _("Methods")

    def body(self) -> ComposeResult:
        self._list = Listing[ListedMethod](*tables.method_labels())
        yield self._list

    def load(self) -> None:
        """List the released methods, and then those of the starter set that differ from them."""
        methods = self.visitor.methods
        listed = [ListedMethod(item.name, item.title, item) for item in methods.released()]
        texts = [methods.text(item.name) for item in listed]
        listed += [
            ListedMethod(name, title)
            for name, title in api.starter_methods().items()
            if api.starter_method(name) not in texts
        ]
        self._list.fill(listed, ListedMethod.cells)

    def on_data_table_row_highlighted(self) -> None:
        """Redraw the key bar, since only a method in use can be retired."""
        self.show_keys()

    def keys(self) -> Iterator[Key]:
        """Yield the keys that open a method, read a file, or retire a method."""
        if selected := self._list.selected:
            yield Key("enter", _("Look at it"), partial(self._open, selected))
        yield Key("u", _("From a file"), self._choose_file)
        if selected and selected.released and not selected.released.retired:
            yield Key("x", _("Retire"), partial(self._ask_to_retire, selected))
        yield self.leave_key()

    def _open(self, listed: ListedMethod) -> None:
        """Open the page that shows a listed method."""
        methods = self.visitor.methods
        text = methods.text(listed.name) if listed.released else api.starter_method(listed.name)
        self.app.push_screen(MethodPage(methods.preview(text), is_starter=not listed.released))

    def _choose_file(self) -> None:
        """Ask for a method file, check it, and open the page that shows it."""

        def read(path: Path, _progress: Progress) -> MethodPreview:
            return api.check_method(path)

        def show(preview: MethodPreview) -> None:
            self.app.push_screen(MethodPage(preview))

        self.app.push_screen(FileChooser(_("Method file"), read, show))

    def _ask_to_retire(self, listed: ListedMethod) -> None:
        """Ask for confirmation and an approver's PIN, and then retire a method."""

        def retire(approver: Person) -> None:
            self.session_of(approver).methods.retire(listed.name)
            self.on_screen_resume()
            self.show_message(_("{name} is retired.", name=listed.title), good=True)

        sign = partial(
            ask_for_pin, self.bench_app, _("Retire"), permissions.RELEASE_METHODS, retire
        )
        question = _("Retire {name}? Jobs that have begun keep it.", name=listed.title)
        ask_to_confirm(self, question, _("Retire"), sign)


class MethodPage(Page):
    """Shows a method's worked example and a sample certificate, for an approver to release it."""

    HELP_TEXT = Text(
        "The first table compares the file's worked example with what the method calculates. The "
        "rest is that example's certificate and budgets. e saves the file and the certificate as a "
        "PDF. With r, an approver releases the method for new jobs."
    )
    AUTO_FOCUS = "#results"

    def __init__(self, preview: MethodPreview, *, is_starter: bool = False) -> None:
        super().__init__()
        self._preview, self._is_starter = preview, is_starter

    def title_text(self) -> str:
        return translate(self._preview.procedure.title)

    def body(self) -> ComposeResult:
        with VerticalScroll(id="results"):
            yield Static(Group(*self._parts()))

    def _parts(self) -> Iterator[RenderableType]:
        """Yield the method's identity, warnings, changes, example and sample certificate."""
        preview = self._preview
        procedure = preview.procedure
        yield tables.labelled_values(
            [
                (Text("Specification"), preview.designation),
                (Text("Method file"), f"{procedure.name} (SHA-256 {procedure.method_sha256[:16]})"),
            ]
        )
        for warning in self.visitor.methods.warnings(preview, is_starter=self._is_starter):
            yield Styled(f"! {translate(warning)}", style=f"bold {colours.AMBER}")
        yield from tables.method_changes(self.visitor.methods.changed_lines(preview))
        yield from tables.section(preview.example)
        yield tables.heading(_("Sample certificate"))
        for section in preview.sample.certificate:
            yield from tables.section(section)
        yield from tables.budgets(preview.measurands)

    def keys(self) -> Iterator[Key]:
        """Yield the keys that release the method, or save its file and its sample certificate."""
        if not (self._preview.refusal or self.visitor.methods.is_released(self._preview)):
            title = _("Release {name}", name=self._preview.procedure.title)
            roles = permissions.RELEASE_METHODS
            yield Key(
                "r", _("Release"), partial(ask_for_pin, self.bench_app, title, roles, self._release)
            )
        yield Key("e", _("Save the file and a PDF"), self._export)
        yield self.leave_key()

    def _release(self, approver: Person) -> None:
        """Release the method in an approver's name, and go back to the list."""
        released = self.session_of(approver).methods.release(self._preview)
        self.app.pop_screen()
        if isinstance(beneath := self.app.screen, BaseScreen):
            message = _(
                "{name}: revision {n} is released.", name=released.title, n=released.revision
            )
            beneath.show_message(message, good=True)

    def _export(self) -> None:
        """Ask for a folder, and save the method's file and its sample certificate there."""

        def export(folder: Path) -> None:
            work = partial(self.visitor.methods.export, self._preview, folder)
            done = partial(report_written, self, folder)
            self.app.push_screen(ProgressDialog(_("Export"), work, lambda _paths: done()))

        self.app.push_screen(folder_chooser(_("Export"), export))
