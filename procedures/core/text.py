"""Messages for users, which stay untranslated until they are shown or stored."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic_core import core_schema

LANGUAGES = ("zh", "en")
NO_FIGURE = "—"  # printed in place of a missing value


class Text:
    """A translatable message: an English template, and the values that fill it.

    The template is also its key in the catalogue. It is stored as finished wording in each
    language, so that a later catalogue cannot change what a record says. Dumping a model that holds
    one needs ``context={"translate": ...}``.
    """

    def __init__(self, template: str, /, **values: object) -> None:
        self.template = template
        self.values = values
        self.wording: Mapping[str, str] | None = None  # by language, if loaded from storage

    def __str__(self) -> str:
        return self.wording["en"] if self.wording else self.template.format(**self.values)

    def __repr__(self) -> str:
        return f"Text({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Text) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))

    @classmethod
    def load(cls, stored: Any) -> "Text":
        """Return a Text from its stored form, which maps each language to the finished wording."""
        if isinstance(stored, Text):
            return stored
        if not isinstance(stored, Mapping) or set(stored) != set(LANGUAGES):
            raise ValueError("not a stored text")
        text = cls("")
        text.wording = stored
        return text

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> core_schema.CoreSchema:
        """Make pydantic load and dump a Text as its wording in each language."""

        def dump(text: Any, info: Any) -> Any:
            if not isinstance(text, Text):  # a plain string, in a field of type ``Text | str``
                return text
            return {language: info.context["translate"](text, language) for language in LANGUAGES}

        return core_schema.no_info_plain_validator_function(
            cls.load,
            serialization=core_schema.plain_serializer_function_ser_schema(dump, info_arg=True),
        )


def comma_separated(items: Sequence[Text | str]) -> Text | str:
    """Join items with the comma that each language uses in a list. With none, return ""."""
    if len(items) < 2:
        return items[0] if items else ""
    half = len(items) // 2  # Halving keeps a long list from being nested deeply.
    return Text(
        "{one}, {other}", one=comma_separated(items[:half]), other=comma_separated(items[half:])
    )


def sentences(first: Text, *rest: Text) -> Text:
    """Join sentences into one paragraph, with a space between them if the language has one."""
    return Text("{first} {second}", first=first, second=sentences(*rest)) if rest else first


class ErrorText(Text):
    """The message of an error, with a stable code by which a program can tell errors apart."""

    code = ""  # each subclass has a general code, and a single error may be given a more exact one

    def __init__(self, template: str, /, **values: object) -> None:
        if "code" in values and "{code" not in template:
            self.code = str(values.pop("code"))
        super().__init__(template, **values)


class InputError(ErrorText, ValueError):
    """Raised when a value that was typed or loaded cannot be used. The message names the cause."""

    code = "invalid-input"
