"""The syringe specification's annexes C, D and E."""

from collections.abc import Iterator, Sequence
from typing import Any

from firmware_host.validation.case import Case, evaluate
from procedures.result import Forms
from procedures.text import Text

VOLUMES_L = (2.9705, 2.9721, 2.9803)  # C.2
# Annex D prints volumes and no masses. These give its volumes with water at 23.5 °C.
MASSES_G = (2971.12, 2972.61, 2973.71)
BALANCE = Text("0.05 g in 3000 g is 0.0017 %, and 0.001 % after dividing by √3.")


def _on_the_bell(
    volumes_l: Sequence[float], bell: dict[str, Any] | None = None, **more: Any
) -> tuple[Any, Forms]:
    return evaluate(
        "syringe-volumetric",
        instrument={"nominal_l": 3},
        room={"temperature_c": 23.0, "humidity_pct": 54, "pressure_kpa": 100.720},
        standards={"bell": {"expanded_uncertainty_pct": 0.2, "k": 2} | (bell or {})},
        runs=[{"volume_l": each} for each in volumes_l],
        **more,
    )


def _on_the_forms(annex: str, forms: Forms, printed: Sequence[str]) -> Iterator[Case]:
    """``printed`` is E1 to E3, then E, Er, uc and U."""
    runs, summary = forms.record[2].rows, forms.certificate[2].rows[0]
    found = (*(row[4] for row in runs), summary[2], summary[3], runs[0][7], summary[4])
    names = ("E1", "E2", "E3", "E", "Er", "uc", "U")
    for name, clause, theirs, ours in zip(
        names, (*["2"] * 5, "3.4", "3.5"), printed, found, strict=True
    ):
        yield Case(f"{annex}.{clause}", f"{name} / %", theirs, str(ours))


def annex_c() -> Iterator[Case]:
    result, forms = _on_the_bell(VOLUMES_L)
    bell, _, manual = result.measurands[0].budget
    yield Case("C.2", Text("Mean / {unit}", unit="L"), "2.974", result.volume.mean_l)
    yield Case("C.3.3 a", "u(q) / %", "0.10", bell.contribution)
    yield Case("C.3.4", "u(f) / %", "0.15", manual.contribution)
    yield from _on_the_forms("C", forms, ("0.99", "0.94", "0.66", "0.86", "0.20", "0.27", "0.54"))


def annex_d() -> Iterator[Case]:
    result, forms = evaluate(
        "syringe-gravimetric",
        instrument={"nominal_l": 3},
        room={"temperature_c": 23.5, "humidity_pct": 56, "pressure_kpa": 100.515},
        standards={"balance": {"mpe_g": 0.05, "division_g": 0.01}, "thermometer": {"mpe_c": 0.5}},
        runs=[{"mass_g": each, "water_c": 23.5} for each in MASSES_G],
    )
    for n, printed in enumerate(("2.9788", "2.9803", "2.9814")):
        yield Case("D.2", f"V{n + 1} / L", printed, result.volume.standard_l[n])
    why = Text("The printed mean repeats the first run.")
    yield Case(
        "D.2", Text("Mean / {unit}", unit="L"), "2.9788", result.volume.mean_l, "2.9802", why
    )
    balance = result.measurands[0].budget[0].contribution
    yield Case("D.3.3 a", "u(q) / %", "0.1", balance, "0.001", BALANCE)
    yield Case("D.3.4", "u(q) / %", "0.002", balance, "0.001", BALANCE)
    yield from _on_the_forms("D", forms, ("0.71", "0.66", "0.62", "0.67", "0.05", "0.16", "0.32"))


def annex_e() -> Iterator[Case]:
    """Runs whose errors span exactly 1 % have a repeatability of 1/dn."""
    for n, printed in enumerate(
        ("1.69", "2.06", "2.33", "2.53", "2.70", "2.85", "2.97", "3.08"), 3
    ):
        result, _ = _on_the_bell([3.0] * (n - 1) + [3 / 1.01])
        yield Case("E", f"d{n}", printed, 1 / result.volume.repeatability_pct)


def _a_litre(balance: dict[str, Any], thermometer: dict[str, Any], **more: Any) -> float:
    """The balance shows 1000 g, and the thermometer 20 °C."""
    result, _ = evaluate(
        "syringe-gravimetric",
        instrument={"nominal_l": 1},
        room={"temperature_c": 20, "humidity_pct": 50, "pressure_kpa": 101.3},
        standards={
            "balance": {"mpe_g": 0.05, "division_g": 0.01} | balance,
            "thermometer": {"mpe_c": 0.5} | thermometer,
        },
        runs=[{"mass_g": 1000, "water_c": 20}] * 3,
        **more,
    )
    return float(result.volume.mean_l)


def corrections() -> Iterator[Case]:
    bell = _on_the_bell([3.0] * 3, {"correction_pct": -0.3})[0].volume
    yield Case("7.2.3.5", "3 × 0.997 / L", "2.9910", bell.mean_l)
    mass = _a_litre({"correction_g": -1.7933}, {})
    yield Case("7.2.3.5", "(1000 - 1.7933)/ρ(20 °C) / L", "1.000000", mass)
    water = _a_litre({}, {"corrections_c": [[0, 0], [40, 20]]})
    yield Case("7.2.3.5", "1000/ρ(20 + 10 °C) / L", "1.004370", water)
    buoyant = _a_litre({}, {}, buoyancy_correction=True)
    yield Case("OIML R 111", Text("1000 g with the buoyancy correction / L"), "1.0029", buoyant)
    division = _on_the_bell(VOLUMES_L, {"division_l": 0.01})[0].measurands[0].budget[1]
    yield Case("C.3.3", "0.01 L/√6/2.9743 L / %", "0.137", division.contribution)


def cmc() -> Iterator[Case]:
    """C.3.5 gives 0.54 %."""
    for floor_pct, expected in ((0.5, "0.86, 0.54"), (0.8, "0.86, 0.80"), (1.2, "0.9, 1.2")):
        row = _on_the_bell(VOLUMES_L, cmc={"volume_pct": floor_pct})[1].certificate[2].rows[0]
        yield Case("ILAC P14", f"E, U / %; CMC {floor_pct}", expected, f"{row[2]}, {row[4]}")
