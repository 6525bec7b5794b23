"""The dialogs that all screens use: menus, questions and forms, and sequences of them."""

from tui.screens.dialogs.forms import (
    Field,
    Form,
    InThread,
    Picker,
    Submit,
    Values,
    ask_text,
    yes_or_no,
)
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
    "Choice",
    "Dialog",
    "Field",
    "Form",
    "InThread",
    "LongChoice",
    "Next",
    "Option",
    "Picker",
    "Question",
    "Submit",
    "Values",
    "ask_first",
    "ask_text",
    "in_short",
    "yes_or_no",
]  # fmt: skip
