"""The dialogs that all screens use: menus, questions and forms, and sequences of them."""

from tui.widgets.dialogs.forms import (
    Field,
    Form,
    InThread,
    Picker,
    Submit,
    Values,
    ask_text,
    yes_no_field,
)
from tui.widgets.dialogs.questions import (
    Choice,
    Dialog,
    FollowUp,
    LongChoice,
    Option,
    Question,
    ask_to_confirm,
    summarise_messages,
)

__all__ = [
    "Choice",
    "Dialog",
    "Field",
    "FollowUp",
    "Form",
    "InThread",
    "LongChoice",
    "Option",
    "Picker",
    "Question",
    "Submit",
    "Values",
    "ask_text",
    "ask_to_confirm",
    "summarise_messages",
    "yes_no_field",
]  # fmt: skip
