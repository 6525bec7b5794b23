"""The repeatability that the lab states for a kind of gauge."""

from functools import partial

from firmware_host.i18n import _, dump, translate
from firmware_host.inputs.text_files import blaming
from procedures import PROCEDURES, typed
from procedures.rounding import plain
from procedures.sieve.specification import Analyzer, SieveOptions, Stated
from tui.screens.dialogs import Field, Form, Next, Values
from tui.screens.page import Page
from tui.screens.settings.editing import Save

ANALYZER = "sieve-analyzer"


def ask_for_stated(page: Page, save: Save) -> None:
    options = PROCEDURES[ANALYZER].options.model_validate(
        page.home.settings.procedures.get(ANALYZER, {})
    )
    assert isinstance(options, SieveOptions)
    title, (gauge, division) = _("Stated repeatability"), Analyzer.details

    def chosen(values: Values) -> Next:
        with blaming(division.label):
            division_pa = typed.number(values[division.key], "Pa")
            kind = Stated(gauge=values[gauge.key], division_pa=division_pa, point_pa=-100, s_pa=0)
        old = {e.point_pa: e for e in options.repeatability if e.kind[:2] == kind.kind[:2]}
        fields = [
            Field(str(point), f"{point} Pa", plain(old[point].s_pa) if point in old else "")
            for point in dict.fromkeys((*options.points_pa, *old))
        ]
        note = _("s in Pa, for jobs with no series of their own. Empty one to remove it.")
        return partial(
            page.app.push_screen, Form(title, fields, partial(keep, kind, old), note=note)
        )

    def keep(kind: Stated, old: dict[int, Stated], values: Values) -> None:
        figures = [each for each in options.repeatability if each not in old.values()]
        for point, text in ((int(key), text) for key, text in values.items() if text):
            with blaming(f"{point} Pa"):
                given = {"point_pa": point, "s_pa": typed.number(text, "Pa")}
                new = Stated.model_validate(dump(kind) | given)
            same = point in old and old[point].s_pa == new.s_pa
            figures.append(old[point] if same else new)  # a pooled one keeps its count
        save({(f"procedures.{ANALYZER}", "repeatability"): list(map(dump, figures))})

    kinds = [(key, translate(label)) for key, label in gauge.choices]
    fields = [
        Field(gauge.key, translate(gauge.label), choices=kinds),
        Field(division.key, translate(division.label), division.default, required=True),
    ]
    page.app.push_screen(Form(title, fields, chosen))
