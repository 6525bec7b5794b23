"""What a cell shows, from its value and its number format (ECMA-376 part 1, 18.8.30 and 31).

One thing differs from Excel: digits that somebody typed are never rounded away, since a narrow
format would then change a figure. Thousands are not grouped.
"""

import datetime
import operator
import re
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache

from firmware_host.inputs.grids import Dated, tidy

EXCEL_EPOCH, MAC_EPOCH = datetime.date(1899, 12, 30), datetime.date(1904, 1, 1)
LIKELY_DAYS = range(40_000, 80_000)  # 2009 to 2119: a date that has lost its format
MOST_TYPED_DIGITS = 12  # a number with more is a formula's result
BUILT_IN = {  # as Chinese Windows shows them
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
_TOKEN = re.compile(
    r'(?i)"[^"]*"|[\\!_*].|\[[^\]]*\]|general|G/通用格式|e[-+]0+|am/pm|y+|m+|d+|h+|s+|a{3,}|.'
)
_CONDITION = re.compile(r"\[([<>=]+)(-?[\d.]+)\]")
_COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_DIGITS = ("0", "#", "?")
_WHOLE_VALUE = ("general", "g/通用格式", "@")
Tokens = tuple[str, ...]


def shown(value: object, code: str = "", epoch: datetime.date = EXCEL_EPOCH) -> str:
    sections = _sections(code[:255] or "General")
    if isinstance(value, datetime.date):
        return _date(value, sections[0] if _is_a_date(sections[0]) else _sections("yyyy-mm-dd")[0])
    if isinstance(value, int | float) and not isinstance(value, bool):
        return _numeric(value, sections, epoch)
    if (text := tidy(str(value))) and "@" in sections[-1]:
        return tidy("".join(text if each == "@" else _literal(each) for each in sections[-1]))
    return text


@lru_cache
def _sections(code: str) -> list[Tokens]:
    sections: list[Tokens] = [()]
    for token in _TOKEN.findall(code):
        if token == ";":
            sections.append(())
        else:
            sections[-1] += (token,)
    return sections


def _literal(token: str) -> str:
    if token[0] in "[_*":  # a colour, a locale or padding
        return ""
    return token.strip('"') if token[0] == '"' else token[-1] if token[0] in "\\!" else token


def _is_a_date(tokens: Tokens) -> bool:
    return any(each[0] in "yYdD" for each in tokens) and not set(tokens) & set(_DIGITS)


def _date(moment: datetime.date, tokens: Tokens) -> Dated:
    """Without the time of day."""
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
            text += parts.get(token.lower()) or _literal(token)
    return Dated.of(text.strip(), datetime.date(year, month, day))


def _numeric(value: float, sections: list[Tokens], epoch: datetime.date) -> str:
    tokens, signed = _section_for(value, sections[:3])
    if _is_a_date(tokens) and 0 <= value < 2_900_000:
        return _date(epoch + datetime.timedelta(days=int(value)), tokens)
    if abs(value) >= 1e15:  # Excel keeps 15 digits, so this is no longer what was typed
        return f"{value:.5E}"
    number = abs(Decimal(f"{value:.15g}")) * 100 ** tokens.count("%")
    text = tidy("-" * (signed and value < 0) + _number(number, tokens))
    if text.isdecimal() and int(text) == value and int(text) in LIKELY_DAYS:
        return Dated.of(text, epoch + datetime.timedelta(days=int(value)))
    return text


def _section_for(value: float, sections: list[Tokens]) -> tuple[Tokens, bool]:
    """With whether a minus sign is still to be put before it."""
    conditions = [_CONDITION.search("".join(each)) for each in sections]
    if any(conditions):
        for tokens, found in zip(sections, conditions, strict=True):
            if not found or _COMPARE[found[1]](value, float(found[2])):
                return tokens, "-" not in map(_literal, tokens[:3])
        return ("General",), True
    n = 1 if value < 0 else 2 if value == 0 else 0
    if n >= len(sections) or "@" in sections[n]:
        return sections[0], True
    return sections[n], not any("-" in _literal(each) for each in sections[n])  # red, or in ( )


def _number(number: Decimal, tokens: Tokens) -> str:
    places = [n for n, each in enumerate(tokens) if each in _DIGITS]
    if not places:
        whole_value = f"{Decimal(f'{number:.15g}').normalize():f}"
        return "".join(whole_value if t.lower() in _WHOLE_VALUE else _literal(t) for t in tokens)
    first, last = places[0], places[-1]
    first -= tokens[first - 1 : first] == (".",)
    before, body, after = tokens[:first], tokens[first : last + 1], list(tokens[last + 1 :])
    while after and after[0] in (",", "."):
        number /= 1000 if after.pop(0) == "," else 1
    if "/" in body or (after and after[0].lower().startswith(("e+", "e-"))):
        after = [each for each in after if not each.lower().startswith(("e+", "e-"))]
        body = ("0",)  # a fraction or a power of ten is written out
    digits = _digits(number.normalize(), [each for each in body if each != ","])
    return "".join([*map(_literal, before), digits, *map(_literal, after)])


def _digits(number: Decimal, body: list[str]) -> str:
    point = body.index(".") if "." in body else len(body)
    decimals = [each for each in body[point:] if each in _DIGITS]
    if len(number.as_tuple().digits) > MOST_TYPED_DIGITS and decimals:
        number = number.quantize(Decimal(10) ** -len(decimals), ROUND_HALF_UP).normalize()
    whole, _, fraction = f"{number:f}".partition(".")
    text = ""
    for token in reversed(body[:point]):
        if token in _DIGITS:
            whole, text = whole[:-1], (whole[-1:] or "0" * (token == "0")) + text
        else:
            text = _literal(token) + text
    fraction = fraction.ljust(decimals.count("0"), "0")
    return whole + text + ("." + fraction if fraction else "")
