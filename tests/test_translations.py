"""Every message that users see is marked for translation and has a matching Chinese text."""

import ast
import re
from string import Formatter

from firmware_host import i18n
from tests import catalogue

# Calls that show their first argument to the user.
SHOWN = {
    "Label",
    "Styled",
    "Choice",
    "Form",
    "show_message",
    "show",
    "echo",
    "secho",
    "heading",
    "prompt",
}
# Calls that show their second argument.
SHOWN_SECOND = {"Key", "Field", "choose", "ask", "confirm", "fill_in", "run_with_progress"}


def fields(template):
    """Return the name and the format of each placeholder in a message."""
    return {(name, spec) for _, name, spec, _ in Formatter().parse(template) if name}


def test_every_message_has_chinese_with_the_same_fields():
    chinese = catalogue.translations()
    assert set(chinese) == {node.args[0].value for _, node in catalogue.marked()}, "make messages"
    for english, translated in chinese.items():
        assert fields(translated) == fields(english), english
        if re.search(
            "[A-Za-z]{3}", re.sub(r"\{.*?\}", "", i18n.SHELL_HINT_PATTERN.sub("", english))
        ):
            assert re.search("[一-鿿]", translated), english


def test_the_compiled_catalogue_is_up_to_date():
    chinese = catalogue.translations()
    assert {english: i18n._chinese_catalogue().gettext(english) for english in chinese} == chinese


def test_every_message_is_given_its_values():
    for path, node in catalogue.marked():
        given = {keyword.arg for keyword in node.keywords}
        if "{code" not in node.args[0].value:
            given.discard("code")  # An error's code is not a value for its message.
        if None not in given:
            assert {name for name, _ in fields(node.args[0].value)} == given, (path, node.lineno)


def test_no_untranslated_english_is_shown():
    for path, node in catalogue.calls():
        name = getattr(node.func, "id", None) or getattr(node.func, "attr", None)
        if name in SHOWN_SECOND:
            shown = node.args[1:2]
        elif name in SHOWN:
            shown = node.args[:1]
        else:
            continue
        for argument in shown:
            parts = argument.values if isinstance(argument, ast.JoinedStr) else [argument]
            text = " ".join(str(part.value) for part in parts if isinstance(part, ast.Constant))
            words = set(re.findall("[A-Za-z]{3,}", text)) - {"calbench", "None"}
            assert path.parts[0] != "tui" or not words, (path, node.lineno)
