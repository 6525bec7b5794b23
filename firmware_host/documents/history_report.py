"""Shows an instrument's history: a chart and a table for each measurand, and a PDF of them all."""

from pathlib import Path

from firmware_host.documents import charts
from firmware_host.documents.charts import Chart, Point
from firmware_host.documents.content import SIMULATED, outcome_of
from firmware_host.files import write_atomically
from firmware_host.home import Home, now
from firmware_host.jobs import audit_trail, drift, preconditions
from firmware_host.jobs.drift import InstrumentHistory, MeasurandHistory, PastResult
from firmware_host.store.records import Record
from procedures.core.result import Cell, Particular, Section, columns
from procedures.core.text import NO_FIGURE, Text

HISTORY_LEGEND = Text(
    "Each point is a result with its ±U, and is hollow if it came before the last adjustment. "
    "Dashed red lines are limits, and a dotted line is an adjustment. From three results on, a "
    "solid blue line shows the drift, up to the next calibration."
)


def history_chart(history: InstrumentHistory, item: MeasurandHistory) -> str:
    """Return the SVG chart of one measurand's history, which must have a result."""
    points = [
        Point(
            result.date,
            result.measurand.error,
            result.measurand.expanded_uncertainty,
            is_hollow=result not in item.since_adjustment,
        )
        for result in item.results
    ]
    line = None
    if trend := item.trend:
        line = Point(trend.start, trend.at_start), Point(history.due, trend.value_on(history.due))
    adjustments = [result.date for result in item.results if result.follows_adjustment]
    return charts.as_svg(Chart(points, item.limits.end_points, adjustments, line))


def history_table(item: MeasurandHistory) -> Section:
    """Return the table of one measurand's results, oldest first, with its drift as the text."""

    def row(result: PastResult) -> tuple[Cell, ...]:
        reported, unit = result.measurand.reported, result.measurand.unit
        figures = Text(
            "{message}", message=f"{reported.error} ± {reported.expanded_uncertainty} {unit}"
        )
        remark = Text("After adjustment") if result.follows_adjustment else ""
        return str(result.date), result.number, figures, remark

    value = Text("Result") if item.measurand.in_row else Text("Error")
    with_u = Text("{mark} {message}", mark=value, message="± U")
    return Section(
        title=item.measurand.label,
        text=item.summary,
        prose=True,
        columns=columns(Text("Date"), Text("Number"), with_u, Text("Remark")),
        rows=tuple(map(row, item.results)),
    )


def _particulars(record: Record) -> list[Particular]:
    """Return the labelled values at the head of the PDF."""
    header, instrument = record.header, record.header.instrument
    facts: list[tuple[Text, Cell]] = [
        (Text("Client"), header.customer.name),
        (Text("Instrument"), instrument.name),
        (Text("Model"), instrument.model or NO_FIGURE),
        (Text("Serial number"), instrument.serial),
        (Text("Manufacturer"), instrument.maker or NO_FIGURE),
        (Text("Date"), str(now().date())),
    ]
    return [Particular(label=label, value=value) for label, value in facts]


def write_pdf(home: Home, number: str, path: Path) -> None:
    """Write the history of a job's instrument as a PDF. Raise RefusedError if it has no result."""
    from firmware_host.documents import pdf  # noqa: PLC0415 - Typst is large

    record = Record(home.store, number)
    preconditions.undamaged(home, record, None)
    outcome_of(record)
    history = drift.of_job(record)
    items = [item for item in history.measurands if item.results]
    notices = [Text("This report is for information. It is not a calibration certificate.")]
    if record.state in ("measured", "checked"):
        notices.append(Text("The results of {number} are not yet approved.", number=number))
    if why := audit_trail.why_void(record):
        notices.append(Text("The results of {number} are left out. {why}", number=number, why=why))
    data = {
        "title": Text("History of the instrument"),
        "number_label": Text("Up to job"),
        "number": number,
        "lab": {"name": home.settings.lab.name},
        "marks": [SIMULATED] if record.header.simulated else [],
        "particulars": _particulars(record),
        "notices": notices,
        "legend": HISTORY_LEGEND,
        "sections": list(map(history_table, items)),
        "end": Text("End of the results"),
    }
    files = {f"chart-{n}": history_chart(history, item).encode() for n, item in enumerate(items)}
    write_atomically(path, pdf.render("history.typ", data, at=int(now().timestamp()), files=files))
