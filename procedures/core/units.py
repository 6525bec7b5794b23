"""The units that calbench knows: the size of each, where each is accepted, and its name in XML."""

from decimal import Decimal

FLOW = "L/s"  # the unit in which a range of flow is compared

# Each family lists units that convert into each other, with their sizes in one common unit.
_FAMILIES: tuple[dict[str, float], ...] = (
    {
        "Pa": 1, "hPa": 100, "mbar": 100, "kPa": 1000, "MPa": 10**6, "帕": 1, "千帕": 1000,
        "bar": 100_000, "psi": 6894.757, "mmHg": 133.3224, "inHg": 3386.389, "kgf/cm2": 98066.5,
        "mmH2O": 9.80665, "cmH2O": 98.0665,
    },
    {"mL": 1, "cm3": 1, "L": 1000, "dm3": 1000, "m3": 10**6, "毫升": 1, "升": 1000},
    {"mg": 1, "g": 1000, "kg": 10**6, "克": 1000, "千克": 10**6},
    {
        "ms": 1, "s": 1000, "min": 60_000, "h": 3_600_000, "d": 86_400_000,
        "秒": 1000, "分钟": 60_000, "小时": 3_600_000, "天": 86_400_000,
    },
    {"°C": 1, "C": 1, "度": 1},
    {"%RH": 1, "%": 1, "RH%": 1, "RH": 1},
    {"V": 1000, "mV": 1},
    {"mL/min": 60, "L/h": 1000, "mL/s": 3600, "L/min": 60_000, "m3/h": 10**6, FLOW: 3_600_000},
)  # fmt: skip

# A certificate may give a standard's range in these units, but nobody types a reading in them.
# They are listed under the unit that the standard is read in.
_RANGE_UNITS = {
    "Pa": ("bar", "psi", "mmHg", "mmH2O", "cmH2O"),
    "hPa": ("bar", "mmHg"),
    "s": ("d", "天"),
    "%RH": ("RH%", "RH"),
    FLOW: ("m3/h", "L/min", "L/h", "mL/min", "mL/s"),
}
# Those units, and two more that only digital gauges show.
_NEVER_TYPED = {"inHg", "kgf/cm2"}.union(*_RANGE_UNITS.values())

# The units that a digital gauge may show. Columns of water are left out: at 4 °C and at 20 °C they
# differ by 0.2 %, and no gauge says which it means.
_GAUGE_UNITS = ("Pa", "hPa", "kPa", "MPa", "mbar", "bar", "psi", "mmHg", "inHg", "kgf/cm2")

# Each unit's forms in a certificate's XML, as (D-SI name, power of ten). A unit outside the SI has
# two forms: first the SI's own unit, and then itself.
D_SI_UNITS = {
    "Pa": [(r"\pascal", 0)],
    "kPa": [(r"\pascal", 3)],
    "s": [(r"\second", 0)],
    "g": [(r"\kilogram", -3)],
    "L": [(r"\metre\tothe{3}", -3), (r"\litre", 0)],
    "%": [(r"\one", -2), (r"\percent", 0)],
    "%RH": [(r"\one", -2), (r"\percent", 0)],
    "°C": [(r"\kelvin", 0), (r"\degreecelsius", 0)],
}


def _family_of(unit: str) -> dict[str, float]:
    """Return the sizes of the units that convert to ``unit``. An unknown unit stands alone."""
    return next((family for family in _FAMILIES if unit in family), {unit: 1})


def _factor(source: str, target: str) -> Decimal:
    """Return the factor that converts a value from the unit ``source`` to the unit ``target``."""
    sizes = _family_of(target)
    return Decimal(str(sizes[source])) / Decimal(str(sizes[target]))


def unit_factors(unit: str) -> dict[str, Decimal]:
    """Return the units that a value in ``unit`` may be typed in, with the factor for each.

    The keys are in lower case. For "Pa", the factor under "kpa" is 1000.
    """
    if unit in _NEVER_TYPED:
        return {unit.lower(): Decimal(1)}
    names = (name for name in _family_of(unit) if name not in _NEVER_TYPED)
    return {name.lower(): _factor(name, unit) for name in names}


def range_unit_factors(unit: str) -> dict[str, float]:
    """Return the units that a range in ``unit`` may be given in, with the factor for each.

    These are the units of ``unit_factors``, and those that only certificates use.
    """
    range_factors = {name.lower(): _factor(name, unit) for name in _RANGE_UNITS.get(unit, ())}
    return {name: float(factor) for name, factor in (unit_factors(unit) | range_factors).items()}


# The size of each unit that a digital gauge or a balance may send.
PASCALS_IN = {name: _family_of("Pa")[name] for name in _GAUGE_UNITS}
GRAMS_IN = {name: _factor(name, "g") for name in ("g", "kg", "mg")}
