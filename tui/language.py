"""The language of this terminal. Each session that the terminal opens is given it."""

import os

from firmware_host.api import FOR_A_SHELL, Message, in_language
from procedures.text import Text

_language = "en"


def locale_language() -> str:
    """Return the language that the environment asks for."""
    variables = ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG")
    name = next(filter(None, map(os.environ.get, variables)), "")
    return "zh" if name.lower().startswith("zh") else "en"


def set_language(language: str) -> None:
    global _language
    _language = language


def language() -> str:
    return _language


def translate(message: Message | str, language: str | None = None) -> str:
    """Return a message in the terminal's language, unless another is given."""
    return in_language(message, language or _language)


def on_the_screen(message: Message | str) -> str:
    """Return a message without its advice for a shell, which an operator does not have."""
    return FOR_A_SHELL.sub("", translate(message))


def _(template: str, /, **values: object) -> str:
    return translate(Text(template, **values))
