"""Translating messages, with one gettext catalogue for the screens, commands and documents."""

import gettext
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, Protocol, TypeGuard

from pydantic import BaseModel

from procedures.core.text import LANGUAGES, Text

CATALOGUE = Path(__file__).parent / "locale" / "zh.mo"  # compiled by `make messages`
# Matches a hint such as [→ calbench verify] in a message. It names a command or a setting for
# someone at a shell, and the screen leaves it out.
SHELL_HINT_PATTERN = re.compile(r" ?\[→ [^\]]*\]")


class Message(Protocol):
    """Anything translatable: an English template, and the values of its placeholders.

    It is a protocol because DeviceError is in another package, and cannot inherit from Text.
    """

    @property
    def template(self) -> str:
        """The English text, with ``{placeholders}``."""

    @property
    def values(self) -> Mapping[str, object]:
        """The value of each placeholder."""


@cache
def _chinese_catalogue() -> gettext.GNUTranslations:
    """Load the compiled Chinese translations, once."""
    with CATALOGUE.open("rb") as file:
        return gettext.GNUTranslations(file)


def in_language(message: Message | str, language: str) -> str:
    """Return a message in one language. A plain string is a user's own text, and stays as is."""
    if isinstance(message, str):
        return message
    if isinstance(message, Text) and message.wording:
        return message.wording[language]
    template = message.template
    if language == "zh" and template:  # gettext would translate "" to the catalogue's header
        template = _chinese_catalogue().gettext(template)
    values = {
        name: in_language(value, language) if _is_message(value) else value
        for name, value in message.values.items()
    }
    return template.format(**values).strip()


def _is_message(value: object) -> TypeGuard[Message]:
    """Return whether a value is a translatable message, which has a template."""
    return hasattr(value, "template")


def in_each_language(message: Message | str) -> dict[str, str]:
    """Return a message's translations, keyed by language code."""
    return {language: in_language(message, language) for language in LANGUAGES}


def in_both_languages(text: Message) -> str:
    """Return a message in Chinese and in English as one string, separated by a space."""
    return " ".join(in_each_language(text).values())


def dump(model: BaseModel) -> dict[str, Any]:
    """Return a pydantic model as JSON values, with each Text translated into every language."""
    return model.model_dump(mode="json", context={"translate": in_language})
