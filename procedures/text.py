"""Words for people, kept untranslated until somebody reads them."""

from collections.abc import Mapping
from typing import Any

from pydantic_core import core_schema

LANGUAGES = ("zh", "en")
NO_FIGURE = "—"


class Text:
    """An English template, which is also its key in the catalogue, and the values that fill it.

    It is stored as finished wording in each language, so that a later catalogue cannot change
    what a record says. Dumping a model that holds one needs ``context={"translate": ...}``.
    """

    def __init__(self, template: str, /, **values: object) -> None:
        self.template = template
        self.values = values
        self.wording: Mapping[str, str] | None = None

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
        """From its wording in each language."""
        if isinstance(stored, Text):
            return stored
        if not isinstance(stored, Mapping) or set(stored) != set(LANGUAGES):
            raise ValueError("not a stored text")
        text = cls("")
        text.wording = stored
        return text

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> core_schema.CoreSchema:
        def dump(text: Any, info: Any) -> Any:
            if not isinstance(text, Text):  # the other arm of ``Text | str``
                return text
            return {language: info.context["translate"](text, language) for language in LANGUAGES}

        return core_schema.no_info_plain_validator_function(
            cls.load,
            serialization=core_schema.plain_serializer_function_ser_schema(dump, info_arg=True),
        )


class ErrorText(Text):
    """The message of an error, with a stable code by which a program can tell errors apart."""

    code = ""  # a subclass has a general code, and one error may be given a more exact one

    def __init__(self, template: str, /, **values: object) -> None:
        if "code" in values and "{code" not in template:
            self.code = str(values.pop("code"))
        super().__init__(template, **values)


class InputError(ErrorText, ValueError):
    """What was given cannot be used. The message names the cause."""

    code = "invalid-input"
