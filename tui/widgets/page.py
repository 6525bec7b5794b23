"""The base classes of all screens: their keys, key bar, help and notice line.

A screen lists its keys once. That list is shown in the key bar and the help, and handles presses.
"""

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

from firmware_host.api import EXPECTED_ERRORS, Message, Person, Session, explain, is_kiosk
from procedures.core.text import Text
from tui import colours
from tui.language import _, translate, translate_for_screen
from tui.widgets import input_method
from tui.widgets.app_protocol import AppProtocol

T = TypeVar("T")
W = TypeVar("W", bound=Widget)
# How keys are written in the key bar and the help, by Textual's names for them.
KEY_NAMES = {"escape": "Esc", "enter": "Enter", "up": "↑", "down": "↓"}
# The keys that answer a question. Both are on a keypad whatever NumLock says, and no reading
# contains a /, whereas it may contain a - or a 0.
YES, NO = "+", "/"


@dataclass(frozen=True)
class Key:
    """A key that a screen offers, with its label in the key bar and what it does."""

    key: str  # a character, or Textual's name for the key
    label: str
    action: Callable[[], object] | None = None  # None: the focused widget handles it

    @property
    def display_name(self) -> str:
        """The key's name as the key bar and the help write it, such as "Esc" or "F10"."""
        if self.key == input_method.KEY:
            return "Ctrl+" + _("Space")
        if self.key == "space":
            return _("Space")
        return KEY_NAMES.get(self.key) or (self.key.upper() if len(self.key) > 1 else self.key)


def character_of(event: events.Key) -> str:
    """Return a key's character in lower case, as it would be with Chinese input switched off."""
    return unicodedata.normalize("NFKC", event.character or "").replace("、", "/").lower()


def key_for(event: events.Key, keys: Iterable[Key]) -> Key | None:
    """Return the first of ``keys`` that matches a key press, or None."""
    return next((key for key in keys if key.key in (event.key, character_of(event))), None)


def add_frame(widget: W, title: str = "") -> W:
    """Give a widget a frame with a title in it, and return the widget."""
    widget.add_class("card")
    widget.border_title = Styled(title)
    return widget


class Label(Static):
    """A text widget that never interprets markup, and repaints only when its text changes."""

    def __init__(self, content: str = "", *, id: str | None = None, classes: str = "") -> None:
        super().__init__(content, markup=False, id=id, classes=classes)

    def show(self, content: str | Styled, *, layout: bool = True) -> None:
        """Set the text, if it differs. Pass ``layout=False`` if the label's size cannot change."""
        if content != self.content:
            self.update(content, layout=layout)


def key_bar(keys: Iterable[Key], width: int) -> Styled:
    """Return the row of keys and labels for the foot of a screen, cut down to ``width`` cells.

    The last keys are left out first, except for Esc and F1, whose help lists them all.
    """
    shown = [(key.display_name, key.label) for key in keys]
    droppable = [(key, label) for key, label in shown if key not in ("Esc", "F1")]
    while droppable and sum(cell_len(f" {key} {label} ") for key, label in shown) > width:
        shown.remove(droppable.pop())
        shown = [(key, _("All keys") if key == "F1" else label) for key, label in shown]
    bar = Styled(no_wrap=True)
    for key, label in shown:
        bar.append(f" {key}", f"bold {colours.AMBER}").append(f" {label} ")
    return bar


class BaseScreen(Screen[None]):
    """The base of every page and dialog: it handles the listed keys, and shows notices and help.

    A subclass overrides ``keys``, and composes two Labels with the ids "notice" and "keys".
    """

    HELP_TEXT: ClassVar[Text]
    PERSONAL: ClassVar[bool] = False  # whether it acts in the name of whoever opened it
    # Whether an answer is ignored if it comes before the question could have been read.
    MUST_BE_READ: ClassVar[bool] = False
    holder: Person | None = None  # who opened a personal screen; the idle lock asks for their PIN
    asked_at = 0.0  # when its present question appeared, by the monotonic clock
    waiting = False  # True during a moment's work, while keys are held back
    _key_at = 0.0  # when the terminal delivered the key that is being handled

    @property
    def running(self) -> bool:
        """Whether a measurement or an import is under way, which no sign-out may disturb."""
        return False

    @property
    def bench_app(self) -> AppProtocol:
        """The running app, typed as the interface that screens may use."""
        return cast(AppProtocol, self.app)

    @property
    def visitor(self) -> Session:
        """The session for whatever needs no sign-in, such as viewing jobs."""
        return self.bench_app.visitor

    def session_of(self, who: Person | str) -> Session:
        """Return the session in which someone who has given their PIN acts."""
        return self.bench_app.session_of(who)

    @property
    def key_age_s(self) -> float:
        """The seconds since the terminal delivered the key that is being handled."""
        return max(0, time.monotonic() - self._key_at)

    def keys(self) -> Iterable[Key]:
        """Return the keys that the screen offers at this moment. Subclasses override this."""
        return ()

    def all_keys(self) -> list[Key]:
        """Return the screen's own keys, with F1 and, where it applies, the Chinese input key."""
        keys = list(self.keys())
        if input_method.accepts_chinese(self.focused):
            label = _("Letters") if self.bench_app.pinyin.on else _("Chinese")
            keys.insert(1, Key(input_method.KEY, label, self._switch_pinyin))

        def open_help() -> None:
            self.app.push_screen(Help(translate(self.HELP_TEXT), keys=keys))

        return [*keys, Key("f1", _("Help"), open_help)]

    def _switch_pinyin(self) -> None:
        """Switch the built-in Chinese input on or off."""
        self.bench_app.pinyin.toggle()
        if isinstance(self.focused, Input):  # The candidates are listed at the cursor.
            self.app.cursor_position = self.focused.cursor_screen_offset
        self.show_keys()

    def on_descendant_focus(self) -> None:
        """On the kiosk, tell the Chinese input which field has the focus, and redraw the keys."""
        if is_kiosk() and self.is_active:
            self.bench_app.pinyin.follow_focus(self.focused)
            self.show_keys()

    def mark_new_question(self) -> None:
        """Record that the screen asks something new, so that earlier keys do not answer it."""
        self.asked_at = time.monotonic()

    def on_screen_resume(self) -> None:
        """Treat the screen as a new question whenever it comes to the top."""
        self.mark_new_question()
        self.bench_app.pinyin.follow_focus(self.focused)

    def is_answer(self, event: events.Key) -> bool:
        """Return whether this key would answer the screen's question, and so can come too soon."""
        return event.key == "enter"

    def show_key_too_soon(self, event: events.Key) -> None:
        """Show that a key was dropped for coming too soon, unless it is Enter or a notice is up."""
        if event.key != "enter" and not self.query_one("#notice").display:
            self.hint(_("That key came too soon. Read this, and press it again."))

    def show_keys(self) -> None:
        """Redraw the key bar from the keys that the screen offers at this moment."""
        bar = self.query_one("#keys", Label)
        bar.show(key_bar(self.all_keys(), bar.size.width or self.app.size.width), layout=False)

    def on_resize(self) -> None:
        """Fit the key bar to the new width."""
        self.once_drawn(self.show_keys)

    def once_drawn(self, then: Callable[[], object]) -> None:
        """Call ``then`` after the next repaint, unless the screen has closed by then.

        The check is needed because Textual still runs the callbacks of a screen that is closing.
        """

        def call_if_open() -> object:
            return then() if self.query("#keys") and self.is_open else None

        self.call_after_refresh(call_if_open)

    @property
    def is_open(self) -> bool:
        """Whether the screen is still open, either on top or beneath another."""
        return self in self.app.screen_stack

    def on_key(self, event: events.Key) -> None:
        """Run the pressed key's action, or else try ``other_key``. Show any expected error."""
        if not self.is_active:  # The key was typed ahead, and a dialog has opened since.
            event.stop()
            return
        self._key_at = event.time
        with self.showing_errors():
            key = key_for(event, self.all_keys())
            action = key.action if key else None
            if action or self.other_key(event):
                event.stop()
                event.prevent_default()
            if action:
                action()

    def other_key(self, event: events.Key) -> bool:
        """Handle a key that has no action in the screen's list, and return whether it was used."""
        return False

    def show_message(self, message: Message | str = "", *, good: bool = False) -> None:
        """Show a problem on the notice line, or a success if ``good``. No message clears it."""
        text = translate_for_screen(message)
        if message:
            text = ("✓ " if good else "! ") + text
        self._set_notice(text, "good" if good else "")

    def hint(self, words: str) -> None:
        """Show ``words`` on the notice line as a neutral message: not a problem or a success."""
        self._set_notice(words, "plain")

    def _set_notice(self, text: str, style: str) -> None:
        """Put text on the notice line with the CSS class ``style``. Empty text hides the line."""
        notice = self.query_one("#notice", Label)
        notice.show(text)
        if notice.classes != set(style.split()):
            notice.set_classes(style)
        notice.display = bool(text)

    def run_in_thread(self, work: Callable[[], T], then: Callable[[Future[T]], object]) -> None:
        """Run ``work`` in a thread, then call ``then`` with its Future on the screen's thread.

        An expected error from ``then`` is shown on the notice line. The thread is a daemon, so a
        stalled path cannot keep the program from exiting, as it would in one of Textual's workers.
        """
        outcome = Future[T]()

        def finish() -> None:
            with self.showing_errors():
                then(outcome)

        def run() -> None:
            try:
                outcome.set_result(work())
            except Exception as error:
                outcome.set_exception(error)
            with suppress(RuntimeError):  # The app has exited.
                self.call_later(finish)

        threading.Thread(target=run, daemon=True).start()

    @contextmanager
    def showing_errors(self) -> Iterator[None]:
        """Catch an expected error in the ``with`` block, and show it on the notice line."""
        try:
            yield
        except EXPECTED_ERRORS as error:
            self.show_message(explain(error))


class Page(BaseScreen):
    """A screen that fills the terminal: a title, a body, a notice if there is one, and the keys."""

    def title_text(self) -> str:
        """Return the text of the title bar. Every page overrides this."""
        raise NotImplementedError

    def body(self) -> ComposeResult:
        """Yield the widgets of the page's main area. Every page overrides this."""
        raise NotImplementedError

    def below(self) -> ComposeResult:
        """Yield the widgets between the body and the key bar: by default, the notice line."""
        yield Label(id="notice")

    def compose(self) -> ComposeResult:
        yield Label(id="title")
        yield from self.body()
        yield from self.below()
        yield Label(id="keys")

    def on_screen_resume(self) -> None:
        """Reload the page's data, and redraw its title and keys. Call it to refresh a page."""
        with self.showing_errors():
            self.load()
        self.show_title()
        self.show_keys()

    def load(self) -> None:
        """Read the page's data and show it. This runs whenever the page comes to the top."""

    def show_title(self) -> None:
        """Redraw the title bar, with a badge if the bench is simulated and who is signed in."""
        title = Styled(no_wrap=True, overflow="ellipsis")
        if self.visitor.settings.current().simulated:
            title.append(colours.badge(_("SIMULATED"), colours.AMBER))
        title.append(f" {self.title_text()} ", "bold").append(self.title_badge())
        name = f" ● {self.bench_app.operator} " if self.bench_app.operator else ""
        title.truncate(self.app.size.width - cell_len(name), overflow="ellipsis", pad=True)
        self.query_one("#title", Label).show(title.append(name, colours.GREEN))

    def title_badge(self) -> Styled:
        """Return the styled text that follows the title: by default, nothing."""
        return Styled()

    def on_resize(self) -> None:
        """Fit the title bar to the new width."""
        self.show_title()

    def leave_key(self) -> Key:
        """Return the Esc key that closes this page."""
        return Key("escape", _("Back"), self.app.pop_screen)


class Help(ModalScreen[None]):
    """A dialog that shows a text, and optionally a screen's keys, which work from here too."""

    def __init__(self, text: str, title: str = "", keys: Sequence[Key] = ()) -> None:
        super().__init__()
        self._text, self._title, self._keys = text, title, keys

    def compose(self) -> ComposeResult:
        with add_frame(VerticalScroll(classes="dialog"), self._title or _("Help")):
            if self._keys:
                yield Static(self._key_table(), classes="heading")
            yield Static(colours.colour_by_marks(self._text))
            yield Label(_("Press Enter or Esc to go back."), classes="hint")

    def _key_table(self) -> Styled:
        """Return the keys and their labels, laid out in two columns."""
        table = Styled(style="not bold")
        for index, key in enumerate(self._keys):
            if index > 0 and index % 2 == 0:
                table.append("\n")
            name = set_cell_size(key.display_name, max(6, cell_len(key.display_name) + 1))
            table.append(name, f"bold {colours.AMBER}")
            table.append(set_cell_size(key.label, 35 - cell_len(name)))
        return table

    def on_key(self, event: events.Key) -> None:
        """Close on Enter, Esc or F1. On a listed key, close and pass it to the screen beneath."""
        goes_back = event.key in ("enter", "escape", "f1")
        is_listed = event.key not in ("up", "down") and key_for(event, self._keys)
        if self.is_active and (goes_back or is_listed):
            event.stop()
            self.dismiss()
            if not goes_back:
                self.app.post_message(events.Key(event.key, event.character))
