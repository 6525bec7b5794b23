"""Choosing a file or a folder from a list. No folder is read on the screen's thread."""

import os
import re
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from rich.text import Text as Styled
from textual import events
from textual.app import ComposeResult
from textual.containers import Vertical
from textual.widgets import Input, OptionList

from firmware_host.api import MOUNTED_UNDER, Progress, RefusedError, folded, is_kiosk
from procedures.text import Text
from tui import look
from tui.language import _, on_the_screen, translate
from tui.screens.dialogs import Choice, Dialog
from tui.screens.page import Key, Label, Page, card
from tui.screens.working import ProgressDialog
from tui.tables import harmless

T = TypeVar("T")
MOUNTS = Path("/proc/mounts")
EXPORTS = "exports"
MOST_READ, MOST_SHOWN = 20_000, 300
MOST_TOUCHED = 10_000_000


class Line(NamedTuple):
    label: str
    path: Path | None  # None: the list of places
    opens: bool


def mounted() -> list[Path]:
    """From the kernel's table, since asking a dead mount would hang."""
    points = (line.split()[1] for line in MOUNTS.read_bytes().splitlines())
    names = (
        re.sub(rb"\\([0-7]{3})", lambda code: bytes([int(code[1], 8)]), each) for each in points
    )
    return [Path(name) for each in names if (name := os.fsdecode(each)).startswith(MOUNTED_UNDER)]


def _inside(folder: Path) -> list[Line] | None:
    """None if it is no folder."""
    if not folder.is_dir():
        return None
    with os.scandir(folder) as entries:
        found = [
            Line(each.name + "/" * each.is_dir(), Path(each.path), each.is_dir())
            for each in islice(entries, MOST_READ)
            if not each.name.startswith((".", "~$"))
        ]
    return sorted(found, key=lambda line: (not line.opens, folded(line.label)))


class Browser(Dialog):
    HELP_TEXT = Text(
        "↑ and ↓ move, Enter opens a folder or takes a file, and ← goes back up. Type any part of "
        "a name to find it. A USB stick appears in the first list a moment after it is plugged in."
    )

    def __init__(
        self, title: str, take: Callable[[Path], object], *, note: str = "", folders: bool = False
    ) -> None:
        super().__init__()
        self._title, self._take, self._note, self._folders = title, take, note, folders
        self._folder: Path | None = None
        self._every: list[Line] = []
        self._lines: list[Line] = []
        self._opening: Path | None = None
        self._mounting = False
        self._search = Input(placeholder=_("Type part of a name"), compact=True, max_length=4000)
        self._list = OptionList(compact=True)
        self._list.can_focus = False

    def compose(self) -> ComposeResult:
        with card(Vertical(classes="dialog")):
            yield Label(self._title, classes="heading")
            yield Label(id="folder")
            yield self._search
            yield self._list
            yield Label(self._note, classes="hint")
            yield Label(id="notice")
            yield Label(id="keys")

    def on_mount(self) -> None:
        self._show(None, self._places())
        self._mount_sticks()
        self.set_interval(1, self._mount_sticks)

    def _mount_sticks(self) -> None:
        if self.is_active and not self._mounting:
            self._mounting = True
            self.in_a_thread(self.visitor.usb.mount_all, self._show_sticks)

    def _show_sticks(self, faults: Future[tuple[Text, ...]]) -> None:
        self._mounting = False
        if self._folder is None and self.is_active:
            if (places := self._places()) != self._every:
                self._every = places
                self._filter()
            for fault in () if faults.exception() else faults.result():
                self.say(fault)

    def _places(self) -> list[Line]:
        names = {each.folder: each.name for each in self.visitor.status.usb_sticks()}
        places = {
            each: _("USB stick or disk: {name}", name=names.get(each, each.name))
            for each in mounted()
        }
        if share := self.visitor.share.folder():
            places.setdefault(share, _("Share"))
        places.setdefault(
            self.bench_app.lab.folder / EXPORTS, _("The bench's own folder for exports")
        )
        if not is_kiosk():
            places.setdefault(Path.home(), _("This user's folder"))
        places.setdefault(Path("/"), _("The whole computer"))
        return [Line(label, path, True) for path, label in places.items()]

    def _show(self, folder: Path | None, lines: list[Line]) -> None:
        self._folder, self._every, self._search.value = folder, lines, ""
        where = translate(self.visitor.usb.describe(folder)) if folder else _("Where is it?")
        self.query_one("#folder", Label).show(harmless(where))
        self.say()
        self.ask_afresh()
        self._filter()

    def _filter(self) -> None:
        wanted, folder = folded(self._search.value.strip()), self._folder
        found = [
            each
            for each in self._every
            if wanted in folded(each.label) and (each.opens or not self._folders)
        ]
        self._lines = found[:MOST_SHOWN]
        if folder and not wanted:
            self._lines.insert(0, Line(_("← Back up"), self._above(folder), True))
            if self._folders:
                self._lines.insert(0, Line(_("✓ Use this folder"), folder, False))
        self._list.set_options(
            Styled(harmless(each.label), look.BLUE * each.opens, no_wrap=True)
            for each in self._lines
        )
        past_the_way_up = bool(folder and found and not wanted and not self._folders)
        self._list.highlighted = int(past_the_way_up) if self._lines else None
        if len(found) > MOST_SHOWN:
            self.hint(
                _("Only the first {count} are listed. Type part of the name.", count=MOST_SHOWN)
            )
        elif not (found or self._folders or self._pasted):
            self.hint(_("There is no such file here. Go back up with ←, or plug in a USB stick."))

    def _above(self, folder: Path) -> Path | None:
        return None if any(folder == each.path for each in self._places()) else folder.parent

    def on_input_changed(self) -> None:
        self.say()
        self._filter()

    @property
    def _pasted(self) -> Path | None:
        """Over SSH, a whole path may be pasted."""
        text = self._search.value.strip().strip("\"'")
        return Path(os.path.expanduser(text)) if text.startswith(("/", "~/")) else None  # noqa: PTH111

    def keys(self) -> Iterator[Key]:
        yield Key("enter", _("Choose"), self._enter)
        yield Key("escape", _("Cancel"), self.close)

    def other_key(self, event: events.Key) -> bool:
        moves: dict[str, Callable[[], None]] = {
            "up": self._list.action_cursor_up,
            "down": self._list.action_cursor_down,
            "pageup": self._list.action_page_up,
            "pagedown": self._list.action_page_down,
        }
        if event.key in moves and self._lines:
            moves[event.key]()
        elif event.key in ("left", "backspace") and not self._search.value:
            self._open(self._folder and self._above(self._folder))
        else:
            return False
        return True

    def _enter(self) -> None:
        if self._pasted:
            self._open(self._pasted)
        elif self._list.highlighted is not None:
            line = self._lines[self._list.highlighted]
            if line.opens:
                self._open(line.path)
            elif line.path:
                self._take(line.path)

    def on_option_list_option_selected(self) -> None:
        with self.reporting():
            self._enter()

    def _open(self, path: Path | None) -> None:
        def opened(outcome: Future[list[Line] | None]) -> None:
            if self._opening == path and self.is_active and path:
                self.waiting = False
                if (lines := outcome.result()) is None:
                    self._take(path)
                else:
                    self._show(path, lines)

        def let_keys_through() -> None:
            if self._opening == path and self.waiting:
                self.waiting = False
                self.hint(_("It is slow to answer. Wait, choose another, or press Esc."))

        self._opening = path
        if path is None:
            self._show(None, self._places())
            return
        if path == self.bench_app.lab.folder / EXPORTS:
            path.mkdir(exist_ok=True)
        self.waiting = True
        self.set_timer(0.3, let_keys_through)
        self.in_a_thread(partial(_inside, path), opened)


def ask_for_folder(title: str, then: Callable[[Path], object], note: str = "") -> Browser:
    def take(folder: Path) -> None:
        browser.close(partial(then, folder))

    browser = Browser(title, take, note=note, folders=True)
    return browser


def say_written(page: Page, path: Path, words: str = "") -> None:
    """If it is on a stick, that is first made safe to pull out."""
    usb = page.visitor.usb
    words = words or _("Documents: {path}", path=usb.describe(path))

    def release(_progress: Progress) -> tuple[bool, Text | None]:
        try:
            return True, usb.release_after_writing(path)
        except RefusedError as still_in_use:
            return False, still_in_use

    def tell(outcome: tuple[bool, Text | None]) -> None:
        is_safe, told = outcome
        page.say(f"{words}\n{on_the_screen(told or '')}".strip(), good=is_safe)

    if usb.is_on_a_stick(path):
        page.app.push_screen(ProgressDialog(_("USB stick"), release, tell, stores=True))
    else:
        page.say(words, good=True)


def wait_until_readable(path: Path, _progress: Progress) -> Path:
    """Returns once the path has shown that it does not stall. Any other fault is the reader's."""
    with suppress(OSError), path.open("rb") as file:
        file.read(MOST_TOUCHED)
    return path


class FileChooser(Browser, Generic[T]):
    """It stays open while the file is read, so that another can be chosen if that fails."""

    def __init__(
        self,
        title: str,
        read: Callable[[Path, Progress], T],
        then: Callable[[T], object],
        *,
        note: str = "",
        stores: bool = False,
    ) -> None:
        def start(work: Callable[[Progress], T]) -> None:
            self.app.push_screen(ProgressDialog(reading, work, finish, stores=stores))

        def finish(result: T) -> None:
            self.close(partial(then, result))

        def take(path: Path) -> None:
            work = partial(read, path)
            if stores:  # which is waited for, so a stalled path must show itself first
                self.app.push_screen(
                    ProgressDialog(
                        reading, partial(wait_until_readable, path), lambda _: start(work)
                    )
                )
            else:
                start(work)

        reading = _("Reading the file")
        super().__init__(title, take, note=note)


def choose_picture(
    page: Page,
    title: str,
    keep: Callable[[Path | None, Progress], None],
    *,
    has_one: bool,
    note: str,
) -> None:
    """``keep`` is given None to remove the one that there is."""

    def saved(_nothing: None) -> None:
        page.on_screen_resume()
        page.say(_("Saved."), good=True)

    def choose() -> None:
        page.app.push_screen(FileChooser(title, keep, saved, note=note, stores=True))

    def remove() -> None:
        page.app.push_screen(ProgressDialog(title, partial(keep, None), saved, stores=True))

    if has_one:
        options = (_("Another picture"), choose), (_("Remove the picture"), remove)
        page.app.push_screen(Choice(title, *options))
    else:
        choose()
