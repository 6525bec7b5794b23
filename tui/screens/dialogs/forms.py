"""A form: its fields, moving between them, and going to the one that is at fault."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

from rich.cells import cell_len
from rich.text import Text as Styled
from textual import events
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.widget import Widget
from textual.widgets import Input

from firmware_host.api import (
    FieldError,
    RefusedError,
    StorageError,
    blaming,
    check_printable,
    error_codes,
)
from procedures.model import MAX_TEXT, filled_line, one_line
from procedures.text import InputError, Text
from tui import look
from tui.language import _, translate
from tui.screens.dialogs.questions import Dialog, Next, Question, in_short
from tui.screens.page import NO, YES, Key, Label, card

Values = dict[str, str]
PICKER_CELLS = 42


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
    when: Callable[[Values], object] | None = None  # otherwise it is hidden, and is not checked
    path: str = ""  # its dotted name in a model, if that is not its key


@dataclass(frozen=True)
class InThread:
    """A moment's work, such as hashing a PIN, that a form has done off the screen's thread."""

    work: Callable[..., Any]
    then: Callable[[Any], Next]  # given what the work returned

    def run(self) -> Any:
        return self.work()


def yes_or_no(key: str, label: str, yes: bool = False) -> Field:
    return Field(key, label, "yes" if yes else "", choices=(("", _("No")), ("yes", _("Yes"))))


class Picker(Label, can_focus=True):
    """One of a few values, on one line. The others are shown beside it if they fit."""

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
        if len(self._choices) == 1:
            self.content = label
        elif sum(cell_len(each) + 4 for each in self._choices.values()) > PICKER_CELLS:
            self.content = f"‹ {label} ›"
        else:
            self.content = Styled.assemble(
                *(
                    (f"‹ {each} ›", "bold") if key == self._value else (f"  {each}  ", look.FAINT)
                    for key, each in self._choices.items()
                )
            )

    def on_key(self, event: events.Key) -> None:
        values, answer = list(self._choices), {YES: "yes", NO: ""}.get(event.character or "")
        if values == ["", "yes"] and answer is not None:
            self.value = answer
        elif move := {"left": -1, "minus": -1, "right": 1, "space": 1, "plus": 1}.get(event.key):
            self.value = values[(values.index(self.value) + move) % len(values)]
        else:
            return
        event.stop()
        if isinstance(self.screen, Form):
            self.screen.show_fields()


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
    STOPS_AT_EACH: ClassVar[bool] = False  # Enter passes over no field that is filled

    def __init__(
        self,
        title: str,
        fields: Iterable[Field],
        submit: Callable[[Values], Next | InThread],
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
        self._labels = {
            key: Label(field.label + " *" * field.required, classes="label")
            for key, field in self.fields.items()
        }
        self._rows = {
            key: Horizontal(self._labels[key], self.inputs[key], classes="field")
            for key in self.fields
        }
        self._untouched = self.values
        self.show_fields()

    def compose(self) -> ComposeResult:
        with card(Vertical(classes="dialog")):
            yield Label(self._title, classes="heading")
            with VerticalScroll(can_focus=False):
                yield from self._rows.values()
                if self._button:
                    yield Submit(f"  {self._button}  ")
            yield Label(self._note, id="note", classes="hint")
            yield Label(id="notice")
            yield Label(id="keys")

    @property
    def values(self) -> Values:
        return {key: widget.value for key, widget in self.inputs.items()}

    @property
    def _shown(self) -> list[str]:
        values = self.values
        return [key for key, each in self.fields.items() if not each.when or each.when(values)]

    def show_fields(self) -> None:
        shown = self._shown
        for key, row in self._rows.items():
            row.display = key in shown

    def on_descendant_focus(self) -> None:
        for key, label in self._labels.items():
            label.set_class(self.inputs[key] is self.focused, "here")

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
            self.app.push_screen(Question(_("What you typed has not been saved."), leave, stay))
        else:
            self.close()

    def _enter(self) -> None:
        key = next((key for key, widget in self.inputs.items() if widget is self.focused), None)
        if key is None:
            self.save()
        else:
            with self.to_the_fault():
                self._checked(key)
            self.say()
            self.entered(key)

    def entered(self, key: str) -> None:
        """Move on from a field."""
        keys = self._shown[self._shown.index(key) + 1 :]
        wanted = self.fields[key].seldom  # whoever came to one of them
        later = [self.inputs[each] for each in keys if wanted or not self.fields[each].seldom]
        if self._button:
            empty = (each for each in later if isinstance(each, Input) and not each.value)
            self.set_focus(
                next(iter(later) if self.STOPS_AT_EACH else empty, self.query_one(Submit))
            )
        elif later:
            self.set_focus(later[0])
        else:
            self.save()

    def _checked(self, key: str) -> str:
        field, value = self.fields[key], self.inputs[key].value
        if field.verbatim or key not in self._shown:
            return value
        with blaming(field.label):
            return check_printable(filled_line(value) if field.required else one_line(value))

    def save(self, *, all_the_same: bool = False) -> None:
        with self.to_the_fault():
            values = {key: self._checked(key) for key in self.fields}
            if not all_the_same and self._doubts and (doubts := self._doubts(values)):
                go_on = _("Go on all the same"), partial(self.save, all_the_same=True)
                self.app.push_screen(Question(in_short(doubts), go_on, (_("Change it"), None)))
                return
            then = self._submit(values)
        if isinstance(then, InThread):
            self._wait_for(then)
        else:
            self.saved(then)

    def saved(self, then: Next) -> None:
        self.close(then)

    def _wait_for(self, slow: InThread) -> None:
        def finish(outcome: Future[Any]) -> None:
            self.waiting = False
            self.ask_afresh()
            with self.to_the_fault():
                then = slow.then(outcome.result())
            self.saved(then)

        self.waiting = True
        self.hint(_("One moment") + " …")
        self.in_a_thread(slow.run, finish)

    @contextmanager
    def to_the_fault(self) -> Iterator[None]:
        """A refusal puts the cursor in the field that it is about."""
        try:
            with error_codes():
                yield
        except FieldError as error:
            key = self._at(error.path)
            if key is None:
                raise InputError("{message}", message=error.reason) from error
            self._go_to(key)
            label = self.fields[key].label
            raise InputError("{what}: {message}", what=label, message=error.reason) from error
        except StorageError:
            raise
        except (InputError, RefusedError) as error:
            if key := self._named_in(error):
                self._go_to(key)
            raise

    def _go_to(self, key: str) -> None:
        """Nobody can see what is wrong in a secret, so it is typed again from its start."""
        if self.fields[key].secret:
            secrets = [each for each, field in self.fields.items() if field.secret]
            key = secrets[0]
            for each in secrets:
                self.inputs[each].value = ""
        self.set_focus(self.inputs[key] if self.inputs[key].can_focus else self.focused)
        if isinstance(widget := self.inputs[key], Input):
            widget.select_all()

    def _at(self, path: str) -> str | None:
        paths = {field.path or key: key for key, field in self.fields.items()}
        fitting = (
            each
            for each in sorted(paths, key=len, reverse=True)
            if path and (f".{path}".endswith(f".{each}") or each.endswith(f".{path}"))
        )
        return paths.get(next(fitting, ""))

    def _named_in(self, error: Text) -> str | None:
        """By its label, or by what it holds; failing that, a secret is what was wrong."""
        said, shown = set(_words_in(error)), self._shown
        labels = {key: self.fields[key].label for key in shown}
        found = (
            *(key for key, label in labels.items() if {label, _unitless(label)} & said),
            *(key for key in shown if self.values[key].strip() in said - {""}),
            *(key for key in shown if self.fields[key].secret),
        )
        return next(iter(found), None)


def _unitless(label: str) -> str:
    return re.sub(r" ?[(（][^()]*[)）]$", "", label)


def _words_in(message: Text) -> Iterator[str]:
    for value in message.values.values():
        yield translate(value) if isinstance(value, Text) else str(value)
        if isinstance(value, Text):
            yield from _words_in(value)


def _widget(field: Field) -> Input | Picker:
    if field.choices:
        return Picker(field.choices, field.value)
    return Input(field.value, password=field.secret, compact=True, max_length=10 * MAX_TEXT)


def ask_text(
    host: Widget, title: str, label: str, submit: Callable[[str], Next], note: str = ""
) -> None:
    field = Field("text", label, required=True)
    host.app.push_screen(Form(title, [field], lambda values: submit(values["text"]), note=note))
