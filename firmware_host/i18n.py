"""One gettext catalogue for the screens, the commands and the documents."""

import gettext
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, Protocol, TypeGuard

from pydantic import BaseModel

from procedures.text import LANGUAGES, Text

CATALOGUE = Path(__file__).parent / "locale" / "zh.mo"  # compiled by `make messages`
# A message says what to do on the screen. It may add [→ a command or a key], for a shell.
FOR_A_SHELL = re.compile(r" ?\[→ [^\]]*\]")


class Message(Protocol):
    """A Text, or a DeviceError, which cannot inherit from it across the packages."""

    @property
    def template(self) -> str: ...
    @property
    def values(self) -> Mapping[str, object]: ...


@cache
def _chinese() -> gettext.GNUTranslations:
    with CATALOGUE.open("rb") as file:
        return gettext.GNUTranslations(file)


def in_language(message: Message | str, language: str) -> str:
    """Return a message in one language. A plain string is a user's own text, and stays as is."""
    if isinstance(message, str):
        return message
    if isinstance(message, Text) and message.wording:
        return message.wording[language]
    template = message.template
    if language == "zh":
        template = template and _chinese().gettext(template)
    values = {
        name: in_language(value, language) if _is_message(value) else value
        for name, value in message.values.items()
    }
    return template.format(**values).strip()


def _is_message(value: object) -> TypeGuard[Message]:
    return hasattr(value, "template")


def in_each_language(message: Message | str) -> dict[str, str]:
    return {each: in_language(message, each) for each in LANGUAGES}


def in_both_languages(text: Message) -> str:
    return " ".join(in_each_language(text).values())


def dump(model: BaseModel) -> dict[str, Any]:
    """A model as JSON values, with its texts worded in each language."""
    return model.model_dump(mode="json", context={"translate": in_language})
