"""The base class of dialogs, and those that offer choices: menus and yes-or-no questions.

Yes is the + key and no is the / key, because both are on a numeric keypad and no reading holds a /.
"""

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

from procedures.core.text import Text
from tui import colours
from tui.language import _, translate_for_screen
from tui.widgets.page import NO, YES, BaseScreen, Key, Label, add_frame, character_of

# What to call once a dialog has closed, if anything.
FollowUp = Callable[[], object] | None
# An answer's label, and what choosing it does.
Option = tuple[str, FollowUp]
MAX_MESSAGES_SHOWN = 4
# The keys that choose a menu's options, in order.
SHORTCUTS = "123456789" + ascii_lowercase


class Dialog(BaseScreen, ModalScreen[None]):
    """A box on top of a page. It acts in the name of whoever opened it."""

    PERSONAL = True

    def on_mount(self) -> None:
        """Start the time that the operator needs to read the dialog."""
        self.mark_new_question()

    def close(self, then: FollowUp = None) -> None:
        """Close the dialog, and call ``then`` at once.

        The screen beneath shows any expected error from ``then``. Dialogs that ``then`` opens get
        this dialog's holder.
        """
        self.dismiss()
        beneath = self.app.screen
        if isinstance(beneath, BaseScreen):
            beneath.mark_new_question()
            with beneath.showing_errors(), self.bench_app.acting(self.holder):
                if then:
                    then()


class Choice(Dialog):
    """A menu in which one key, or the arrows and Enter, chooses an option.

    Use it only where the operator has asked for a menu: a key that was typed ahead can answer it.
    """

    HELP_TEXT = Text("Press an answer's number, or move with ↑ and ↓ and press Enter.")

    def __init__(self, question: str, *options: Option) -> None:
        super().__init__()
        self._question, self._options = question, options
        self._list = OptionList(
            *(
                Styled.assemble((self._shortcut(index), "bold"), "  ", label, no_wrap=False)
                for index, (label, _then) in enumerate(options)
            ),
            compact=True,
            classes="crowded" if len(options) > 17 else "",
        )

    def _shortcut(self, index: int) -> str:
        """Return the key shown beside the option at this index, or a space if none is left."""
        return SHORTCUTS[index : index + 1] or " "

    def compose(self) -> ComposeResult:
        with add_frame(Vertical(classes="dialog")):
            yield Label(self._question, classes="heading")
            yield self._list
            yield Label(id="notice")
            yield Label(id="keys")

    def keys(self) -> Iterator[Key]:
        """Yield Enter, which the list itself handles, and Esc."""
        yield Key("enter", _("Choose"))
        yield Key("escape", _("Cancel"), self.close)

    def is_answer(self, event: events.Key) -> bool:
        """Return whether the key is Enter or a character, either of which can choose an option."""
        return event.key == "enter" or event.is_printable

    def other_key(self, event: events.Key) -> bool:
        """Choose the option whose shortcut was pressed, and return whether there is one."""
        index = SHORTCUTS.find(character_of(event) or "?")
        if 0 <= index < len(self._options):
            self.close(self._options[index][1])
            return True
        return False

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        """Choose the option that was selected with Enter or a click."""
        if self.is_active:
            self.close(self._options[event.option_index][1])


class LongChoice(Choice):
    """A numbered menu in which typing a number only moves the cursor, and Enter chooses.

    So every line takes the same deliberate Enter. The cursor starts at the index ``first``.
    """

    HELP_TEXT = Text(
        "Type a line's number, or move with ↑ and ↓; * moves up too. Then press Enter."
    )
    # The line number, as far as it has been typed.
    _typed = ""

    def __init__(self, question: str, *options: Option, first: int = 0) -> None:
        super().__init__(question, *options)
        self._list.highlighted = first

    def _shortcut(self, index: int) -> str:
        """Return the line number that is shown beside the option at this index."""
        return f"{index + 1:>2}"

    def on_mount(self) -> None:
        """Scroll to the line on which the cursor starts."""
        self.once_drawn(self._list.scroll_to_highlight)

    def is_answer(self, event: events.Key) -> bool:
        """Return whether the key is Enter, the only one that chooses a line."""
        return event.key == "enter"

    def other_key(self, event: events.Key) -> bool:
        """Add a key to the line number being typed, and move the cursor to that line.

        A reading that is typed here by mistake is no line's number, so the Enter after it chooses
        nothing. Return whether the key was used up.
        """
        character = character_of(event)
        if event.key == "enter" and self._typed and not self._typed_line_number:
            self._typed = ""
            return True
        if event.is_printable and character != "*":
            self._typed = (self._typed + character)[:12]
        elif event.key != "enter":
            self._typed = self._typed[:-1] if event.key == "backspace" else ""
        if character == "*":
            self._list.action_cursor_up()
        if self._typed_line_number:
            self._list.highlighted = self._typed_line_number - 1
        is_unknown = self._typed and not self._typed_line_number
        self.show_message(
            _("No line has the number {text}.", text=self._typed) if is_unknown else ""
        )
        return event.is_printable

    @property
    def _typed_line_number(self) -> int:
        """The line number that has been typed, from 1, or 0 if no line has that number."""
        number = int(self._typed) if self._typed.isdecimal() else 0
        return number if number <= len(self._options) else 0


def answer_badges(yes: str, no: str, width: int = 70) -> Styled:
    """Return the coloured badges for yes and no, side by side if they fit in ``width`` cells.

    An answer whose label is empty is left out.
    """
    pairs = ((YES, yes, colours.GREEN), (NO, no, colours.AMBER))
    badges = [colours.badge(f" {key}  {label} ", colour) for key, label, colour in pairs if label]
    fit_in_a_row = sum(badge.cell_len + 2 for badge in badges) < width
    return Styled("   " if fit_in_a_row else "\n").join(badges)


def how_to_answer() -> str:
    """Return the hint that names the keys for yes and no."""
    return _("This is a question: answer with {yes} or {no}.", yes=YES, no=NO)


class Question(Dialog):
    """A question that is answered with + for yes or / for no, or by picking one of ``others``.

    It may appear while the operator is typing, so no digit answers it, and neither does Enter until
    one of the ``others`` has been picked. With ``yes`` None, + is not offered. Esc calls
    ``escaped``.
    """

    HELP_TEXT = Text(
        "+ is always yes, and / is always no. For any other answer, move to it with ↓ or * and "
        "press Enter."
    )
    MUST_BE_READ = True
    AUTO_FOCUS = "VerticalScroll"

    def __init__(
        self,
        question: str,
        yes: Option | None,
        no: Option,
        *others: Option,
        escaped: FollowUp = None,
    ) -> None:
        super().__init__()
        self._escaped = escaped
        self._question, self._yes, self._no, self._others = question, yes, no, others
        self._picked: int | None = None

    def compose(self) -> ComposeResult:
        with add_frame(Vertical(classes="dialog question")):
            with VerticalScroll(classes="heading"):
                yield Static(colours.colour_by_marks(translate_for_screen(self._question)))
            yield Static(
                answer_badges(self._yes[0] if self._yes else "", self._no[0]), id="answers"
            )
            yield Label(id="others")
            yield Label(id="notice")
            yield Label(id="keys")

    def on_mount(self) -> None:
        """Show the other answers, with none of them picked."""
        self._pick(None)

    def keys(self) -> Iterator[Key]:
        """Yield the keys for yes, no, the other answers and cancelling, as far as they apply."""
        if self._yes:
            yield Key(YES, _("Yes"), partial(self.close, self._yes[1]))
        yield Key(NO, _("No"), partial(self.close, self._no[1]))
        if self._others:
            yield Key("down", _("Another answer"), partial(self._move, 1))
        if self._picked is not None:
            yield Key("enter", _("Choose"), partial(self.close, self._others[self._picked][1]))
        yield Key("escape", _("Cancel"), partial(self.close, self._escaped))

    def is_answer(self, event: events.Key) -> bool:
        """Return whether the key is the one for yes or the one for no."""
        return character_of(event) in (YES, NO)

    def other_key(self, event: events.Key) -> bool:
        """Move among the other answers on ↑ or *. On Enter or a character, show how to answer."""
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

    def _move(self, step: int) -> None:
        """Pick the next of the other answers (``step`` 1) or the previous (-1), wrapping round."""
        start = min(0, step) if self._picked is None else self._picked + step
        self._pick(start % len(self._others))
        self.show_message()

    def _pick(self, picked: int | None) -> None:
        """Highlight the other answer at this index, or none, and show up to eight of them."""
        self._picked = picked
        rows = [
            colours.badge(f"▶ {label}", colours.BLUE) if index == picked else Styled(f" ↓ {label}")
            for index, (label, _then) in enumerate(self._others)
        ]
        first = max(0, (picked or 0) - 7)
        self.query_one("#others", Label).show(Styled("\n").join(rows[first : first + 8]))
        self.query_one("#others").display = bool(rows)
        self.show_keys()


def ask_to_confirm(host: Widget, question: str, label: str, then: Callable[[], object]) -> None:
    """Ask for confirmation, and call ``then`` only on yes. ``label`` is the text of the yes."""
    host.app.push_screen(Question(question, (label, then), (_("No"), None)))


def summarise_messages(messages: Sequence[Text], mark: str = "!") -> str:
    """Return as many messages as fit in a dialog, one a line after ``mark``, and count the rest."""
    shown = [f"{mark} {translate_for_screen(message)}" for message in messages[:MAX_MESSAGES_SHOWN]]
    if more := len(messages) - len(shown):
        shown.append(_("… and {count} more", count=more))
    return "\n".join(shown)
