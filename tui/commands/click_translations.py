"""Translates Click's built-in messages with our catalogue.

By default Click uses the system's gettext catalogue, which has no translations for them.
"""

import click

from procedures.core.text import Text
from tui.language import language, translate

# Click's templates that our catalogue has word for word. Each field is filled with its own
# placeholder, because Click fills the fields in after translating.
CLICK_MESSAGES = (
    Text("Usage:"),
    Text("Options"),
    Text("Commands"),
    Text("required"),
    Text("Show this message and exit."),
    Text("Aborted!"),
    Text("Missing argument"),
    Text("Missing option"),
    Text("Missing command."),
    Text("Error: {message}", message="{message}"),
    Text("Error: The two entered values do not match."),
    Text(
        "Invalid value for {param_hint}: {message}", param_hint="{param_hint}", message="{message}"
    ),
    Text("Try '{command} {option}' for help.", command="{command}", option="{option}"),
)
# Click's templates that our catalogue words differently, each with its replacement.
REWORDED_MESSAGES = {
    "No such command {name!r}.": Text("No such command {name}.", name="{name!r}"),
    "No such option {name!r}.": Text("No such option {name}.", name="{name!r}"),
    "Option {name!r} requires an argument.": Text("Option {name} needs a value.", name="{name!r}"),
    "Got unexpected extra argument ({args})": Text("Too many arguments: {args}", args="{args}"),
    "Got unexpected extra arguments ({args})": Text("Too many arguments: {args}", args="{args}"),
    "Did you mean {possibility}?": Text("Perhaps {name} was meant.", name="{possibility}"),
    "{value!r} is not a valid {number_type}.": Text("“{text}” is not a number", text="{value}"),
    "{value!r} is not one of {choices}.": Text("must be {choices}", choices="{choices}"),
}
_TRANSLATABLE = {text.template: text for text in CLICK_MESSAGES} | REWORDED_MESSAGES


def _gettext(template: str) -> str:
    """Return the Chinese for one of Click's templates, if that is the language and we have it."""
    return (
        translate(_TRANSLATABLE[template])
        if language() == "zh" and template in _TRANSLATABLE
        else template
    )


def install() -> None:
    """Replace the gettext functions in Click's modules with ones that use our catalogue."""
    modules = click.core, click.decorators, click.exceptions, click.formatting, click.parser
    for module in (*modules, click.termui, click.types):
        vars(module)["_"] = _gettext
        vars(module)["ngettext"] = lambda one, many, count: _gettext(one if count == 1 else many)
