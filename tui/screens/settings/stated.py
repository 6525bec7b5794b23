"""The repeatability that the lab states for a kind of gauge."""

from functools import partial

from firmware_host.api import Changes, Settings, blaming
from procedures import typed
from procedures.rounding import plain
from procedures.sieve.specification import Analyzer, SieveOptions, Stated
from tui.language import _, translate
from tui.screens.dialogs import Field, Form, Next, Values, ask_first
from tui.screens.page import Page
from tui.screens.settings.editing import Save

ANALYZER = "sieve-analyzer"


def _options(settings: Settings) -> SieveOptions:
    return SieveOptions.model_validate(settings.procedures.get(ANALYZER, {}))


def _as_row(figure: Stated) -> dict[str, object]:
    return figure.model_dump(mode="json")


def summary(settings: Settings) -> str:
    return "; ".join(plain(each.s_pa) for each in _options(settings).repeatability) or _("None")


def differences(was: object, now: object) -> list[str]:
    """Between two lists of figures, as the file holds them."""
    old, new = (
        {each.kind: plain(each.s_pa) for each in map(Stated.model_validate, rows)}
        if isinstance(rows, list)
        else {}
        for rows in (was, now)
    )
    gauges = dict(Analyzer.details[0].choices)
    return [
        _(
            "{what}: {message}",
            what=f"{translate(gauges[kind[0]])} {plain(kind[1])} Pa  {kind[2]} Pa",
            message=f"{old.get(kind, _('None'))} → {new.get(kind, _('None'))}",
        )
        for kind in old | new
        if old.get(kind) != new.get(kind)
    ]


def ask_for_stated(page: Page, save: Save) -> None:
    options = _options(page.visitor.settings.current())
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

    def keep(kind: Stated, old: dict[int, Stated], values: Values) -> Next:
        figures = [each for each in options.repeatability if each not in old.values()]
        for point, text in ((int(key), text) for key, text in values.items() if text):
            with blaming(f"{point} Pa"):
                given = {"point_pa": point, "s_pa": typed.number(text, "Pa")}
                new = Stated.model_validate(_as_row(kind) | given)
            same = point in old and old[point].s_pa == new.s_pa
            figures.append(old[point] if same else new)  # a pooled one keeps its count
        rows = list(map(_as_row, figures))
        if not (said := differences(list(map(_as_row, options.repeatability)), rows)):
            return None
        changes: Changes = {(f"procedures.{ANALYZER}", "repeatability"): rows}
        question = "\n".join([*said, _("Save this?")])
        return partial(ask_first, page, question, _("Save"), partial(save, changes))

    kinds = [(key, translate(label)) for key, label in gauge.choices]
    fields = [
        Field(gauge.key, translate(gauge.label), choices=kinds),
        Field(division.key, translate(division.label), division.default, required=True),
    ]
    page.app.push_screen(Form(title, fields, chosen))
