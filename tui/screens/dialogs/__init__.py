"""Menus, questions and forms."""

from tui.screens.dialogs.forms import Field, Form, Picker, Slow, Submit, Values, ask_text, yes_or_no
from tui.screens.dialogs.questions import (
    Choice,
    Dialog,
    LongChoice,
    Next,
    Option,
    Question,
    ask_first,
    in_short,
)

__all__ = [
    "Choice", "Dialog", "Field", "Form", "LongChoice", "Next", "Option", "Picker", "Question",
    "Slow", "Submit", "Values", "ask_first", "ask_text", "in_short", "yes_or_no",
]  # fmt: skip
