"""Annex A (the raw record) and annex B (the certificate's results page)."""

from collections.abc import Iterator

from procedures import conditions, readings, tables
from procedures.job import Slot
from procedures.quantities import DURATION
from procedures.result import (
    NO_FIGURE,
    Cell,
    Column,
    Comparison,
    Forms,
    Measurand,
    Particular,
    Section,
    columns,
)
from procedures.rounding import aligned, plain, report_value, to_place
from procedures.sieve import specification as spec
from procedures.sieve.evaluation import PressurePoint, SieveResult, Timer
from procedures.sieve.specification import SieveJob
from procedures.text import Text

EXPANDED = Text("Expanded uncertainty U (k = 2)")
ERROR = Text("Indication error")
ON_THE_CERTIFICATE = {
    "no-repeatability": Text("Repeatability"),
    "broken-cycle": Text("Hysteresis"),
    "no-closing-zero": Text("Uncertainty"),
}
CONVENTIONS = (
    (
        "pressure",
        Text(
            "Indication error = gauge − standard. Both are negative, so a negative error means "
            "that the gauge shows a deeper vacuum than there is. Hysteresis is the absolute "
            "difference between the forward and the reverse error."
        ),
    ),
    (
        "timer",
        Text(
            "Timer error = set time − measured time, in the run where it is largest. "
            "A negative error means that the timer runs longer than it is set to."
        ),
    ),
)


def fill(job: SieveJob, result: SieveResult) -> Forms:
    header, analyzer = job.header, job.header.instrument
    environment = spec.CONDITIONS.particulars(job)
    appearance = Section(title=Text("Appearance"), text=conditions.appearance(job))
    if result.timer:
        record = (_pressure_record(job, result), _timer_record(result.timer))
        certificate = (_pressure_certificate(result), _timer_certificate(result.timer))
    else:
        titles = Text("Vacuum"), Text("Timer error")
        first, second = (Section(title=each, text=conditions.NOT_MEASURED) for each in titles)
        record = certificate = (first, second)
    gauge = Text("Dial") if analyzer.gauge == "dial" else Text("Digital")
    return Forms(
        record_title=Text("Raw record of the calibration of a cement fineness sieve analyzer"),
        particulars=(
            Particular(label=Text("Client"), value=header.customer.name, wide=True),
            Particular(label=Text("Instrument"), value=analyzer.name),
            Particular(label=Text("Model"), value=analyzer.model),
            Particular(label=Text("Manufacturer"), value=analyzer.maker),
            Particular(label=Text("Serial number"), value=analyzer.serial),
            Particular(label=Text("Gauge"), value=gauge),
            Particular(label=Text("Division"), value=f"{plain(analyzer.division_pa)} Pa"),
            Particular(label=Text("Specification"), value=header.options.designation, wide=True),
            Particular(label=Text("Place of calibration"), value=header.place, wide=True),
            *environment,
        ),
        environment=environment,
        record=(
            appearance,
            *record,
            *_zeros(job),
            *_standard_not_read(job),
            *tables.corrections_sections(job, readings.observed(job)),
        ),
        certificate=(
            appearance,
            *certificate,
            *(
                Section(title=ON_THE_CERTIFICATE[each.code], text=each.text)
                for each in result.notes
                if each.code in ON_THE_CERTIFICATE
            ),
            *tables.cmc_sections(result.measurands),
        ),
    )


def _zeros(job: SieveJob) -> Iterator[Section]:
    if (zero_pa := spec.captured_zero_pa(job)) is None:
        return
    text = Text("{value} Pa, which has been taken off each of its readings.", value=plain(zero_pa))
    if (drift_pa := spec.zero_drift_pa(job)) is not None:
        text = Text(
            "{first} After the last one it was {value} Pa: a drift of {drift} Pa.",
            first=text,
            value=plain(job.need(spec.CLOSING_ZERO)),
            drift=plain(drift_pa),
        )
    yield Section(title=spec.ZERO.label, text=text)


def _standard_not_read(job: SieveJob) -> Iterator[Section]:
    points = tuple(
        point
        for point in job.header.options.points_pa
        if any(job.get(pair.standard) is None for pair in spec.series(job, point))
    )
    if points:
        text = Text(
            "At {points} Pa, no readings of the standard were recorded for the series. "
            "It is taken to have stood at the point each time.",
            points=spec.listed(points),
        )
        yield Section(title=Text("Repeat series"), text=text)


def _where(point: PressurePoint) -> Cell:
    """The point or, if the standard was far from it, the real pressure."""
    if point.real_pa is None:
        return str(point.point_pa)
    down, back = to_place(point.real_pa[0], 0), to_place(point.real_pa[-1], 0)
    return down if down == back else Text("{down} forward, {back} reverse", down=down, back=back)


def _figures(point: PressurePoint, *values: float | None) -> list[str]:
    """The values rounded for the report, then U."""
    expanded = point.expanded_uncertainty_pa
    if expanded is None or point.reported is None:
        return [NO_FIGURE] * (len(values) + 1)
    rounded = [NO_FIGURE if each is None else report_value(each, expanded) for each in values]
    return [*rounded, point.reported.expanded_uncertainty]


def _corrected(job: SieveJob, slot: Slot) -> float:
    value = readings.corrected(job, slot)
    return value if value == job.need(slot) else round(value, 2)


def figure_codes(job: SieveJob, measurand: Measurand) -> tuple[str, ...]:
    """Return a code for each figure that a point can have. The standard's come last, if at all."""
    if measurand.kind == "timer":
        return ()
    if len(spec.directions(job, int(measurand.key.partition(".")[2]))) == 1:
        return "forward", "forwardStandard"
    return "forward", "reverse", "hysteresis", "forwardStandard", "reverseStandard"


def comparisons(job: SieveJob, measurand: Measurand) -> Iterator[Comparison]:
    """The readings are as the raw record has them."""
    if measurand.kind == "timer":
        set_s = measurand.nominal
        yield Comparison(
            title=Text("Timer error"),
            name="timer",
            indicated=plain(set_s),
            reference=plain(round(set_s - measurand.error, 6)),
            error=measurand.reported.error,
        )
        return
    point_pa = int(measurand.key.partition(".")[2])
    pairs = spec.directions(job, point_pa)
    errors, rest = measurand.companions[: len(pairs)], measurand.companions[len(pairs) :]
    hysteresis, real = rest[: len(pairs) - 1], rest[len(pairs) - 1 :]  # the last if it was off
    for n, (pair, error) in enumerate(zip(pairs, errors, strict=True)):
        yield Comparison(
            title=Text("{what}: {message}", what=Text("Vacuum"), message=error.label),
            name=("pressureForward", "pressureReverse")[n],
            point=real[n].value if real else "",
            indicated=plain(job.need(pair.gauge)),
            reference=plain(_corrected(job, pair.standard)),
            error=error.value,
            beside=hysteresis,
        )


def _pressure_record(job: SieveJob, result: SieveResult) -> Section:
    pairs = [pair for point in spec.unskipped(job) for pair in spec.directions(job, point)]
    written = {
        slot: text
        for slots in zip(*pairs, strict=True)  # the gauge's, and the standard's
        for slot, text in zip(slots, aligned(_corrected(job, s) for s in slots), strict=True)
    }
    rows = []
    for point in result.pressure:
        slots = (*spec.forward(point.point_pa), *spec.reverse(point.point_pa))
        figures = _figures(point, point.error_pa, point.hysteresis_pa)
        rows.append((str(point.point_pa), *(written.get(s, NO_FIGURE) for s in slots), *figures))
    readings_columns = [
        Column(label=label, group=group)
        for group in (Text("Forward"), Text("Reverse"))
        for label in (Text("Gauge"), Text("Standard"))
    ]
    return Section(
        title=Text("Vacuum calibration"),
        unit="Pa",
        columns=columns(Text("Set value"), *readings_columns, ERROR, Text("Hysteresis"), EXPANDED),
        rows=tuple(rows),
    )


def _pressure_certificate(result: SieveResult) -> Section:
    return Section(
        title=Text("Vacuum"),
        unit="Pa",
        columns=columns(
            Text("Point"),
            Column(label=Text("Forward"), group=ERROR),
            Column(label=Text("Reverse"), group=ERROR),
            Text("Hysteresis"),
            EXPANDED,
        ),
        rows=tuple(
            (_where(p), *_figures(p, p.forward_error_pa, p.reverse_error_pa, p.hysteresis_pa))
            for p in result.pressure
        ),
    )


def _timer_record(timer: Timer) -> Section:
    summary = (timer.reported.error, timer.reported.expanded_uncertainty)
    written = aligned((round(each, 6) for each in timer.measured_s), DURATION.decimals)
    return Section(
        title=Text("Timer error calibration"),
        unit="s",
        columns=columns(Text("Set value"), Text("Measured"), ERROR, Text("Largest"), EXPANDED),
        rows=tuple(
            (
                plain(timer.set_s),
                measured,
                report_value(timer.errors_s[n], timer.expanded_uncertainty_s),
                *(summary if n == 0 else (None, None)),
            )
            for n, measured in enumerate(written)
        ),
    )


def _timer_certificate(timer: Timer) -> Section:
    return Section(
        title=Text("Timer error"),
        unit="s",
        columns=columns(Text("Set value"), ERROR, EXPANDED),
        rows=((plain(timer.set_s), timer.reported.error, timer.reported.expanded_uncertainty),),
    )
