"""Building blocks of the certificate's XML: text in each language, and quantities in D-SI."""

from collections.abc import Sequence
from decimal import Decimal
from xml.etree.ElementTree import Element, SubElement

from firmware_host.i18n import in_each_language
from procedures.core.budget import COVERAGE_FACTOR, COVERAGE_PROBABILITY
from procedures.core.result import Cell
from procedures.core.text import NO_FIGURE, Text
from procedures.core.units import D_SI_UNITS

ICE_POINT_K = Decimal("273.15")


def add(parent: Element, path: str, text: object = None, **attributes: str) -> Element:
    """Add nested XML elements along a path such as "items/item", and return the innermost.

    That element gets the text and the attributes. Names are in the DCC's namespace unless they have
    a prefix.
    """
    for name in path.split("/"):
        parent = SubElement(parent, name if ":" in name else f"dcc:{name}")
    parent.text = None if text is None else " ".join(str(text).split())
    parent.attrib = attributes
    return parent


def add_nonempty(parent: Element, **texts: object) -> None:
    """Add a child XML element for each keyword argument that is not empty, holding its value."""
    for name, text in texts.items():
        if text:
            add(parent, name, text)


def add_text(parent: Element, path: str, cell: Cell) -> None:
    """Add an XML element that holds a Text in each language, or a plain string once."""
    element = add(parent, path)
    if isinstance(cell, str):
        add(element, "content", cell or NO_FIGURE)
    else:
        for language, text in in_each_language(cell).items():
            add(element, "content", text, lang=language)


def add_named(parent: Element, path: str, ref_type: str, name: Cell) -> Element:
    """Add and return an XML element that has a refType attribute and a name child."""
    element = add(parent, path, refType=ref_type)
    add_text(element, "name", name)
    return element


def add_identification(parent: Element, ref_type: str, issuer: str, value: str, name: Text) -> None:
    """Add an identification element: a number, such as a serial number, and who issued it."""
    element = add(parent, "identification", refType=ref_type)
    add_nonempty(element, issuer=issuer, value=value)
    add_text(element, "name", name)


def add_quantity(
    parent: Element,
    ref_type: str,
    name: Text,
    unit: str,
    values: Sequence[str],
    uncertainties: Sequence[str] = (),
    *,
    absolute: bool = False,
    probabilities: Sequence[float] = (COVERAGE_PROBABILITY,),
) -> None:
    """Add a quantity element in D-SI units, with any expanded uncertainties.

    In a dcc:list it is a column of values, and elsewhere one value. ``absolute`` says that a value
    in °C is a temperature and not a difference, so it is offset when converted to kelvins.
    ``probabilities`` are the uncertainties' coverage probabilities: one for each, or one for all.
    """
    suffix = "XMLList" if parent.tag == "dcc:list" else ""
    element = add_named(parent, "quantity", ref_type, name)
    # A unit with several D-SI forms is given in each of them, inside a hybrid element.
    holder = add(element, "si:hybrid") if len(D_SI_UNITS[unit]) > 1 else element
    for d_si_unit, power in D_SI_UNITS[unit]:
        offset = ICE_POINT_K if absolute and d_si_unit == r"\kelvin" else None
        real = add(holder, "si:realListXMLList" if suffix else "si:real")
        add(real, f"si:value{suffix}", _scaled(values, power, offset))
        add(real, f"si:unit{suffix}", d_si_unit)
        if uncertainties:
            path = f"si:measurementUncertaintyUnivariate{suffix}/si:expandedMU{suffix}"
            expanded = add(real, path)
            add(expanded, f"si:valueExpandedMU{suffix}", _scaled(uncertainties, power))
            add(expanded, f"si:coverageFactor{suffix}", COVERAGE_FACTOR)
            add(expanded, f"si:coverageProbability{suffix}", " ".join(map(str, probabilities)))


def _scaled(values: Sequence[str], power: int, offset: Decimal | None = None) -> str:
    """Return the values times ten to the ``power``, plus any offset, separated by spaces."""
    scaled = (Decimal(value).scaleb(power) for value in values)
    return " ".join(f"{value + offset if offset else value:f}" for value in scaled)
