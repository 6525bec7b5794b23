"""Formatting a cell's value as a spreadsheet displays it (ECMA-376 part 1, 18.8.30 and 31).

Unlike in Excel, digits that somebody typed are never rounded away, since a narrow format would then
change a figure. Thousands are not grouped.

This is our own code because Python's one library for number formats, ssf, is not maintained and
would round those digits away.
"""

import datetime
import operator
import re
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache

from firmware_host.importers.spreadsheets.sheet import DateText, clean_cell_text

# The days from which dates are counted, in Excel's 1900 and 1904 date systems.
EXCEL_EPOCH = datetime.date(1899, 12, 30)
MAC_EPOCH = datetime.date(1904, 1, 1)
# The day counts from 2009 to 2119. Such a number may be a date that has lost its format.
LIKELY_DAYS = range(40_000, 80_000)
MAX_TYPED_DIGITS = 12  # a number with more is a formula's result
BUILT_IN = {  # the code of each built-in format number, as Chinese Windows shows it
    number: code
    for code, numbers in {
        "0": (1, 3, 37, 38),
        "0.00": (2, 4, 39, 40),
        "0%": (9,),
        "0.00%": (10,),
        "yyyy/m/d": (14,),
        "d-mmm-yy": (15,),
        "d-mmm": (16,),
        "mmm-yy": (17,),
        "h:mm:ss": (18, 19, 20, 21, 32, 33, 34, 35, 45, 46, 47, 55, 56),
        "yyyy/m/d h:mm": (22,),
        "yyyy年m月": (27, 36, 50, 52, 57),
        "m月d日": (28, 29, 51, 53, 54, 58),
        "m-d-yy": (30,),
        "yyyy年m月d日": (31,),
    }.items()
    for number in numbers
}
# One token of a format code: "quoted text", an escaped or padding character, a [bracket], General,
# an exponent such as E+00, a part of a date such as yyyy, or any single character.
_TOKEN = re.compile(
    r'(?i)"[^"]*"|[\\!_*].|\[[^\]]*\]|general|G/通用格式|e[-+]0+|am/pm|y+|m+|d+|h+|s+|a{3,}|.'
)
# A section's condition: [>=100].
_CONDITION = re.compile(r"\[([<>=]+)(-?[\d.]+)\]")
_COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_DIGITS = ("0", "#", "?")  # the placeholders for a digit
_WHOLE_VALUE = ("general", "g/通用格式", "@")  # the placeholders for the value as it is
Tokens = tuple[str, ...]  # one section of a format code


def format_cell(value: object, code: str = "", epoch: datetime.date = EXCEL_EPOCH) -> str:
    """Return the text that a cell displays for ``value`` in the Excel number format ``code``.

    For example, 0.05 in the format "±"0.00" kPa" gives ±0.05 kPa. A date comes back as a DateText.
    ``epoch`` is the day from which the workbook counts dates.
    """
    sections = _parse_sections(code[:255] or "General")
    if isinstance(value, datetime.date):
        tokens = sections[0] if _is_date_format(sections[0]) else _parse_sections("yyyy-mm-dd")[0]
        return _format_date(value, tokens)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return _format_numeric(value, sections, epoch)
    if (text := clean_cell_text(str(value))) and "@" in sections[-1]:
        return clean_cell_text(
            "".join(text if token == "@" else _literal_text(token) for token in sections[-1])
        )
    return text


@lru_cache
def _parse_sections(code: str) -> list[Tokens]:
    """Split a format code into its sections, which semicolons separate, each as its tokens."""
    sections: list[Tokens] = [()]
    for token in _TOKEN.findall(code):
        if token == ";":
            sections.append(())
        else:
            sections[-1] += (token,)
    return sections


def _literal_text(token: str) -> str:
    """Return the literal text that a token prints, without its quotes or escape character."""
    if token[0] in "[_*":  # a colour, a locale or padding
        return ""
    if token[0] == '"':
        return token.strip('"')
    if token[0] in "\\!":  # an escaped character
        return token[-1]
    return token


def _is_date_format(tokens: Tokens) -> bool:
    """Return whether a section shows a year or a day, and has no digit placeholders."""
    return any(token[0] in "yYdD" for token in tokens) and not set(tokens) & set(_DIGITS)


def _format_date(moment: datetime.date, tokens: Tokens) -> DateText:
    """Return the date as that section shows it, leaving out the time of day and the weekday."""
    year, month, day = moment.year, moment.month, moment.day
    parts = {
        "yy": f"{year % 100:02}",
        "yyyy": str(year),
        "m": str(month),
        "mm": f"{month:02}",
        "mmm": f"{moment:%b}",
        "mmmm": f"{moment:%B}",
        "d": str(day),
        "dd": f"{day:02}",
    }
    text = ""
    for token in tokens:
        if token[0] in "hH":
            break
        if not token.lower().startswith(("ddd", "aaa")):  # the day of the week
            text += parts.get(token.lower()) or _literal_text(token)
    return DateText.of(text.strip(), datetime.date(year, month, day))


def _format_numeric(value: float, sections: list[Tokens], epoch: datetime.date) -> str:
    """Return the text for a numeric value: a date if its format is a date's, and else a number.

    A whole number in LIKELY_DAYS also carries the date that it may stand for.
    """
    tokens, needs_minus = _section_for(value, sections[:3])
    if _is_date_format(tokens) and 0 <= value < 2_900_000:
        return _format_date(epoch + datetime.timedelta(days=int(value)), tokens)
    if abs(value) >= 1e15:  # Excel keeps 15 digits, so this cannot be what was typed
        return f"{value:.5E}"
    number = abs(Decimal(f"{value:.15g}")) * 100 ** tokens.count("%")
    sign = "-" if needs_minus and value < 0 else ""
    text = clean_cell_text(sign + _format_magnitude(number, tokens))
    if text.isdecimal() and int(text) == value and int(text) in LIKELY_DAYS:
        return DateText.of(text, epoch + datetime.timedelta(days=int(value)))
    return text


def _section_for(value: float, sections: list[Tokens]) -> tuple[Tokens, bool]:
    """Return the section that formats the value, and whether a negative value needs a minus added.

    Without conditions, the sections are for positive values, negative values and zero.
    """
    conditions = [_CONDITION.search("".join(section)) for section in sections]
    if any(conditions):
        for tokens, condition in zip(sections, conditions, strict=True):
            if not condition or _COMPARE[condition[1]](value, float(condition[2])):
                return tokens, "-" not in map(_literal_text, tokens[:3])
        return ("General",), True
    if value < 0:
        index = 1
    elif value == 0:
        index = 2
    else:
        index = 0
    if index >= len(sections) or "@" in sections[index]:
        return sections[0], True
    # A section that marks a negative value only by red or by brackets still needs the minus.
    return sections[index], not any("-" in _literal_text(token) for token in sections[index])


def _format_magnitude(number: Decimal, tokens: Tokens) -> str:
    """Return an unsigned number as that section shows it, with the text around its digits."""
    digit_indexes = [index for index, token in enumerate(tokens) if token in _DIGITS]
    if not digit_indexes:
        whole_value = f"{Decimal(f'{number:.15g}').normalize():f}"
        return "".join(
            whole_value if token.lower() in _WHOLE_VALUE else _literal_text(token)
            for token in tokens
        )
    first, last = digit_indexes[0], digit_indexes[-1]
    if first > 0 and tokens[first - 1] == ".":  # as in .00
        first -= 1
    before, body, after = tokens[:first], tokens[first : last + 1], list(tokens[last + 1 :])
    while after and after[0] in (",", "."):
        # Each comma after the digits scales the number down by a thousand.
        number /= 1000 if after.pop(0) == "," else 1
    if "/" in body or (after and after[0].lower().startswith(("e+", "e-"))):
        after = [token for token in after if not token.lower().startswith(("e+", "e-"))]
        body = ("0",)  # a fraction or a power of ten is written out as a plain decimal
    digits = _format_digits(number.normalize(), [token for token in body if token != ","])
    return "".join([*map(_literal_text, before), digits, *map(_literal_text, after)])


def _format_digits(number: Decimal, body: list[str]) -> str:
    """Fill a number into ``body``, the tokens from the first digit placeholder to the last.

    It is rounded to the format's decimals only if it has too many digits to have been typed.
    """
    point = body.index(".") if "." in body else len(body)
    decimals = [token for token in body[point:] if token in _DIGITS]
    if len(number.as_tuple().digits) > MAX_TYPED_DIGITS and decimals:
        number = number.quantize(Decimal(10) ** -len(decimals), ROUND_HALF_UP).normalize()
    whole, _, fraction = f"{number:f}".partition(".")
    text = ""
    for token in reversed(body[:point]):
        if token in _DIGITS:
            padding = "0" if token == "0" else ""
            text = (whole[-1:] or padding) + text
            whole = whole[:-1]
        else:
            text = _literal_text(token) + text
    fraction = fraction.ljust(decimals.count("0"), "0")
    return whole + text + ("." + fraction if fraction else "")
