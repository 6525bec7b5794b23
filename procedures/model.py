"""The base of every stored or loaded value, and the kinds of field they share."""

import datetime
import re
import unicodedata
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from procedures.text import InputError

MAX_TEXT = 200
JOINERS = "\u180e\u200c\u200d"  # unseen, but part of the spelling in Uyghur and Mongolian
_JOINING = "[\u0600-\u0dff\u1800-\u180d\u180f-\u18af]"
_JOINER = re.compile(f"(?<={_JOINING})[{JOINERS}]|[{JOINERS}](?={_JOINING})")


class Model(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


def optional(default: Any = None, **rules: Any) -> Any:
    """A field that JSON leaves out while it is unused, so older jobs read as they always did."""
    return Field(default, exclude_if=lambda value: value == default, **rules)


def one_line(text: str) -> str:
    """Trim text, and refuse what no form could hold."""
    if len(text) > MAX_TEXT:
        raise InputError("is longer than {limit} characters", limit=MAX_TEXT)
    text = unicodedata.normalize("NFC", text)  # a Mac stores ä as two characters
    text = re.sub(r"\s*[\t\n\r]\s*", " ", text.replace("\u200b", "").replace("\ufeff", "")).strip()
    for character in _JOINER.sub("", text):
        if unicodedata.category(character) in ("Cc", "Cf", "Cs", "Zl", "Zp"):
            raise InputError("holds the invisible character U+{code:04X}", code=ord(character))
    return text


def filled_line(text: str) -> str:
    if not (line := one_line(text)):
        raise InputError("must not be empty")
    return line


def parse_date(value: Any) -> datetime.date:
    """Accept only year-first spellings: 03/04/2027 has two meanings."""
    if isinstance(value, datetime.date):
        return datetime.date(value.year, value.month, value.day)
    text = unicodedata.normalize("NFKC", str(value)).strip()
    found = re.fullmatch(
        r"(\d{4}) *[-/.年] *(\d\d?) *[-/.月] *(\d\d?) *日?(?:[ T]0?0:00(?::00)?)?", text
    ) or re.fullmatch(r"(20\d\d)(\d\d)(\d\d)", text)
    if found:
        try:
            return datetime.date(*map(int, found.groups()))
        except ValueError:
            pass
    raise InputError("“{text}” is not a date; write it year first, like 2027-03-14", text=text[:40])


def not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise InputError("must be a number")
    return value


def _keyword(value: Any) -> Any:
    return unicodedata.normalize("NFKC", value).strip().lower() if isinstance(value, str) else value


Keyword = BeforeValidator(_keyword)  # for a Literal: "Dial" is "dial"
Line = Annotated[str, AfterValidator(one_line)]
Name = Annotated[str, AfterValidator(filled_line)]
Date = Annotated[datetime.date, BeforeValidator(parse_date)]
Day = Annotated[Date, Field(ge=datetime.date(2000, 1, 1), le=datetime.date(2999, 12, 31))]
Number = Annotated[float, BeforeValidator(not_a_flag)]
Positive = Annotated[float, Field(ge=1e-9, le=1e9), BeforeValidator(not_a_flag)]
