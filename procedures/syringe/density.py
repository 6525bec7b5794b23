"""The densities of water and air, in kg/m³ (which is also g/L)."""

import math

from procedures.quantities import WATER_TEMPERATURE

# Tanaka et al., Metrologia 38 (2001) 301: air-free water, 0 to 40 °C.
A1, A2, A3, A4, A5 = -3.983035, 301.797, 522528.9, 69.34881, 999.974950
WEIGHTS = 8000  # the conventional density of the weights that a balance is adjusted with


def water(t_c: float) -> float:
    WATER_TEMPERATURE.check(t_c)
    return A5 * (1 - (t_c + A1) ** 2 * (t_c + A2) / (A3 * (t_c + A4)))


def water_slope(t_c: float) -> float:
    """dρ/dt, per kelvin."""
    top, bottom = (t_c + A1) ** 2 * (t_c + A2), t_c + A4
    top_slope = 2 * (t_c + A1) * (t_c + A2) + (t_c + A1) ** 2
    return -A5 / A3 * (top_slope * bottom - top) / bottom**2


def air(t_c: float, humidity_pct: float, pressure_kpa: float) -> float:
    """The approximation of the CIPM formula in OIML R 111-1, E.3."""
    return (3.4848 * pressure_kpa - 0.009 * humidity_pct * math.exp(0.061 * t_c)) / (273.15 + t_c)


def buoyancy_corrected_l(mass_g: float, water_c: float, air_density: float) -> float:
    return mass_g * (1 - air_density / WEIGHTS) / (water(water_c) - air_density)
