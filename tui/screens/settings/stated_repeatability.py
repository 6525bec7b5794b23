"""Editing the repeatability that the lab states for each kind of gauge."""

from functools import partial

from firmware_host.api import SettingChanges, Settings, error_context
from procedures.core import number_input
from procedures.core.rounding import format_number
from procedures.sieve.specification import Analyzer, SieveOptions, StatedRepeatability
from tui.language import _, translate
from tui.screens.settings.editing import Save
from tui.widgets.dialogs import Field, FollowUp, Form, Values, ask_to_confirm
from tui.widgets.page import Page

ANALYZER = "sieve-analyzer"


def _options(settings: Settings) -> SieveOptions:
    """Return the lab's options for the sieve analyzer's procedure."""
    return SieveOptions.model_validate(settings.procedures.get(ANALYZER, {}))


def _as_row(figure: StatedRepeatability) -> dict[str, object]:
    """Return a stated repeatability as the settings file holds it."""
    return figure.model_dump(mode="json")


def summary(settings: Settings) -> str:
    """Return the stated standard deviations in Pa on one line, or "None" if there are none."""
    figures = _options(settings).repeatability
    return "; ".join(format_number(figure.s_pa) for figure in figures) or _("None")


def _s_by_kind(rows: object) -> dict[tuple[str, float, int], str]:
    """Return each row's standard deviation as text, keyed by (gauge, division, point)."""
    if not isinstance(rows, list):
        return {}
    return {
        figure.kind: format_number(figure.s_pa)
        for figure in map(StatedRepeatability.model_validate, rows)
    }


def differences(was: object, now: object) -> list[str]:
    """Return an "old → new" line for each stated repeatability that differs between two lists.

    ``was`` and ``now`` are lists of rows as the settings file holds them. Anything else counts as
    an empty list.
    """
    old, new = _s_by_kind(was), _s_by_kind(now)
    gauges = dict(Analyzer.details[0].choices)
    return [
        _(
            "{what}: {message}",
            what=f"{translate(gauges[kind[0]])} {format_number(kind[1])} Pa  {kind[2]} Pa",
            message=f"{old.get(kind, _('None'))} → {new.get(kind, _('None'))}",
        )
        for kind in old | new
        if old.get(kind) != new.get(kind)
    ]


def ask_for_stated_repeatability(page: Page, save: Save) -> None:
    """Ask for a kind of gauge and its repeatability at each point, then confirm and ``save``."""
    options = _options(page.visitor.settings.current())
    title = _("Stated repeatability")
    gauge, division = Analyzer.details

    def ask_for_figures(values: Values) -> FollowUp:
        with error_context(division.label):
            division_pa = number_input.parse_number(values[division.key], "Pa")
            # Only the gauge and its division matter here. The point and s are placeholders.
            kind = StatedRepeatability(
                gauge=values[gauge.key], division_pa=division_pa, point_pa=-100, s_pa=0
            )
        old = {
            figure.point_pa: figure
            for figure in options.repeatability
            if figure.kind[:2] == kind.kind[:2]
        }
        fields = [
            Field(str(point), f"{point} Pa", format_number(old[point].s_pa) if point in old else "")
            for point in dict.fromkeys((*options.points_pa, *old))
        ]
        note = _("s in Pa, for jobs with no series of their own. Empty one to remove it.")
        return partial(
            page.app.push_screen,
            Form(title, fields, partial(confirm_figures, kind, old), note=note),
        )

    def confirm_figures(
        kind: StatedRepeatability, old: dict[int, StatedRepeatability], values: Values
    ) -> FollowUp:
        figures = [figure for figure in options.repeatability if figure not in old.values()]
        for key, text in values.items():
            if not text:
                continue
            point = int(key)
            with error_context(f"{point} Pa"):
                given = {"point_pa": point, "s_pa": number_input.parse_number(text, "Pa")}
                new = StatedRepeatability.model_validate(_as_row(kind) | given)
            same = point in old and old[point].s_pa == new.s_pa
            # An unchanged figure is kept as it is, so that a pooled one keeps its count of series.
            figures.append(old[point] if same else new)
        rows = list(map(_as_row, figures))
        if not (lines := differences(list(map(_as_row, options.repeatability)), rows)):
            return None
        changes: SettingChanges = {(f"procedures.{ANALYZER}", "repeatability"): rows}
        question = "\n".join([*lines, _("Save this?")])
        return partial(ask_to_confirm, page, question, _("Save"), partial(save, changes))

    kinds = [(key, translate(label)) for key, label in gauge.choices]
    fields = [
        Field(gauge.key, translate(gauge.label), choices=kinds),
        Field(division.key, translate(division.label), division.default, required=True),
    ]
    page.app.push_screen(Form(title, fields, ask_for_figures))
