"""What every screen shares: its keys, shown and obeyed from one list, its help and its notices."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import ClassVar, cast

from rich.cells import cell_len
from rich.text import Text as Styled
from textual import events
from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.screen import ModalScreen, Screen
from textual.widgets import Static

from firmware_host.errors import FORESEEN, explain
from firmware_host.home import Home
from firmware_host.i18n import Message, _, translate
from firmware_host.lab.people import Person
from procedures.text import Text
from tui.screens.station import Station

SHOWN_AS = {"escape": "Esc", "enter": "Enter", "space": "Space", "up": "↑", "down": "↓"}


@dataclass(frozen=True)
class Key:
    key: str  # a character, or Textual's name for the key
    label: str
    action: Callable[[], object] | None = None  # None: the focused widget handles it

    @property
    def shown(self) -> str:
        return SHOWN_AS.get(self.key) or (self.key.upper() if len(self.key) > 1 else self.key)


class Label(Static):
    """Never reads markup, and repaints only for a change."""

    def __init__(self, content: str = "", *, id: str | None = None, classes: str = "") -> None:
        super().__init__(content, markup=False, id=id, classes=classes)

    def show(self, content: str | Styled, *, layout: bool = True) -> None:
        if content != self.content:
            self.update(content, layout=layout)


def key_bar(keys: Iterable[Key], width: int) -> Styled:
    """Wraps between keys, and never inside one."""
    bar, used = Styled(), 0
    for key in keys:
        cells = cell_len(f" {key.shown} {key.label} ")
        if used + cells > width and used:
            bar.append("\n")
            used = 0
        bar.append(f" {key.shown}", "bold #ffc857").append(f" {key.label} ")
        used += cells
    return bar


class Keyed(Screen[None]):
    HELP_TEXT: ClassVar[Text]
    PERSONAL: ClassVar[bool] = False  # it acts in the name of whoever opened it
    holder: Person | None = None  # who that was
    _key_at = 0.0

    @property
    def running(self) -> bool:
        """Whether a measurement or an import is under way, which no sign-out may disturb."""
        return False

    @property
    def bench_app(self) -> Station:
        return cast(Station, self.app)

    @property
    def home(self) -> Home:
        return self.bench_app.home

    @property
    def key_age_s(self) -> float:
        """For how long the key that is being obeyed has waited, since the terminal gave it."""
        return max(0, time.monotonic() - self._key_at)

    def keys(self) -> Iterable[Key]:
        return ()

    def all_keys(self) -> list[Key]:
        help_text = translate(self.HELP_TEXT)
        return [*self.keys(), Key("f1", _("Help"), lambda: self.app.push_screen(Help(help_text)))]

    def show_keys(self) -> None:
        bar = self.query_one("#keys", Label)
        bar.show(key_bar(self.all_keys(), bar.size.width or self.app.size.width))

    def on_resize(self) -> None:
        self.call_after_refresh(self.show_keys)

    def on_key(self, event: events.Key) -> None:
        if not self.is_active:  # typed ahead, and a dialog has opened since
            event.stop()
            return
        self._key_at = event.time
        pressed = (event.key, (event.character or "").lower())
        with self.reporting():
            action = next((key.action for key in self.all_keys() if key.key in pressed), None)
            if action or self.other_key(event):
                event.stop()
                event.prevent_default()
            if action:
                action()

    def other_key(self, event: events.Key) -> bool:
        """A key that is not in the list. True if it was used."""
        return False

    def say(self, message: Message | str = "", *, good: bool = False) -> None:
        notice = self.query_one("#notice", Label)
        notice.show(("✓ " if good else "! ") + translate(message) if message else "")
        notice.set_class(good, "good")
        notice.display = bool(message)

    @contextmanager
    def reporting(self) -> Iterator[None]:
        try:
            yield
        except FORESEEN as error:
            self.say(explain(error))


class Page(Keyed):
    """A whole screen: a title, the body, a notice when there is one, and the keys."""

    def title_text(self) -> str:
        raise NotImplementedError

    def body(self) -> ComposeResult:
        raise NotImplementedError

    def below(self) -> ComposeResult:
        yield from ()

    def compose(self) -> ComposeResult:
        yield Label(id="title")
        yield from self.body()
        yield Label(id="notice")
        yield from self.below()
        yield Label(id="keys")

    def on_screen_resume(self) -> None:
        with self.reporting():
            self.load()
        self.show_title()
        self.show_keys()

    def load(self) -> None:
        """Read again whatever another screen may have changed."""

    def show_title(self) -> None:
        title = Styled(no_wrap=True, overflow="ellipsis")
        if self.home.settings.simulated:
            title.append(f" {_('SIMULATED')} ", "bold black on #ffc857")
        title.append(f" {self.title_text()}", "bold").append(f"  {self.bench_app.operator}")
        self.query_one("#title", Label).show(title)

    def leave_key(self) -> Key:
        return Key("escape", _("Back"), self.app.pop_screen)


class Help(ModalScreen[None]):
    def __init__(self, text: str, title: str = "") -> None:
        super().__init__()
        self._text, self._title = text, title

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="dialog"):
            yield Label(self._title or _("Help"), classes="heading")
            yield Label(self._text)
            yield Label(_("Press Enter or Esc to go back."), classes="hint")

    def on_key(self, event: events.Key) -> None:
        if event.key in ("enter", "escape", "f1") and self.is_active:
            event.stop()
            self.dismiss()
