"""What every screen shares: its keys, shown and obeyed from one list, its help and its notices."""

import threading
import time
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import ClassVar, TypeVar, cast

from rich.cells import cell_len, set_cell_size
from rich.text import Text as Styled
from textual import events
from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.screen import ModalScreen, Screen
from textual.widget import Widget
from textual.widgets import Input, Static

from firmware_host.api import FORESEEN, Message, Person, Session, explain, is_kiosk
from procedures.text import Text
from tui import look
from tui.language import _, on_the_screen, translate
from tui.screens import pinyin
from tui.screens.station import Station

T = TypeVar("T")
W = TypeVar("W", bound=Widget)
SHOWN_AS = {"escape": "Esc", "enter": "Enter", "up": "↑", "down": "↓"}
# Both are on a keypad whatever NumLock says, and no reading holds a /, as it may a - or a 0.
YES, NO = "+", "/"


@dataclass(frozen=True)
class Key:
    key: str  # a character, or Textual's name for the key
    label: str
    action: Callable[[], object] | None = None  # None: the focused widget handles it

    @property
    def shown(self) -> str:
        if self.key in ("space", pinyin.KEY):
            return "Ctrl+" * (self.key == pinyin.KEY) + _("Space")
        return SHOWN_AS.get(self.key) or (self.key.upper() if len(self.key) > 1 else self.key)


def character_of(event: events.Key) -> str:
    """As it would be with Chinese input switched off."""
    return unicodedata.normalize("NFKC", event.character or "").replace("、", "/").lower()


def key_for(event: events.Key, keys: Iterable[Key]) -> Key | None:
    return next((each for each in keys if each.key in (event.key, character_of(event))), None)


def card(widget: W, title: str = "") -> W:
    """A frame, with its title in it."""
    widget.add_class("card")
    widget.border_title = Styled(title)
    return widget


class Label(Static):
    """Never reads markup, and repaints only for a change."""

    def __init__(self, content: str = "", *, id: str | None = None, classes: str = "") -> None:
        super().__init__(content, markup=False, id=id, classes=classes)

    def show(self, content: str | Styled, *, layout: bool = True) -> None:
        if content != self.content:
            self.update(content, layout=layout)


def key_bar(keys: Iterable[Key], width: int) -> Styled:
    """One row. The last keys give way first, but for Esc and F1, whose help lists them all."""
    shown = [(key.shown, key.label) for key in keys]
    spare = [each for each in shown if each[0] not in ("Esc", "F1")]
    while spare and sum(cell_len(f" {key} {label} ") for key, label in shown) > width:
        shown.remove(spare.pop())
        shown = [(key, _("All keys") if key == "F1" else label) for key, label in shown]
    bar = Styled(no_wrap=True)
    for key, label in shown:
        bar.append(f" {key}", f"bold {look.AMBER}").append(f" {label} ")
    return bar


class Keyed(Screen[None]):
    HELP_TEXT: ClassVar[Text]
    PERSONAL: ClassVar[bool] = False  # it acts in the name of whoever opened it
    MUST_BE_READ: ClassVar[bool] = False  # no key that was typed ahead answers it
    holder: Person | None = None  # who that was
    asked_at = 0.0  # when it began to ask what it asks now
    waiting = False  # for a moment's work; keys wait too
    _key_at = 0.0

    @property
    def running(self) -> bool:
        """Whether a measurement or an import is under way, which no sign-out may disturb."""
        return False

    @property
    def bench_app(self) -> Station:
        return cast(Station, self.app)

    @property
    def visitor(self) -> Session:
        """The session for looking at things, which needs no sign-in."""
        return self.bench_app.visitor

    def session_of(self, who: Person | str) -> Session:
        """Return the session in which someone who has given their PIN acts."""
        return self.bench_app.session_of(who)

    @property
    def key_age_s(self) -> float:
        """For how long the key that is being obeyed has waited, since the terminal gave it."""
        return max(0, time.monotonic() - self._key_at)

    def keys(self) -> Iterable[Key]:
        return ()

    def all_keys(self) -> list[Key]:
        keys = list(self.keys())
        if pinyin.wanted_in(self.focused):
            label = _("Letters") if self.bench_app.pinyin.on else _("Chinese")
            keys.insert(1, Key(pinyin.KEY, label, self._switch_pinyin))

        def open_help() -> None:
            self.app.push_screen(Help(translate(self.HELP_TEXT), keys=keys))

        return [*keys, Key("f1", _("Help"), open_help)]

    def _switch_pinyin(self) -> None:
        self.bench_app.pinyin.toggle()
        if isinstance(self.focused, Input):  # where the candidates are listed
            self.app.cursor_position = self.focused.cursor_screen_offset
        self.show_keys()

    def on_descendant_focus(self) -> None:
        if is_kiosk() and self.is_active:
            self.bench_app.pinyin.follow(self.focused)
            self.show_keys()

    def ask_afresh(self) -> None:
        self.asked_at = time.monotonic()

    def on_screen_resume(self) -> None:
        self.ask_afresh()
        self.bench_app.pinyin.follow(self.focused)

    def is_answer(self, event: events.Key) -> bool:
        return event.key == "enter"

    def too_soon(self, event: events.Key) -> None:
        if event.key != "enter" and not self.query_one("#notice").display:
            self.hint(_("That key came too soon. Read this, and press it again."))

    def show_keys(self) -> None:
        bar = self.query_one("#keys", Label)
        bar.show(key_bar(self.all_keys(), bar.size.width or self.app.size.width), layout=False)

    def on_resize(self) -> None:
        self.once_drawn(self.show_keys)

    def once_drawn(self, then: Callable[[], object]) -> None:
        """Unless it has closed by then: Textual still calls what a closing screen has waiting."""
        self.call_after_refresh(lambda: self.query("#keys") and self.is_open and then())

    @property
    def is_open(self) -> bool:
        return self in self.app.screen_stack

    def on_key(self, event: events.Key) -> None:
        if not self.is_active:  # typed ahead, and a dialog has opened since
            event.stop()
            return
        self._key_at = event.time
        with self.reporting():
            key = key_for(event, self.all_keys())
            action = key and key.action
            if action or self.other_key(event):
                event.stop()
                event.prevent_default()
            if action:
                action()

    def other_key(self, event: events.Key) -> bool:
        """A key that is not in the list. True if it was used."""
        return False

    def say(self, message: Message | str = "", *, good: bool = False) -> None:
        mark = ("✓ " if good else "! ") * bool(message)
        self._notice(mark + on_the_screen(message), "good" * good)

    def hint(self, words: str) -> None:
        """For what is neither a fault nor a success."""
        self._notice(words, "plain")

    def _notice(self, words: str, kind: str) -> None:
        notice = self.query_one("#notice", Label)
        notice.show(words)
        if notice.classes != set(kind.split()):
            notice.set_classes(kind)
        notice.display = bool(words)

    def in_a_thread(self, work: Callable[[], T], then: Callable[[Future[T]], object]) -> None:
        """A daemon, which a stalled path cannot hold up an exit with, as it would Textual's own."""
        outcome = Future[T]()

        def finish() -> None:
            with self.reporting():
                then(outcome)

        def run() -> None:
            try:
                outcome.set_result(work())
            except Exception as error:
                outcome.set_exception(error)
            with suppress(RuntimeError):  # the app has gone
                self.call_later(finish)

        threading.Thread(target=run, daemon=True).start()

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
        yield Label(id="notice")

    def compose(self) -> ComposeResult:
        yield Label(id="title")
        yield from self.body()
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
        if self.visitor.settings.current().simulated:
            title.append(look.badge(_("SIMULATED"), look.AMBER))
        title.append(f" {self.title_text()} ", "bold").append(self.title_badge())
        name = f" ● {self.bench_app.operator} " * bool(self.bench_app.operator)
        title.truncate(self.app.size.width - cell_len(name), overflow="ellipsis", pad=True)
        self.query_one("#title", Label).show(title.append(name, look.GREEN))

    def title_badge(self) -> Styled:
        return Styled()

    def on_resize(self) -> None:
        self.show_title()

    def leave_key(self) -> Key:
        return Key("escape", _("Back"), self.app.pop_screen)


class Help(ModalScreen[None]):
    """Each key that it lists works from here too."""

    def __init__(self, text: str, title: str = "", keys: Sequence[Key] = ()) -> None:
        super().__init__()
        self._text, self._title, self._keys = text, title, keys

    def compose(self) -> ComposeResult:
        with card(VerticalScroll(classes="dialog"), self._title or _("Help")):
            if self._keys:
                yield Static(self._table(), classes="heading")
            yield Static(look.marked(self._text))
            yield Label(_("Press Enter or Esc to go back."), classes="hint")

    def _table(self) -> Styled:
        table = Styled(style="not bold")
        for n, key in enumerate(self._keys):
            table.append("\n" * (n > 0 and n % 2 == 0))
            table.append(
                shown := set_cell_size(key.shown, max(6, cell_len(key.shown) + 1)),
                f"bold {look.AMBER}",
            )
            table.append(set_cell_size(key.label, 35 - cell_len(shown)))
        return table

    def on_key(self, event: events.Key) -> None:
        back = event.key in ("enter", "escape", "f1")
        listed = event.key not in ("up", "down") and key_for(event, self._keys)
        if self.is_active and (back or listed):
            event.stop()
            self.dismiss()
            if not back:
                self.app.post_message(events.Key(event.key, event.character))
