"""A menu, a question, and a long list to pick from."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from string import ascii_lowercase

from rich.text import Text as Styled
from textual import events
from textual.app import ComposeResult
from textual.containers import Vertical, VerticalScroll
from textual.screen import ModalScreen
from textual.widget import Widget
from textual.widgets import OptionList, Static

from procedures.text import Text
from tui import look
from tui.language import _, on_the_screen
from tui.screens.page import NO, YES, Key, Keyed, Label, card, character_of

Next = Callable[[], object] | None
Option = tuple[str, Next]
MOST_TOLD = 4
SHORTCUTS = "123456789" + ascii_lowercase


class Dialog(Keyed, ModalScreen[None]):
    PERSONAL = True

    def on_mount(self) -> None:
        self.ask_afresh()

    def close(self, then: Next = None) -> None:
        """What follows runs on the screen beneath, which reports its errors."""
        self.dismiss()
        beneath = self.app.screen
        if isinstance(beneath, Keyed):
            beneath.ask_afresh()
            with beneath.reporting(), self.bench_app.acting(self.holder):
                if then:
                    then()


class Choice(Dialog):
    """A menu that the operator has asked for."""

    HELP_TEXT = Text("Press an answer's number, or move with ↑ and ↓ and press Enter.")

    def __init__(self, question: str, *options: Option) -> None:
        super().__init__()
        self._question, self._options = question, options
        self._list = OptionList(
            *(
                Styled.assemble((self._shortcut(n), "bold"), "  ", label, no_wrap=False)
                for n, (label, _then) in enumerate(options)
            ),
            compact=True,
            classes="crowded" * (len(options) > 17),
        )

    def _shortcut(self, n: int) -> str:
        return SHORTCUTS[n : n + 1] or " "

    def compose(self) -> ComposeResult:
        with card(Vertical(classes="dialog")):
            yield Label(self._question, classes="heading")
            yield self._list
            yield Label(id="notice")
            yield Label(id="keys")

    def keys(self) -> Iterator[Key]:
        yield Key("enter", _("Choose"))
        yield Key("escape", _("Cancel"), self.close)

    def is_answer(self, event: events.Key) -> bool:
        return event.key == "enter" or event.is_printable

    def other_key(self, event: events.Key) -> bool:
        n = SHORTCUTS.find(character_of(event) or "?")
        if 0 <= n < len(self._options):
            self.close(self._options[n][1])
            return True
        return False

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        if self.is_active:
            self.close(self._options[event.option_index][1])


class LongChoice(Choice):
    """A line's number only moves the cursor, so that each line takes the same deliberate Enter."""

    HELP_TEXT = Text(
        "Type a line's number, or move with ↑ and ↓; * moves up too. Then press Enter."
    )
    _typed = ""

    def __init__(self, question: str, *options: Option, first: int = 0) -> None:
        super().__init__(question, *options)
        self._list.highlighted = first

    def _shortcut(self, n: int) -> str:
        return f"{n + 1:>2}"

    def on_mount(self) -> None:
        self.once_drawn(self._list.scroll_to_highlight)

    def is_answer(self, event: events.Key) -> bool:
        return event.key == "enter"

    def other_key(self, event: events.Key) -> bool:
        """A reading that is typed here by mistake names no line, and so chooses none."""
        character = character_of(event)
        if event.key == "enter" and self._typed and not self._line:
            self._typed = ""
            return True
        if event.is_printable and character != "*":
            self._typed = (self._typed + character)[:12]
        elif event.key != "enter":
            self._typed = self._typed[:-1] * (event.key == "backspace")
        if character == "*":
            self._list.action_cursor_up()
        if self._line:
            self._list.highlighted = self._line - 1
        wrong = self._typed and not self._line
        self.say(_("No line has the number {text}.", text=self._typed) if wrong else "")
        return event.is_printable

    @property
    def _line(self) -> int:
        n = int(self._typed) if self._typed.isdecimal() else 0
        return n if n <= len(self._options) else 0


def answers(yes: str, no: str, width: int = 70) -> Styled:
    """Side by side if they fit."""
    pairs = ((YES, yes, look.GREEN), (NO, no, look.AMBER))
    chips = [look.badge(f" {key}  {label} ", colour) for key, label, colour in pairs if label]
    return Styled("   " if sum(each.cell_len + 2 for each in chips) < width else "\n").join(chips)


def how_to_answer() -> str:
    return _("This is a question: answer with {yes} or {no}.", yes=YES, no=NO)


class Question(Dialog):
    """It may come while the operator is typing, so no digit answers it, and neither does Enter
    until one of the ``others`` has been picked.
    """

    HELP_TEXT = Text(
        "+ is always yes, and / is always no. For any other answer, move to it with ↓ or * and "
        "press Enter."
    )
    MUST_BE_READ = True
    AUTO_FOCUS = "VerticalScroll"

    def __init__(
        self, question: str, yes: Option | None, no: Option, *others: Option, escaped: Next = None
    ) -> None:
        super().__init__()
        self._escaped = escaped
        self._question, self._yes, self._no, self._others = question, yes, no, others
        self._picked: int | None = None

    def compose(self) -> ComposeResult:
        with card(Vertical(classes="dialog question")):
            with VerticalScroll(classes="heading"):
                yield Static(look.marked(on_the_screen(self._question)))
            yield Static(answers(self._yes[0] if self._yes else "", self._no[0]), id="answers")
            yield Label(id="others")
            yield Label(id="notice")
            yield Label(id="keys")

    def on_mount(self) -> None:
        self._pick(None)

    def keys(self) -> Iterator[Key]:
        if self._yes:
            yield Key(YES, _("Yes"), partial(self.close, self._yes[1]))
        yield Key(NO, _("No"), partial(self.close, self._no[1]))
        if self._others:
            yield Key("down", _("Another answer"), partial(self._move, 1))
        if self._picked is not None:
            yield Key("enter", _("Choose"), partial(self.close, self._others[self._picked][1]))
        yield Key("escape", _("Cancel"), partial(self.close, self._escaped))

    def is_answer(self, event: events.Key) -> bool:
        return character_of(event) in (YES, NO)

    def other_key(self, event: events.Key) -> bool:
        if self._others and (event.key == "up" or character_of(event) == "*"):
            self._move(-1 if event.key == "up" else 1)
        elif event.key == "enter" or event.is_printable:
            self._pick(None)
            self.hint(
                how_to_answer() if self._yes else _("Move to an answer with ↓, then press Enter.")
            )
        else:
            return False
        return True

    def _move(self, by: int) -> None:
        start = min(0, by) if self._picked is None else self._picked + by
        self._pick(start % len(self._others))
        self.say()

    def _pick(self, picked: int | None) -> None:
        self._picked = picked
        rows = [
            look.badge(f"▶ {label}", look.BLUE) if n == picked else Styled(f" ↓ {label}")
            for n, (label, _then) in enumerate(self._others)
        ]
        first = max(0, (picked or 0) - 7)
        self.query_one("#others", Label).show(Styled("\n").join(rows[first : first + 8]))
        self.query_one("#others").display = bool(rows)
        self.show_keys()


def ask_first(host: Widget, question: str, label: str, then: Callable[[], object]) -> None:
    host.app.push_screen(Question(question, (label, then), (_("No"), None)))


def in_short(messages: Sequence[Text], mark: str = "!") -> str:
    """As many as a dialog has room for."""
    shown = [f"{mark} {on_the_screen(each)}" for each in messages[:MOST_TOLD]]
    if more := len(messages) - len(shown):
        shown.append(_("… and {count} more", count=more))
    return "\n".join(shown)
