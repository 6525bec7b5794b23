"""The terminal's current language, and translation into it.

Each session that the terminal opens is given this language.
"""

import os

from firmware_host.api import SHELL_HINT_PATTERN, Message, in_language
from procedures.core.text import Text

_language = "en"


def locale_language() -> str:
    """Return "zh" or "en", whichever the locale's environment variables ask for."""
    variables = ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG")
    name = next(filter(None, map(os.environ.get, variables)), "")
    return "zh" if name.lower().startswith("zh") else "en"


def set_language(language: str) -> None:
    """Set the language in which this process shows messages: "en" or "zh"."""
    global _language
    _language = language


def language() -> str:
    """Return the terminal's current language: "en" or "zh"."""
    return _language


def translate(message: Message | str, language: str | None = None) -> str:
    """Return a message in the terminal's language, unless another is given."""
    return in_language(message, language or _language)


def translate_for_screen(message: Message | str) -> str:
    """Translate a message for the full-screen app, leaving out its advice about shell commands.

    An operator at the bench has no shell.
    """
    return SHELL_HINT_PATTERN.sub("", translate(message))


def _(template: str, /, **values: object) -> str:
    """Translate an English template into the terminal's language, and fill in its fields."""
    return translate(Text(template, **values))
