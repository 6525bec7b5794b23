"""The lab's own repeatability for each kind of gauge, pooled from the series it has measured."""

import math
import statistics
from collections import defaultdict
from dataclasses import dataclass

from firmware_host.errors import RefusedError
from firmware_host.home import Home
from firmware_host.i18n import dump
from firmware_host.store import jobs
from firmware_host.store.records import Record
from procedures.sieve import ANALYZER
from procedures.sieve.specification import SieveOptions, Stated, series_errors_pa, unskipped
from procedures.text import Text

LEAST_SERIES = 3  # fewer say too little about a kind of gauge


@dataclass(frozen=True)
class Pooled:
    figure: Stated
    degrees_of_freedom: int
    in_use: Stated | None
    at_a_lab_point: bool  # a worksheet may have followed another specification

    @property
    def enough(self) -> bool:
        return (self.figure.series or 0) >= LEAST_SERIES

    @property
    def on_offer(self) -> bool:
        return self.enough and self.at_a_lab_point and self.figure != self.in_use

    def as_json(self) -> dict[str, object]:
        return dump(self.figure) | {
            "degrees_of_freedom": self.degrees_of_freedom,
            "in_use_pa": self.in_use and self.in_use.s_pa,
            "on_offer": self.on_offer,
        }


def _options(home: Home) -> SieveOptions:
    return SieveOptions.model_validate(home.settings.procedures.get(ANALYZER.name, {}))


def _in_use(home: Home) -> dict[tuple[str, float, int], Stated]:
    return {each.kind: each for each in reversed(_options(home).repeatability)}  # the first counts


def has_series(record: Record) -> bool:
    return any(".repeat." in key for key in record.job.positions)


def pooled(home: Home) -> list[Pooled]:
    """Each series' variance is weighted by its degrees of freedom (GUM H.3.6)."""
    found: dict[tuple[str, float, int], list[list[float]]] = defaultdict(list)
    for record in jobs.with_series(home.store):
        if jobs.amendment(record):  # the same readings, and perhaps a slip among them
            continue
        job, analyzer = record.job, record.header.instrument
        if any(each.code in ("gauge-reading", "division") for each in ANALYZER.queries(job)):
            continue  # even if it was accepted, it is not how such gauges are
        for point in unskipped(job):
            if errors_pa := series_errors_pa(job, point):
                found[analyzer.gauge, analyzer.division_pa, point].append(errors_pa)
    options, in_use, rows = _options(home), _in_use(home), []
    for kind in sorted(found, key=lambda kind: (*kind[:2], -kind[2])):
        freedom = sum(len(each) - 1 for each in found[kind])
        squares = sum((len(each) - 1) * statistics.variance(each) for each in found[kind])
        figure = Stated.model_validate(
            dict(zip(("gauge", "division_pa", "point_pa"), kind, strict=True))
            | {"s_pa": round(math.sqrt(squares / freedom), 2), "series": len(found[kind])}
        )
        rows.append(Pooled(figure, freedom, in_use.get(kind), options.may_state(kind[2])))
    return rows


def adopt(home: Home, by: str) -> Text:
    """Those on offer go into bench.toml, for the jobs that start from now on."""
    new = [each.figure for each in pooled(home) if each.on_offer]
    if not new:
        raise RefusedError(
            "There is no new figure to adopt. Each needs {count} checked series.",
            code="nothing-to-adopt",
            count=LEAST_SERIES,
        )
    figures = dict(reversed(_in_use(home).items())) | {each.kind: each for each in new}
    key = f"procedures.{ANALYZER.name}", "repeatability"
    home.change_settings({key: [dump(each) for each in figures.values()]}, by)
    return Text("Figures adopted: {count}. New jobs use them.", count=len(new))
