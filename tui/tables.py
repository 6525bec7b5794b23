"""Results as terminal tables, for the commands and the screen alike.

Every cell is a rich Text, so that nothing a user typed is taken for markup.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text as Styled

import procedures  # whose ``tables`` is imported on first use, and so not for the first screen
from firmware_host.api import STATE_NAMES, VOID, WARNING_DAYS, Entry, JobState, Message, now, stamp
from procedures import PROCEDURES
from procedures.rounding import plain
from procedures.text import NO_FIGURE
from tui import look
from tui.language import _, language, translate

if TYPE_CHECKING:
    from firmware_host.api import AuditEntry, DueInstrument, JobRecord, JobSummary, Pooled, Review
    from procedures.result import Measurand, Result, Section, Statement


class JobNumber(str):
    """A cell that names a job, which a list can therefore open."""


class StateName(str):
    """A cell that names a job's state, which a list can therefore colour."""

    state: JobState


def colon() -> str:
    """A Chinese one brings its own space."""
    return "：" if language() == "zh" else ": "


def with_unit(label: Message | str, unit: str | None) -> str:
    return _("{what} ({unit})", what=label, unit=unit) if unit else translate(label)


def pairs(said: Iterable[tuple[Message | str, str]]) -> Styled:
    lines = (
        Styled.assemble((translate(label) + colon(), look.FAINT), harmless(value) or NO_FIGURE)
        for label, value in said
    )
    return Styled("\n").join(lines)


def state_badge(state: JobState) -> Styled:
    return look.badge(translate(STATE_NAMES[state]), look.STATES[state])


def heading(text: str) -> Styled:
    return Styled("\n" + text, style=f"bold {look.BLUE}")


def table(
    labels: Sequence[str], rows: Iterable[Sequence[Message | str | None]], *, figures: bool = False
) -> Table:
    built = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    built.header_style, built.border_style = f"bold {look.VIOLET}", look.FAINT
    for n, label in enumerate(labels):
        built.add_column(
            Styled(label), justify="right" if figures and n else "left", overflow="fold"
        )
    for row in rows:
        built.add_row(*(look.marked(translate(cell or "")) for cell in row))
    return built


def section(content: Section) -> Iterator[RenderableType]:
    title = with_unit(content.title, content.unit)
    if not content.columns:
        yield Styled.assemble((title + colon(), "bold"), translate(content.text or ""))
        return
    yield heading(title)
    if content.text:
        yield Styled(translate(content.text))
    labels = [
        "\n".join(translate(each) for each in (column.group, column.label) if each)
        for column in content.columns
    ]
    built = table(labels, content.rows, figures=not content.prose)
    for n in content.struck:
        built.rows[n].style = "strike"
    yield built


def statements(result: Result) -> Iterator[RenderableType]:
    yield heading(_("Deviations from the specification"))
    yield from [look.marked(f"! {translate(each.text)}") for each in result.deviations] or [
        Styled(_("None"))
    ]
    for title, found in ((_("Findings"), result.findings), (_("Notes"), result.notes)):
        if found:
            yield heading(title)
            yield from (look.marked(f"! {translate(each.text)}") for each in found)


def budgets(measurands: Iterable[Measurand]) -> Iterator[RenderableType]:
    for measurand in measurands:
        yield from section(procedures.tables.budget_section(measurand))


def earlier(
    record: JobRecord, result: Result, before: Sequence[JobRecord]
) -> Iterator[RenderableType]:
    """This job's errors, and beneath them those of the instrument's earlier visits."""
    visits = [(each, each.outcome.result) for each in before[:10] if each.outcome]
    if not visits:
        return
    rows = []
    for visit, its_result in [(record, result), *visits]:
        found = {
            m.key: f"{m.reported.error}±{m.reported.expanded_uncertainty}"
            for m in its_result.measurands
        }
        rows.append(
            [str(visit.header.date), *(found.get(m.key, NO_FIGURE) for m in result.measurands)]
        )
    yield heading(_("Earlier results"))
    yield table([_("Date"), *(each.nominal_text for each in result.measurands)], rows, figures=True)


def queries(found: Sequence[Statement], accepted: Sequence[Statement] = ()) -> Iterator[Styled]:
    if any(each not in accepted for each in found):
        yield Styled(_("Open queries: these look like slips"), style=look.MARKS["?"])
    for each in found:
        if each in accepted:
            yield Styled("? " + _("Accepted: {text}", text=each.text), style=look.AMBER)
        else:
            yield Styled(f"? {translate(each.text)}", style=look.MARKS["?"])


def open_cautions(review: Review) -> Iterator[RenderableType]:
    for caution in review.cautions:
        yield Styled(f"! {translate(caution.text)}", style=f"bold {look.AMBER}")


def on_the_certificate(review: Review) -> Iterator[RenderableType]:
    """Show what the certificate says beside the results, and so is signed with them."""
    if review.amendment_changes:
        yield from section(review.amendment_changes)
    yield heading(_("On the certificate"))
    for particular in review.cover:
        label = translate(particular.label) + colon()
        yield Styled.assemble((label, look.FAINT), translate(particular.value))
    yield from section(procedures.tables.standards_section(review.record.standards))
    yield from (Styled(translate(note)) for note in review.notes_on_standards)


def before_adjustment(review: Review) -> Iterator[RenderableType]:
    """The results before adjustment, with their standards, conditions and deviations."""
    for job, title in (
        (review.before_adjustment, _("Before adjustment, as quoted")),
        (review.before_adjustment_now, _("Before adjustment, as it is now")),
    ):
        if job and job.outcome:
            yield heading(f"{title}  {job.number}  {job.header.date}")
            for each in (
                *job.outcome.forms.certificate,
                procedures.tables.standards_section(job.standards),
            ):
                yield from section(each)
            room = (
                f"{translate(p.label)} {translate(p.value)}" for p in job.outcome.forms.environment
            )
            yield Styled("  ".join([job.header.place, *room]))
            yield from (
                look.marked(f"! {translate(each.text)}") for each in job.outcome.result.deviations
            )


def change_labels() -> list[str]:
    return [_("Time"), _("By"), _("Item"), _("What changed")]


def change_row(change: AuditEntry) -> list[str]:
    return [stamp(change.at), *map(translate, (change.who, change.about, change.what))]


def job_labels() -> list[str]:
    return [_("Number"), _("State"), _("Client"), _("Serial number"), _("Date"), _("Procedure")]


def job_cells(job: JobSummary) -> list[str]:
    state = StateName(("✗ " if job.state in VOID else "") + translate(STATE_NAMES[job.state]))
    state.state = job.state
    title = translate(PROCEDURES.title(job.procedure))
    return [JobNumber(job.number), state, job.customer, job.serial, job.date, title]


def due_labels() -> list[str]:
    return [_("Due"), _("Client"), _("Serial number"), _("Number"), _("Procedure")]


def due_cells(job: DueInstrument) -> list[str]:
    title = translate(PROCEDURES.title(job.procedure))
    return [job.due, job.customer, job.serial, JobNumber(job.number), title]


def pooled_labels() -> list[str]:
    return [_("Gauge"), _("Point"), _("Series"), _("Pooled s"), _("In use now")]


def pooled_row(pooled: Pooled) -> list[str]:
    figure, now_used = pooled.figure, pooled.in_use
    gauge = _("Dial") if figure.gauge == "dial" else _("Digital")
    in_use = f"{plain(now_used.s_pa)} Pa" if now_used else NO_FIGURE
    return [
        f"{gauge} {plain(figure.division_pa)} Pa",
        f"{figure.point_pa} Pa",
        str(figure.series) if pooled.enough else _("{count}, too few", count=figure.series),
        f"{plain(figure.s_pa)} Pa",
        _("{amount}, annex D.7", amount=in_use) if now_used and now_used.is_the_annexs else in_use,
    ]


def standard_labels() -> list[str]:
    return [
        _("Used as"),
        _("Serial number"),
        _("Valid until"),
        "",
        _("Name"),
        _("Accuracy"),
        _("Certificate number"),
    ]


def standard_row(entry: Entry) -> list[str]:
    each = entry.standard
    return [
        translate(each.purpose),
        each.serial,
        str(each.valid_until),
        validity(entry),
        each.name,
        each.accuracy_text,
        each.certificate,
    ]


def validity(entry: Entry) -> str:
    days = entry.days_left(now().date())
    if entry.retired:
        return _("retired")
    if days < 0:
        return _("✗ expired")
    return _("! {days} days left", days=days) if days <= WARNING_DAYS else ""


def column_use(taken_for: Iterable[Message]) -> str:
    """Say what a column of an imported file is taken for."""
    return " / ".join(map(translate, taken_for)) or _("ignored")


def harmless(text: str) -> str:
    """For a file's own text, which may hold anything, such as a terminal's escape."""
    return re.sub("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]", " ", text)
