"""Jobs, results and registers as terminal tables, for both the commands and the full-screen app.

Every cell is a Rich ``Text``, so that nothing a user typed is taken for markup.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text as Styled

from firmware_host.api import (
    VOID_STATES,
    WARNING_DAYS,
    JobState,
    Message,
    RegisteredStandard,
    format_timestamp,
    now,
    state_name,
)
from procedures import PROCEDURES
from procedures.core.rounding import format_number
from procedures.core.text import NO_FIGURE
from tui import colours
from tui.language import _, language, translate

if TYPE_CHECKING:
    from firmware_host.api import (
        AuditEntry,
        DueInstrument,
        Evidence,
        JobRecord,
        JobSummary,
        PooledRepeatability,
        ReleasedMethod,
        Review,
    )
    from procedures.core.result import Measurand, Result, Section, Statement

SHOWN_SAMPLES = 6  # of a long series of raw data


class JobNumber(str):
    """A table cell that holds a job's number. A TablePage opens that job on Enter."""


class StateName(str):
    """A table cell that names a job's state. A Listing colours it by that state."""

    state: JobState


def colon() -> str:
    """Return the separator between a label and its value in the terminal's language.

    The Chinese full-width colon needs no space after it.
    """
    return "：" if language() == "zh" else ": "


def with_unit(label: Message | str, unit: str | None) -> str:
    """Return a translated label, followed by its unit in brackets if it has one."""
    return _("{what} ({unit})", what=label, unit=unit) if unit else translate(label)


def labelled_values(said: Iterable[tuple[Message | str, str]]) -> Styled:
    """Return one "label: value" line for each (label, value) in ``said``, dimming the labels."""
    lines = (
        Styled.assemble(
            (translate(label) + colon(), colours.FAINT),
            without_control_characters(value) or NO_FIGURE,
        )
        for label, value in said
    )
    return Styled("\n").join(lines)


def state_badge(state: JobState, *, sent_back: bool = False) -> Styled:
    """Return the translated name of a job's state as a coloured badge."""
    return colours.badge(translate(state_name(state, sent_back=sent_back)), colours.STATES[state])


def heading(text: str) -> Styled:
    """Return the text styled as a heading, with a blank line above it."""
    return Styled("\n" + text, style=f"bold {colours.BLUE}")


def table(
    labels: Sequence[str], rows: Iterable[Sequence[Message | str | None]], *, figures: bool = False
) -> Table:
    """Build a Rich table with ``labels`` as its column headings, translating the cells.

    With ``figures``, every column but the first is aligned to the right.
    """
    built = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    built.header_style = f"bold {colours.VIOLET}"
    built.border_style = colours.FAINT
    for n, label in enumerate(labels):
        built.add_column(
            Styled(label), justify="right" if figures and n else "left", overflow="fold"
        )
    for row in rows:
        built.add_row(*(colours.colour_by_marks(translate(cell or "")) for cell in row))
    return built


def section(content: Section) -> Iterator[RenderableType]:
    """Yield a section of a document for display: its heading, text and table.

    A section with no columns is a single "title: text" line.
    """
    title = with_unit(content.title, content.unit)
    if not content.columns:
        yield Styled.assemble((title + colon(), "bold"), translate(content.text or ""))
        return
    yield heading(title)
    if content.text:
        yield Styled(translate(content.text))
    labels = [
        "\n".join(translate(part) for part in (column.group, column.label) if part)
        for column in content.columns
    ]
    built = table(labels, content.rows, figures=not content.prose)
    for n in content.struck:
        built.rows[n].style = "strike"
    yield built


def statements(result: Result) -> Iterator[RenderableType]:
    """Yield a result's deviations, findings and notes for display, each kind under its heading."""
    yield heading(_("Deviations from the specification"))
    for deviation in result.deviations:
        yield colours.colour_by_marks(f"! {translate(deviation.text)}")
    if not result.deviations:
        yield Styled(_("None"))
    for title, remarks in ((_("Findings"), result.findings), (_("Notes"), result.notes)):
        if remarks:
            yield heading(title)
            for remark in remarks:
                yield colours.colour_by_marks(f"! {translate(remark.text)}")


def verdict_lines(result: Result) -> list[str]:
    """Return a line with a result's overall verdict, or no line if it has none."""
    if (conformity := result.conformity) is None:
        return []
    return [f"{conformity.mark} {translate(conformity.summary)}"]


def budgets(measurands: Iterable[Measurand]) -> Iterator[RenderableType]:
    """Yield the heading and table of each measurand's uncertainty budget."""
    from procedures.core.report_tables import budget_section

    for measurand in measurands:
        yield from section(budget_section(measurand))


def earlier_results(
    record: JobRecord, result: Result, before: Sequence[JobRecord]
) -> Iterator[RenderableType]:
    """Yield a table of this job's errors above those of the instrument's earlier jobs.

    ``before`` holds those jobs, of which only the first ten are used. Nothing is yielded if none of
    them has a result.
    """
    earlier = [(job, job.outcome.result) for job in before[:10] if job.outcome]
    if not earlier:
        return
    rows = []
    for job, job_result in [(record, result), *earlier]:
        errors = [
            f"{found.reported.error}±{found.reported.expanded_uncertainty}" if found else NO_FIGURE
            for found in map(job_result.counterpart_of, result.measurands)
        ]
        rows.append([str(job.header.date), *errors])
    yield heading(_("Earlier results"))
    yield table(
        [_("Date"), *(translate(measurand.short_label) for measurand in result.measurands)],
        rows,
        figures=True,
    )


def queries(found: Sequence[Statement], accepted: Sequence[Statement] = ()) -> Iterator[Styled]:
    """Yield a line for each query (a figure that looks like a mistake), marking the accepted ones.

    ``found`` holds all the job's queries. A warning line comes first if any is not ``accepted``.
    """
    if any(query not in accepted for query in found):
        yield Styled(_("Open queries: these look like slips"), style=colours.MARKS["?"])
    for query in found:
        if query in accepted:
            yield Styled("? " + _("Accepted: {text}", text=query.text), style=colours.AMBER)
        else:
            yield Styled(f"? {translate(query.text)}", style=colours.MARKS["?"])


def caution_lines(review: Review) -> Iterator[RenderableType]:
    """Yield a highlighted line for each caution that a job's signers must be shown."""
    for caution in review.cautions:
        yield Styled(f"! {translate(caution.text)}", style=f"bold {colours.AMBER}")


def certificate_details(review: Review) -> Iterator[RenderableType]:
    """Yield what the certificate states besides the results, since a signer signs that too.

    That is an amendment's changes, the particulars on the cover, and the standards used.
    """
    from procedures.core.report_tables import standards_section

    if review.amendment_changes:
        yield from section(review.amendment_changes)
    yield heading(_("On the certificate"))
    for particular in review.cover:
        label = translate(particular.label) + colon()
        yield Styled.assemble((label, colours.FAINT), translate(particular.value))
    yield from section(standards_section(review.record.standards))
    yield from (Styled(translate(note)) for note in review.notes_on_standards)


def before_adjustment(review: Review) -> Iterator[RenderableType]:
    """Yield a job's results before adjustment, with their standards, conditions and deviations.

    They are shown as the job references them and, if the review has a newer version, as they are
    now.
    """
    from procedures.core.report_tables import standards_section

    for job, title in (
        (review.before_adjustment, _("Before adjustment, as quoted")),
        (review.before_adjustment_now, _("Before adjustment, as it is now")),
    ):
        if job and job.outcome:
            yield heading(f"{title}  {job.number}  {job.header.date}")
            for content in (*job.outcome.forms.certificate, standards_section(job.standards)):
                yield from section(content)
            conditions = (
                f"{translate(p.label)} {translate(p.value)}" for p in job.outcome.forms.environment
            )
            yield Styled("  ".join([job.header.place, *conditions]))
            for deviation in job.outcome.result.deviations:
                yield colours.colour_by_marks(f"! {translate(deviation.text)}")


def evidence_labels() -> list[str]:
    """Return the column headings for a list of captured readings."""
    return [_("No."), _("Item"), _("Value"), _("Time"), ""]


def evidence_row(evidence: Evidence) -> list[str]:
    """Return the cells of one captured reading's row."""
    return [str(evidence.number), *(translate(cell or "") for cell in evidence.summary())]


def raw_data(evidence: Evidence) -> Styled:
    """Return a captured reading's raw data, one item on each line, with long series shortened."""

    def shortened(values: list[object]) -> str:
        start = " ".join(map(str, values[:SHOWN_SAMPLES]))
        if len(values) <= SHOWN_SAMPLES:
            return start
        return _("{values} … ({count} in all)", values=start, count=len(values))

    return labelled_values((label, shortened(values)) for label, values in evidence.labelled_data())


def change_labels() -> list[str]:
    """Return the column headings for a list of who changed what."""
    return [_("Time"), _("By"), _("Item"), _("What changed")]


def change_row(change: AuditEntry) -> list[str]:
    """Return the cells for one audit entry: when, who, which item, and what changed."""
    return [format_timestamp(change.at), *map(translate, (change.who, change.about, change.what))]


def job_labels() -> list[str]:
    """Return the column headings for a list of jobs."""
    return [_("Number"), _("State"), _("Client"), _("Serial number"), _("Date"), _("Procedure")]


def _procedure_title(name: str, method_titles: Mapping[str, Message] | None) -> str:
    """Return the translated title of a procedure, or of one of the lab's methods."""
    return translate((method_titles or {}).get(name) or PROCEDURES.title(name))


def job_cells(job: JobSummary, method_titles: Mapping[str, Message] | None = None) -> list[str]:
    """Return the cells of one job's row in a list of jobs."""
    name = translate(state_name(job.state, sent_back=job.sent_back))
    state = StateName(f"✗ {name}" if job.state in VOID_STATES else name)
    state.state = job.state
    title = _procedure_title(job.procedure, method_titles)
    return [JobNumber(job.number), state, job.customer, job.serial, job.date, title]


def due_labels() -> list[str]:
    """Return the column headings for a list of instruments that are due for calibration."""
    return [_("Due"), _("Client"), _("Serial number"), _("Number"), _("Procedure")]


def due_cells(job: DueInstrument, method_titles: Mapping[str, Message] | None = None) -> list[str]:
    """Return the cells of one row in a list of instruments that are due for calibration."""
    title = _procedure_title(job.procedure, method_titles)
    return [job.due, job.customer, job.serial, JobNumber(job.number), title]


def pooled_labels() -> list[str]:
    """Return the column headings for the table of pooled repeatability."""
    return [_("Gauge"), _("Point"), _("Series"), _("Pooled s"), _("In use now")]


def pooled_row(pooled: PooledRepeatability) -> list[str]:
    """Return the cells that compare one pooled repeatability with the figure in use."""
    figure, current = pooled.figure, pooled.in_use
    count = figure.series
    return [
        translate(figure.instrument_text),
        f"{figure.kind[-1]} {pooled.unit}",
        str(count) if pooled.has_enough_series else _("{count}, too few", count=count),
        f"{format_number(figure.s)} {pooled.unit}",
        translate(current.s_text) if current else NO_FIGURE,
    ]


def method_labels() -> list[str]:
    """Return the column headings for a list of methods."""
    return [_("Instrument"), _("State"), _("Method file"), _("Revision"), _("By"), _("Date")]


def method_row(method: ReleasedMethod) -> list[str]:
    """Return the cells of one row in a list of methods."""
    state = _("retired") if method.retired else "✓ " + _("Released")
    return [
        translate(method.title),
        state,
        method.name,
        str(method.revision),
        method.by,
        method.at[:10],
    ]


def method_changes(lines: Sequence[str]) -> Iterator[RenderableType]:
    """Yield a heading and the lines in which a method's file has changed, if there are any."""
    if lines:
        yield heading(_("Changes from the last revision: - removed, + added"))
    styles = {"-": colours.RED, "+": colours.GREEN}
    for line in lines:
        yield Styled(without_control_characters(line), style=styles.get(line[0], colours.FAINT))


def standard_labels() -> list[str]:
    """Return the column headings for a list of standards."""
    return [
        _("Used as"),
        _("Serial number"),
        _("Valid until"),
        "",
        _("Name"),
        _("Accuracy"),
        _("Certificate number"),
    ]


def standard_row(entry: RegisteredStandard) -> list[str]:
    """Return the cells of one standard's row in a list of standards."""
    standard = entry.standard
    return [
        translate(standard.purpose),
        standard.serial,
        str(standard.valid_until),
        validity_note(entry),
        standard.name,
        standard.accuracy_text,
        standard.certificate,
    ]


def validity_note(entry: RegisteredStandard) -> str:
    """Return a short note if a standard is retired, is not valid or expires soon; otherwise ""."""
    days = entry.days_left(now().date())
    if entry.retired:
        return _("retired")
    if days < 0:
        return _("✗ expired")
    if not entry.standard.is_valid_on(now().date()):
        return _("✗ not yet valid")
    return _("! {days} days left", days=days) if days <= WARNING_DAYS else ""


def column_use(taken_for: Iterable[Message]) -> str:
    """Return the fields that a column of an imported file is read as, or "ignored" if none."""
    return " / ".join(map(translate, taken_for)) or _("ignored")


def without_control_characters(text: str) -> str:
    """Replace control characters, line separators and surrogates with spaces.

    Text from a file may hold anything, such as a terminal's escape sequence.
    """
    return re.sub("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]", " ", text)
