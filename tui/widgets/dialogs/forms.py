"""Forms: their fields, moving between them, saving, and going to the field that has an error."""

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
    check_printable,
    convert_errors,
    error_context,
)
from procedures.core.fields import MAX_TEXT, nonempty_line, one_line
from procedures.core.text import InputError, Text
from tui import colours
from tui.language import _, translate
from tui.widgets.dialogs.questions import Dialog, FollowUp, Question, summarise_messages
from tui.widgets.page import NO, YES, Key, Label, add_frame

# What a form's fields hold, by each field's key.
Values = dict[str, str]
# The width, in terminal cells, within which a picker shows all of its choices.
PICKER_CELLS = 42


@dataclass(frozen=True)
class Field:
    """One line of a form: text to type, or a pick from ``choices`` if there are any."""

    key: str
    label: str
    value: str = ""
    required: bool = False
    # Whether what is typed is hidden, as for a PIN.
    secret: bool = False
    choices: Sequence[tuple[str, str]] = ()  # (value, label)
    verbatim: bool = False  # taken unchecked, spaces included; for text that is never printed
    seldom: bool = False  # rarely needed: Enter skips it, but the arrows reach it
    # If given, the field is shown and checked only while this is true of the form's values.
    when: Callable[[Values], object] | None = None
    path: str = ""  # its dotted name in a model, if that is not its key
    wraps: bool = False  # a long choice takes several lines, and is not cut short


@dataclass(frozen=True)
class InThread:
    """Brief work, such as hashing a PIN, that a form runs in a thread before it closes.

    A form's ``submit`` returns one. If the work raises, the form stays open and shows the error.
    """

    work: Callable[..., Any]
    then: Callable[[Any], FollowUp]  # given the work's result; returns what to call after closing

    def run(self) -> Any:
        """Do the work, and return its result."""
        return self.work()


def yes_no_field(key: str, label: str, yes: bool = False) -> Field:
    """Return a field that offers No and Yes. Its value is "" or "yes"."""
    return Field(key, label, "yes" if yes else "", choices=(("", _("No")), ("yes", _("Yes"))))


class Picker(Label, can_focus=True):
    """A one-line field that holds one of a few values. The others are shown too if they fit."""

    def __init__(self, choices: Sequence[tuple[str, str]], value: str) -> None:
        super().__init__()
        self._choices = dict(choices)
        self.value = value

    @property
    def value(self) -> str:
        """The chosen value. Setting one that is not among the choices picks the first."""
        return self._value

    @value.setter
    def value(self, value: str) -> None:
        self._value = value if value in self._choices else next(iter(self._choices))
        label = self._choices[self._value]
        if len(self._choices) == 1:
            self.content = label
        elif sum(cell_len(text) + 4 for text in self._choices.values()) > PICKER_CELLS:
            self.content = f"‹ {label} ›"
        else:
            parts = [
                (f"‹ {text} ›", "bold") if choice == self._value else (f"  {text}  ", colours.FAINT)
                for choice, text in self._choices.items()
            ]
            self.content = Styled.assemble(*parts)

    def offer(self, value: str, label: str) -> None:
        """Add a choice, unless it is there already."""
        self._choices.setdefault(value, label)

    def on_key(self, event: events.Key) -> None:
        """Step through the choices on ←, →, -, + or Space. In a yes-or-no field, + and / answer."""
        values = list(self._choices)
        answer = {YES: "yes", NO: ""}.get(event.character or "")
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
    """The button at the foot of a form, on which Enter saves."""


class Form(Dialog):
    """A dialog of labelled fields that passes their values to ``submit`` when it is saved.

    ``submit`` raises to keep the form open as it was typed. It may return a function to call once
    the form has closed, or an InThread. Any warnings that ``doubts`` returns are shown first, and
    the operator can save all the same. ``button`` is the label of a final button, if one is wanted.
    """

    HELP_TEXT = Text(
        "Enter goes to the next empty field, and ↑ and ↓ to any. ← and → change a ‹ choice ›. "
        "Fields with * are required. Enter on the last line, or F10 anywhere, saves."
    )
    STOPS_AT_EACH: ClassVar[bool] = False  # if True, Enter stops at fields that are filled too

    def __init__(
        self,
        title: str,
        fields: Iterable[Field],
        submit: Callable[[Values], FollowUp | InThread],
        *,
        note: str = "",
        button: str = "",
        doubts: Callable[[Values], Sequence[Text]] | None = None,
    ) -> None:
        super().__init__()
        self._title, self._submit, self._note, self._button = title, submit, note, button
        self._warnings = doubts
        self.fields = {field.key: field for field in fields}
        self.inputs = {key: _make_input(field) for key, field in self.fields.items()}
        self._labels = {
            key: Label(f"{field.label} *" if field.required else field.label, classes="label")
            for key, field in self.fields.items()
        }
        self._rows = {
            key: Horizontal(
                self._labels[key],
                self.inputs[key],
                classes="field wraps" if field.wraps else "field",
            )
            for key, field in self.fields.items()
        }
        self._initial_values = self.values
        self.show_fields()

    def compose(self) -> ComposeResult:
        with add_frame(Vertical(classes="dialog")):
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
        """What every field holds at this moment, unchecked, by the field's key."""
        return {key: widget.value for key, widget in self.inputs.items()}

    @property
    def _visible_keys(self) -> list[str]:
        """The keys of the fields that apply to the present values, in order."""
        values = self.values
        return [key for key, field in self.fields.items() if not field.when or field.when(values)]

    def show_fields(self) -> None:
        """Show or hide each field, according to its ``when`` condition."""
        shown = self._visible_keys
        for key, row in self._rows.items():
            row.display = key in shown

    def on_descendant_focus(self) -> None:
        """Highlight the label of the field that has the focus."""
        for key, label in self._labels.items():
            label.set_class(self.inputs[key] is self.focused, "here")

    def keys(self) -> Iterator[Key]:
        """Yield the keys for the next field, saving and cancelling."""
        yield Key("enter", _("Next"), self._enter)
        yield Key("f10", self._button or _("Save"), self.save)
        yield Key("escape", _("Cancel"), self.cancel)

    def other_key(self, event: events.Key) -> bool:
        """Move the focus on ↑ or ↓, and return whether the key was one of them."""
        if event.key == "down":
            self.focus_next()
        elif event.key == "up":
            self.focus_previous()
        return event.key in ("up", "down")

    @property
    def has_unsaved_text(self) -> bool:
        """Whether any text has changed since the form opened, apart from secrets and choices."""
        changed = (key for key, value in self.values.items() if value != self._initial_values[key])
        return any(not self.fields[key].secret and not self.fields[key].choices for key in changed)

    def cancel(self) -> None:
        """Close without saving, after asking first if typed text would be lost."""
        if self.has_unsaved_text:
            stay = (_("Go on typing"), None)
            leave = (_("Discard it"), self.close)
            self.app.push_screen(Question(_("What you typed has not been saved."), leave, stay))
        else:
            self.close()

    def _enter(self) -> None:
        """Handle Enter: check the focused field and move on, or save if no field has the focus."""
        key = next((key for key, widget in self.inputs.items() if widget is self.focused), None)
        if key is None:
            self.save()
        else:
            with self.focusing_field_on_error():
                self._checked_value(key)
            self.show_message()
            self.entered(key)

    def entered(self, key: str) -> None:
        """Move on from the field ``key`` after Enter: to a later field, the button, or saving.

        In a form with a button, filled fields and pickers are skipped, unless ``STOPS_AT_EACH``.
        """
        later_keys = self._visible_keys[self._visible_keys.index(key) + 1 :]
        # Rarely needed fields are skipped, unless the operator is already in one of them.
        if not self.fields[key].seldom:
            later_keys = [other for other in later_keys if not self.fields[other].seldom]
        later = [self.inputs[other] for other in later_keys]
        if self._button:
            if not self.STOPS_AT_EACH:
                later = [
                    widget for widget in later if isinstance(widget, Input) and not widget.value
                ]
            self.set_focus(later[0] if later else self.query_one(Submit))
        elif later:
            self.set_focus(later[0])
        else:
            self.save()

    def _checked_value(self, key: str) -> str:
        """Return a field's text as one tidy line. Raise InputError if it is missing or unprintable.

        A verbatim or hidden field is returned as it is.
        """
        field, value = self.fields[key], self.inputs[key].value
        if field.verbatim or key not in self._visible_keys:
            return value
        with error_context(field.label):
            return check_printable(nonempty_line(value) if field.required else one_line(value))

    def save(self, *, all_the_same: bool = False) -> None:
        """Check every field, ask about any warnings unless ``all_the_same``, and submit."""
        with self.focusing_field_on_error():
            values = {key: self._checked_value(key) for key in self.fields}
            if not all_the_same and self._warnings and (doubts := self._warnings(values)):
                go_on = _("Go on all the same"), partial(self.save, all_the_same=True)
                self.app.push_screen(
                    Question(summarise_messages(doubts), go_on, (_("Change it"), None))
                )
                return
            then = self._submit(values)
        if isinstance(then, InThread):
            self._save_in_thread(then)
        else:
            self.saved(then)

    def saved(self, then: FollowUp) -> None:
        """Close the form after a successful save, and call ``then``. A subclass may stay open."""
        self.close(then)

    def _save_in_thread(self, task: InThread) -> None:
        """Run the work in a thread while keys wait, then finish saving or show its error."""

        def finish(outcome: Future[Any]) -> None:
            self.waiting = False
            self.mark_new_question()
            with self.focusing_field_on_error():
                then = task.then(outcome.result())
            self.saved(then)

        self.waiting = True
        self.hint(_("One moment") + " …")
        self.run_in_thread(task.run, finish)

    @contextmanager
    def focusing_field_on_error(self) -> Iterator[None]:
        """Put the cursor in the field that an error in the ``with`` block is about, and re-raise.

        A FieldError is raised again as an InputError that names the field by its label.
        """
        try:
            with convert_errors():
                yield
        except FieldError as error:
            key = self._key_at_path(error.path)
            if key is None:
                raise InputError("{message}", message=error.reason) from error
            self._focus_field(key)
            label = self.fields[key].label
            raise InputError("{what}: {message}", what=label, message=error.reason) from error
        except StorageError:
            raise
        except (InputError, RefusedError) as error:
            if key := self._key_named_in(error):
                self._focus_field(key)
            raise

    def _focus_field(self, key: str) -> None:
        """Focus a field and select its text.

        Nobody can see what is wrong in a secret, so for one of those all secret fields are emptied,
        and the first of them gets the focus.
        """
        if self.fields[key].secret:
            secrets = [secret_key for secret_key, field in self.fields.items() if field.secret]
            key = secrets[0]
            for secret_key in secrets:
                self.inputs[secret_key].value = ""
        self.set_focus(self.inputs[key] if self.inputs[key].can_focus else self.focused)
        if isinstance(widget := self.inputs[key], Input):
            widget.select_all()

    def _key_at_path(self, path: str) -> str | None:
        """Return the key of the field that best matches a model's dotted path, or None."""
        paths = {field.path or key: key for key, field in self.fields.items()}
        # Either path may be the end of the other. The longest match wins.
        matches = (
            candidate
            for candidate in sorted(paths, key=len, reverse=True)
            if path and (f".{path}".endswith(f".{candidate}") or candidate.endswith(f".{path}"))
        )
        return paths.get(next(matches, ""))

    def _key_named_in(self, error: Text) -> str | None:
        """Return the key of the field that an error is about, or None.

        That is a field whose label the error mentions, or else one whose value it mentions, or else
        the first secret field.
        """
        mentioned = set(_placeholder_texts(error))
        shown = self._visible_keys
        labels = {key: self.fields[key].label for key in shown}
        by_label = [
            key for key, label in labels.items() if {label, _without_unit(label)} & mentioned
        ]
        by_value = [key for key in shown if self.values[key].strip() in mentioned - {""}]
        secrets = [key for key in shown if self.fields[key].secret]
        return next(iter(by_label + by_value + secrets), None)


def _without_unit(label: str) -> str:
    """Return a label without the unit in brackets at its end."""
    return re.sub(r" ?[(（][^()]*[)）]$", "", label)


def _placeholder_texts(message: Text) -> Iterator[str]:
    """Yield the text of each value in a message's placeholders, those of nested messages too."""
    for value in message.values.values():
        yield translate(value) if isinstance(value, Text) else str(value)
        if isinstance(value, Text):
            yield from _placeholder_texts(value)


def _make_input(field: Field) -> Input | Picker:
    """Return the widget that edits a field: a Picker if it has choices, or else an Input."""
    if field.choices:
        return Picker(field.choices, field.value)
    return Input(field.value, password=field.secret, compact=True, max_length=10 * MAX_TEXT)


def ask_text(
    host: Widget, title: str, label: str, submit: Callable[[str], FollowUp], note: str = ""
) -> None:
    """Open a form with one required field, and pass its text to ``submit`` when it is saved."""
    field = Field("text", label, required=True)
    host.app.push_screen(Form(title, [field], lambda values: submit(values["text"]), note=note))
