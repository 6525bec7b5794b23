"""One gettext catalogue for the screens, the commands and the documents."""

import gettext
import os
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
_language = "en"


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


def locale_language() -> str:
    name = next(
        filter(None, map(os.environ.get, ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"))), ""
    )
    return "zh" if name.lower().startswith("zh") else "en"


def set_language(language: str) -> None:
    global _language
    _language = language


def language() -> str:
    return _language


def translate(message: Message | str, language: str | None = None) -> str:
    """A plain string is somebody's own text, and is left alone."""
    if isinstance(message, str):
        return message
    language = language or _language
    if isinstance(message, Text) and message.wording:
        return message.wording[language]
    template = message.template
    if language == "zh":
        template = template and _chinese().gettext(template)
    values = {
        name: translate(value, language) if _is_message(value) else value
        for name, value in message.values.items()
    }
    return template.format(**values).strip()


def on_the_screen(message: Message | str) -> str:
    """An operator has no shell."""
    return FOR_A_SHELL.sub("", translate(message))


def _is_message(value: object) -> TypeGuard[Message]:
    return hasattr(value, "template")


def _(template: str, /, **values: object) -> str:
    return translate(Text(template, **values))


def in_each_language(message: Message | str) -> dict[str, str]:
    return {each: translate(message, each) for each in LANGUAGES}


def in_both_languages(text: Message) -> str:
    return " ".join(in_each_language(text).values())


def dump(model: BaseModel) -> dict[str, Any]:
    """A model as JSON values, with its texts worded in each language."""
    return model.model_dump(mode="json", context={"translate": translate})
