"""Click's own words, from our catalogue. Left alone, it follows the system's, which has none."""

import click

from procedures.text import Text
from tui.language import language, translate

# Each is Click's template, and is given back with its fields unfilled.
WORDS = (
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
QUOTING = {
    "No such command {name!r}.": Text("No such command {name}.", name="{name!r}"),
    "No such option {name!r}.": Text("No such option {name}.", name="{name!r}"),
    "Option {name!r} requires an argument.": Text("Option {name} needs a value.", name="{name!r}"),
    "Got unexpected extra argument ({args})": Text("Too many arguments: {args}", args="{args}"),
    "Got unexpected extra arguments ({args})": Text("Too many arguments: {args}", args="{args}"),
    "Did you mean {possibility}?": Text("Perhaps {name} was meant.", name="{possibility}"),
    "{value!r} is not a valid {number_type}.": Text("“{text}” is not a number", text="{value}"),
    "{value!r} is not one of {choices}.": Text("must be {choices}", choices="{choices}"),
}
_OURS = {each.template: each for each in WORDS} | QUOTING


def _worded(template: str) -> str:
    return translate(_OURS[template]) if language() == "zh" and template in _OURS else template


def install() -> None:
    modules = click.core, click.decorators, click.exceptions, click.formatting, click.parser
    for module in (*modules, click.termui, click.types):
        vars(module)["_"] = _worded
        vars(module)["ngettext"] = lambda one, many, count: _worded(one if count == 1 else many)
