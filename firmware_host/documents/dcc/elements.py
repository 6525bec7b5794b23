"""The DCC's building blocks: words in each language, and quantities in D-SI."""

from collections.abc import Sequence
from decimal import Decimal
from xml.etree.ElementTree import Element, SubElement

from firmware_host.i18n import in_each_language
from procedures.budget import COVERAGE_FACTOR, COVERAGE_PROBABILITY
from procedures.result import NO_FIGURE, Cell
from procedures.text import Text

# Each unit as (D-SI name, power of ten). One outside the SI is given second, after the SI's own.
UNITS = {
    "Pa": [(r"\pascal", 0)],
    "kPa": [(r"\pascal", 3)],
    "s": [(r"\second", 0)],
    "g": [(r"\kilogram", -3)],
    "L": [(r"\metre\tothe{3}", -3), (r"\litre", 0)],
    "%": [(r"\one", -2), (r"\percent", 0)],
    "%RH": [(r"\one", -2), (r"\percent", 0)],
    "°C": [(r"\kelvin", 0), (r"\degreecelsius", 0)],
}
ICE_POINT_K = Decimal("273.15")


def add(parent: Element, path: str, text: object = None, **attributes: str) -> Element:
    """A new chain of elements. Names are in the DCC's namespace unless they name another."""
    for name in path.split("/"):
        parent = SubElement(parent, name if ":" in name else f"dcc:{name}")
    parent.text, parent.attrib = None if text is None else " ".join(str(text).split()), attributes
    return parent


def add_given(parent: Element, **texts: object) -> None:
    for name, text in texts.items():
        if text:
            add(parent, name, text)


def words(parent: Element, path: str, cell: Cell) -> None:
    element = add(parent, path)
    if isinstance(cell, str):
        add(element, "content", cell or NO_FIGURE)
    else:
        for language, text in in_each_language(cell).items():
            add(element, "content", text, lang=language)


def named(parent: Element, path: str, ref_type: str, name: Cell) -> Element:
    element = add(parent, path, refType=ref_type)
    words(element, "name", name)
    return element


def identification(parent: Element, ref_type: str, issuer: str, value: str, name: Text) -> None:
    element = add(parent, "identification", refType=ref_type)
    add_given(element, issuer=issuer, value=value)
    words(element, "name", name)


def quantity(
    parent: Element,
    ref_type: str,
    name: Text,
    unit: str,
    values: Sequence[str],
    uncertainties: Sequence[str] = (),
    *,
    absolute: bool = False,
) -> None:
    """A column, in a dcc:list; else one value. ``absolute`` is a temperature, and no difference."""
    ending = "XMLList" * (parent.tag == "dcc:list")
    element = named(parent, "quantity", ref_type, name)
    holder = add(element, "si:hybrid") if len(UNITS[unit]) > 1 else element
    for d_si, power in UNITS[unit]:
        offset = ICE_POINT_K if absolute and d_si == r"\kelvin" else None
        real = add(holder, "si:realListXMLList" if ending else "si:real")
        add(real, f"si:value{ending}", _scaled(values, power, offset))
        add(real, f"si:unit{ending}", d_si)
        if uncertainties:
            path = f"si:measurementUncertaintyUnivariate{ending}/si:expandedMU{ending}"
            expanded = add(real, path)
            add(expanded, f"si:valueExpandedMU{ending}", _scaled(uncertainties, power))
            add(expanded, f"si:coverageFactor{ending}", COVERAGE_FACTOR)
            add(expanded, f"si:coverageProbability{ending}", COVERAGE_PROBABILITY)


def _scaled(values: Sequence[str], power: int, offset: Decimal | None = None) -> str:
    scaled = (Decimal(each).scaleb(power) for each in values)
    return " ".join(f"{each + offset if offset else each:f}" for each in scaled)
