"""A question with a few answers, and a form."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from pydantic import ValidationError
from rich.text import Text as Styled
from textual import events
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.screen import ModalScreen
from textual.widget import Widget
from textual.widgets import Input, OptionList

from firmware_host.errors import cause
from firmware_host.i18n import _, translate
from firmware_host.inputs.printable import check_printable
from firmware_host.inputs.text_files import blaming
from procedures.model import MAX_TEXT, filled_line, one_line
from procedures.text import InputError, Text
from tui.screens.page import Key, Keyed, Label

Next = Callable[[], object] | None
Option = tuple[str, Next]
Values = dict[str, str]
MOST_TOLD = 4


class Dialog(Keyed, ModalScreen[None]):
    PERSONAL = True

    def close(self, then: Next = None) -> None:
        """What follows runs on the screen beneath, which reports its errors."""
        self.dismiss()
        beneath = self.app.screen
        if then and isinstance(beneath, Keyed):
            with beneath.reporting(), self.bench_app.acting(self.holder):
                then()


class Choice(Dialog):
    """The first answer is the one that Enter gives, so it must be the harmless one."""

    HELP_TEXT = Text("Press an answer's number, or move with ↑ and ↓ and press Enter.")

    def __init__(self, question: str, *options: Option) -> None:
        super().__init__()
        self._question, self._options = question, options

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog"):
            yield Label(self._question, classes="heading")
            numbered = enumerate(self._options, 1)
            yield OptionList(
                *(Styled(f"{n if n < 10 else ' '}  {label}") for n, (label, _then) in numbered),
                compact=True,
            )
            yield Label(id="notice")
            yield Label(id="keys")

    def keys(self) -> Iterator[Key]:
        yield Key("enter", _("Choose"))
        yield Key("escape", _("Cancel"), self.close)

    def other_key(self, event: events.Key) -> bool:
        digit = event.character or ""
        if digit.isdecimal() and 1 <= int(digit) <= len(self._options):
            self.close(self._options[int(digit) - 1][1])
            return True
        return False

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        if self.is_active:
            self.close(self._options[event.option_index][1])


@dataclass(frozen=True)
class Field:
    key: str
    label: str
    value: str = ""
    required: bool = False
    secret: bool = False
    choices: Sequence[tuple[str, str]] = ()  # (value, label)
    verbatim: bool = False  # it is never printed, and its spaces count
    seldom: bool = False  # Enter passes it over, and the arrows reach it


def yes_or_no(key: str, label: str, yes: bool = False) -> Field:
    return Field(key, label, "yes" if yes else "", choices=(("", _("No")), ("yes", _("Yes"))))


class Picker(Label, can_focus=True):
    """One of a few values, on one line."""

    def __init__(self, choices: Sequence[tuple[str, str]], value: str) -> None:
        super().__init__()
        self._choices = dict(choices)
        self.value = value

    @property
    def value(self) -> str:
        return self._value

    @value.setter
    def value(self, value: str) -> None:
        self._value = value if value in self._choices else next(iter(self._choices))
        label = self._choices[self._value]
        self.content = f"‹ {label} ›" if len(self._choices) > 1 else label

    def on_key(self, event: events.Key) -> None:
        if move := {"left": -1, "minus": -1, "right": 1, "space": 1, "plus": 1}.get(event.key):
            values = list(self._choices)
            self.value = values[(values.index(self.value) + move) % len(values)]
            event.stop()


class Submit(Label, can_focus=True):
    pass


class Form(Dialog):
    """``submit`` raises to keep the form open as it was typed. It may return what is next.

    What ``doubts`` gives is told first, and the form can be saved all the same.
    """

    HELP_TEXT = Text(
        "Enter goes to the next empty field, and ↑ and ↓ to any. ← and → change a ‹ choice ›. "
        "Fields with * are required. Enter on the last line, or F10 anywhere, saves."
    )

    def __init__(
        self,
        title: str,
        fields: Iterable[Field],
        submit: Callable[[Values], Next],
        *,
        note: str = "",
        button: str = "",
        doubts: Callable[[Values], Sequence[Text]] | None = None,
    ) -> None:
        super().__init__()
        self._title, self._submit, self._note, self._button = title, submit, note, button
        self._doubts = doubts
        self.fields = {field.key: field for field in fields}
        self.inputs = {key: _widget(field) for key, field in self.fields.items()}
        self._untouched = self.values

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog"):
            yield Label(self._title, classes="heading")
            with VerticalScroll(can_focus=False):
                for key, field in self.fields.items():
                    with Horizontal(classes="field"):
                        yield Label(field.label + " *" * field.required, classes="label")
                        yield self.inputs[key]
                if self._button:
                    yield Submit(f" {self._button} ")
            yield Label(self._note, id="note", classes="hint")
            yield Label(id="notice")
            yield Label(id="keys")

    @property
    def values(self) -> Values:
        return {key: widget.value for key, widget in self.inputs.items()}

    def keys(self) -> Iterator[Key]:
        yield Key("enter", _("Next"), self._enter)
        yield Key("f10", self._button or _("Save"), self.save)
        yield Key("escape", _("Cancel"), self.cancel)

    def other_key(self, event: events.Key) -> bool:
        if event.key in ("up", "down"):
            (self.focus_next if event.key == "down" else self.focus_previous)()
        return event.key in ("up", "down")

    @property
    def typed_in(self) -> bool:
        changed = (key for key, value in self.values.items() if value != self._untouched[key])
        return any(not self.fields[key].secret and not self.fields[key].choices for key in changed)

    def cancel(self) -> None:
        if self.typed_in:
            stay, leave = (_("Go on typing"), None), (_("Discard it"), self.close)
            self.app.push_screen(Choice(_("What you typed has not been saved."), stay, leave))
        else:
            self.close()

    def _enter(self) -> None:
        key = next((key for key, widget in self.inputs.items() if widget is self.focused), None)
        if key is None:
            self.save()
        else:
            self._checked(key)
            self.say()
            self.entered(key)

    def entered(self, key: str) -> None:
        """Move on from a field."""
        keys = list(self.inputs)[list(self.inputs).index(key) + 1 :]
        wanted = self.fields[key].seldom  # whoever came to one of them
        later = [self.inputs[each] for each in keys if wanted or not self.fields[each].seldom]
        if self._button:
            empty = (each for each in later if isinstance(each, Input) and not each.value)
            self.set_focus(next(empty, self.query_one(Submit)))
        elif later:
            self.set_focus(later[0])
        else:
            self.save()

    def _checked(self, key: str) -> str:
        field, value = self.fields[key], self.inputs[key].value
        if field.verbatim:
            return value
        try:
            with blaming(field.label):
                return check_printable(filled_line(value) if field.required else one_line(value))
        except InputError:
            self.set_focus(self.inputs[key])
            raise

    def save(self, *, all_the_same: bool = False) -> None:
        try:
            values = {key: self._checked(key) for key in self.fields}
            if not all_the_same and self._doubts and (doubts := self._doubts(values)):
                go_on = _("Go on all the same"), partial(self.save, all_the_same=True)
                self.app.push_screen(Choice(in_short(doubts), (_("Change it"), None), go_on))
                return
            then = self._submit(values)
        except ValidationError as error:
            detail = error.errors()[0]
            field = self.fields.get(str(detail["loc"][-1]) if detail["loc"] else "")
            if field is None:
                raise
            self.set_focus(self.inputs[field.key])
            raise InputError(
                "{what}: {message}", what=field.label, message=cause(detail)
            ) from error
        finally:
            for key, field in self.fields.items():
                if field.secret:
                    self.inputs[key].value = ""
        self.close(then)


def _widget(field: Field) -> Input | Picker:
    if field.choices:
        return Picker(field.choices, field.value)
    return Input(field.value, password=field.secret, compact=True, max_length=10 * MAX_TEXT)


def ask_text(
    host: Widget, title: str, label: str, submit: Callable[[str], Next], note: str = ""
) -> None:
    field = Field("text", label, required=True)
    host.app.push_screen(Form(title, [field], lambda values: submit(values["text"]), note=note))


def ask_first(host: Widget, question: str, label: str, then: Callable[[], object]) -> None:
    host.app.push_screen(Choice(question, (_("No"), None), (label, then)))


def in_short(messages: Sequence[Text], mark: str = "!") -> str:
    """As many as a dialog has room for."""
    shown = [f"{mark} {translate(each)}" for each in messages[:MOST_TOLD]]
    if more := len(messages) - len(shown):
        shown.append(_("… and {count} more", count=more))
    return "\n".join(shown)
