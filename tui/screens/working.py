"""Long work, off the screen's thread, and the form that asks for a file to do it on."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import Generic, TypeVar

from textual.app import ComposeResult
from textual.containers import Vertical
from textual.widgets import ProgressBar

from firmware_host.errors import RefusedError
from firmware_host.home import Home
from firmware_host.i18n import _
from firmware_host.inputs.reading import Progress
from procedures.text import InputError, Text
from tui.screens.dialogs import Choice, Dialog, Field, Form
from tui.screens.page import Key, Label, Page

T = TypeVar("T")
Work = Callable[[Home, Progress], T]  # given a home of its own, since a store serves one thread


class Working(Dialog, Generic[T]):
    """``then`` gets the result, on the screen beneath, which also reports a failure.

    Work that ``stores`` is waited for even when it is stopped, so what is said of it is true.
    """

    HELP_TEXT = Text("This takes a moment. Esc stops it, and nothing is then stored.")

    def __init__(
        self, title: str, work: Work[T], then: Callable[[T], object], *, stores: bool = False
    ) -> None:
        super().__init__()
        self._title, self._work, self._then, self._stores = title, work, then, stores
        self._result = Future[T]()
        self._stopping = threading.Event()
        self._reached: tuple[int, int | None] = 0, None

    @property
    def running(self) -> bool:
        return not self._result.done()

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog"):
            yield Label(f"{self._title} …", classes="heading")
            # Its figures are Textual's own Labels, whose style would then go for ours too.
            yield ProgressBar(show_eta=False, show_percentage=False)
            yield Label(id="notice")
            yield Label(id="keys")

    def keys(self) -> Iterator[Key]:
        yield Key("escape", _("Stop"), self._stop)

    def on_mount(self) -> None:
        threading.Thread(target=self._run, args=(self.home.folder,), daemon=True).start()
        self.set_interval(0.1, self._look)

    def on_unmount(self) -> None:
        self._stopping.set()

    def _run(self, folder: Path) -> None:
        try:
            with Home(folder) as home:
                result = self._work(home, self._advance)
            self._result.set_result(result)
        except Exception as error:
            self._result.set_exception(error)

    def _advance(self, done: int, total: int) -> None:
        if self._stopping.is_set():
            raise RefusedError("Stopped. Nothing was stored.")
        self._reached = done, total

    def _stop(self) -> None:
        self._stopping.set()
        if not self._stores:
            self.close()

    def _look(self) -> None:
        if not self.is_active:
            return
        if self._result.done():
            self.close(lambda: self._then(self._result.result()))
        else:
            self.query_one(ProgressBar).update(progress=self._reached[0], total=self._reached[1])


def path_from(text: str) -> Path:
    if not (name := text.strip().strip("\"'")):
        raise InputError("{what}: {message}", what=_("File"), message=Text("must not be empty"))
    return Path(os.path.expanduser(name))  # noqa: PTH111 - Path's raises for ~$台账.xlsx


class FileForm(Form, Generic[T]):
    """It stays open while the file is read, and so can be put right if that fails."""

    def __init__(
        self,
        title: str,
        read: Callable[[Path, Home, Progress], T],
        then: Callable[[T], object],
        *,
        value: str = "",
        note: str = "",
        stores: bool = False,
        more: Sequence[Field] = (),
    ) -> None:
        field = Field("file", _("File"), value, required=True, verbatim=True)
        super().__init__(title, [field, *more], lambda _values: None, note=note)
        self._read, self._then, self._stores = read, then, stores

    def save(self, *, all_the_same: bool = False) -> None:
        def finish(result: T) -> None:
            self.close(partial(self._then, result))

        read = partial(self._read, path_from(self.values["file"]))
        self.app.push_screen(Working(_("Reading the file"), read, finish, stores=self._stores))


def ask_for_picture(
    page: Page, title: str, keep: Callable[[Path | None, Home], None], *, has_one: bool, note: str
) -> None:
    """``keep`` is given None to remove the one that there is."""

    def saved(_nothing: None = None) -> None:
        page.home.reread_lab()
        page.on_screen_resume()
        page.say(_("Saved."), good=True)

    def read(path: Path, home: Home, _progress: Progress) -> None:
        keep(path, home)

    def choose() -> None:
        page.app.push_screen(FileForm(title, read, saved, note=note, stores=True))

    def remove() -> None:
        keep(None, page.home)
        saved()

    if has_one:
        options = (_("Another picture"), choose), (_("Remove the picture"), remove)
        page.app.push_screen(Choice(title, *options))
    else:
        choose()
