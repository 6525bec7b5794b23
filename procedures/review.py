"""What looks like a slip in any procedure's job, finished or not.

A query is a figure that is more likely a slip than a result. A worn instrument raises none.
"""

import datetime
from collections.abc import Iterable, Iterator

from procedures import quantities, ranges, readings
from procedures.job import AnyJob, Observation
from procedures.readings import Taken, Values
from procedures.result import Statement
from procedures.rounding import denoise, plain
from procedures.standards import Bell, PressureStandard, Standard
from procedures.text import Text

K_LIMITS = (1.6, 3.5)
MOST_PCT = 3  # of a correction
LONGEST_WAIT = datetime.timedelta(days=365)  # from receipt to calibration
DRIEST_PCT = 1  # below this, the humidity was written as a fraction
LEAST_SPAN_PA, MOST_DRIFT_PCT = 1000, 1


def query(code: str, text: Text) -> Statement:
    return Statement(code=code, text=text)


def named(standard: Standard) -> Text:
    return Text("{name} ({serial})", name=standard.name, serial=standard.serial)


def queries(job: AnyJob, values: Values) -> Iterator[Statement]:
    header = job.header
    if header.received and header.received > header.first_day:
        text = Text(
            "The date of receipt, {received}, is after the calibration on {day}.",
            received=header.received,
            day=header.first_day,
        )
        yield query("receipt-date", text)
    if header.received and header.first_day - header.received > LONGEST_WAIT:
        text = Text("The date of receipt is {day}. Is the year right?", day=header.received)
        yield query("receipt-date", text)
    for _, standard in header.standards.items():
        yield from of_standard(standard)
    yield from out_of_range(readings.taken(job, values))
    yield from _other_captors(job)
    for slot, value in readings.observed(job):
        if slot.quantity == quantities.HUMIDITY and value <= DRIEST_PCT:
            text = Text(
                "{what}: {value} %RH is drier than any room. Is it a fraction?",
                what=slot.label,
                value=plain(value),
            )
            yield query("humidity", text)


def of_standard(standard: Standard) -> Iterator[Statement]:
    name, (low, high) = named(standard), K_LIMITS
    if standard.accuracy < standard.finest:
        text = Text(
            "{name}: {accuracy} is better than any such standard. Check its unit.",
            name=name,
            accuracy=standard.accuracy_text,
        )
        yield query("standard-too-good", text)
    if standard.k and not low <= standard.k <= high:
        text = Text(
            "{name}: k = {k} is no coverage factor; those lie from {low} to {high}.",
            name=name,
            k=plain(standard.k),
            low=low,
            high=high,
        )
        yield query("coverage-factor", text)
    yield from _corrections(standard)
    if isinstance(standard, PressureStandard) and standard.temperature_coefficient_pct:
        span_pa, drift_pct = standard.span_pa or 0, standard.temperature_coefficient_pct
        if span_pa < LEAST_SPAN_PA or drift_pct > MOST_DRIFT_PCT:
            text = Text(
                "{name}: {percent} % of {span} Pa a kelvin is an unlikely drift. Check the units.",
                name=name,
                percent=plain(drift_pct),
                span=plain(span_pa),
            )
            yield query("temperature-coefficient", text)


def _corrections(standard: Standard) -> Iterator[Statement]:
    added = [standard.correction or 0, *(each for _, each in standard.corrections)]
    percent = [standard.relative_correction or 0, *(c for _, c in standard.relative_corrections)]
    about = {"name": named(standard), "corrections": standard.corrections_text}
    if max(map(abs, added)) > standard.largest_correction or max(map(abs, percent)) > MOST_PCT:
        text = Text("{name}: the correction {corrections} is very large. Check its unit.", **about)
        yield query("correction", text)
    elif any(abs(each - 1) < 0.02 and round(each, 2) != each for each in percent):  # 1.002
        text = Text("{name}: {corrections} looks like a factor, and not a percentage.", **about)
        yield query("correction", text)


def outside(standard: Standard, value: float, unit: str) -> bool:
    spans = ranges.spans(standard.range, unit)
    return bool(spans) and not any(each.holds(value) for each in spans)


def beyond_range(what: Text, amount: str, standard: Standard) -> Statement:
    text = Text(
        "{what}: {amount} is outside the range of {name}, {range}.",
        what=what,
        amount=amount,
        name=named(standard),
        range=standard.range,
    )
    return query("standard-range", text)


def out_of_range(taken: Iterable[Taken]) -> Iterator[Statement]:
    for each in taken:
        standard, amount = each.standard, f"{plain(each.value)} {each.unit}"
        table, unit = standard.table, standard.reading_unit()
        if outside(standard, each.as_certified, unit):
            yield beyond_range(each.slot.label, amount, standard)
        if table and not table[0][0] <= denoise(each.as_certified) <= table[-1][0]:
            text = Text(
                "{what}: {amount} is outside the corrections of {name}, {low} to {high} {unit}. "
                "The nearest one is applied.",
                what=each.slot.label,
                amount=amount,
                name=named(standard),
                low=plain(table[0][0]),
                high=plain(table[-1][0]),
                unit=unit,
            )
            yield query("correction-range", text)


def _as_taken(job: AnyJob) -> Iterator[Observation]:
    return map(job.original, job.standing)


def _other_captors(job: AnyJob) -> Iterator[Statement]:
    for each in _as_taken(job):
        if found := readings.other_captor(job, each.slot):
            captor, standard = found
            text = Text(
                "Readings were captured from the instrument {serial}, but the job names {name}.",
                serial=captor.serial,
                name=named(standard),
            )
            yield query("other-instrument", text)


def range_of(standard: Standard) -> list[tuple[ranges.Span, ...]]:
    """In each unit that it may be given in: a bell's may be a flow."""
    units = [standard.reading_unit(), *[ranges.FLOW] * isinstance(standard, Bell)]
    return [ranges.spans(standard.range, unit) for unit in units]


def unknown_range(standard: Standard) -> Iterator[Statement]:
    if standard.range and not any(range_of(standard)):
        text = Text(
            "The range of {name}, “{range}”, was not understood, so it is not checked. "
            "Write it like (0~100) {unit}.",
            name=named(standard),
            range=standard.range,
            unit=standard.reading_unit(),
        )
        yield Statement(code="range-unknown", text=text)


def tables_used(job: AnyJob) -> list[str]:
    found = (each.captor.table for each in _as_taken(job) if each.captor)
    return list(dict.fromkeys(filter(None, found)))


def notes(job: AnyJob) -> Iterator[Statement]:
    for _, standard in job.header.standards.items():
        yield from unknown_range(standard)
