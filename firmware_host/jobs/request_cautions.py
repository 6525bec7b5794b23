"""Cautions for a job's signers about its client's request for a statement of conformity."""

import datetime
import json
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, cast

from firmware_host.importers.text_files import comparison_key
from firmware_host.jobs import queries
from firmware_host.settings import REQUIREMENTS_KEY
from firmware_host.store import settings
from firmware_host.store.records import Record
from procedures.core import work_periods
from procedures.core.conformity.request import ConformityRequest
from procedures.core.result import Statement
from procedures.core.text import Text


def cautions(record: Record) -> Iterator[Statement]:
    """Yield cautions about a request's limits, and about a request that was changed late."""
    yield from record.procedure.unusual_limit_cautions(record.header)
    if (request := record.header.conformity) and _has_other_limits_than_its_name(record, request):
        text = Text(
            "The limits are not those that the laboratory has for “{name}”.",
            name=request.requirement,
        )
        yield Statement(code="requirement-differs", text=text)
    if _was_changed_after_measuring(record):
        text = Text(
            "The request for a statement of conformity was changed after measuring began. Check "
            "that the client asked for that."
        )
        yield Statement(code="request-changed", text=text)


def _has_other_limits_than_its_name(record: Record, request: ConformityRequest) -> bool:
    """Return whether the lab knows a requirement of this name, but never with these limits."""
    support = record.procedure.conformity
    assert support is not None
    kept = cast(list[dict[str, Any]], settings.latest(record.store).get(REQUIREMENTS_KEY) or [])
    known = [*map(dict, support.requirements(queries.lab_options(record))), *kept]
    name = comparison_key(request.requirement)
    limits = [item["limits"] for item in known if comparison_key(item["requirement"]) == name]
    return bool(limits) and request.limits not in limits


def _was_changed_after_measuring(record: Record) -> bool:
    """Return whether a correction changed the job's request after its first measurement."""
    changed_at = [
        datetime.datetime.fromisoformat(new.at)
        for old, new in pairwise(record.header_rows)
        if json.loads(old.header).get("conformity") != json.loads(new.header).get("conformity")
    ]
    # A header's time has only whole seconds.
    measured_at = [
        reading.at.replace(microsecond=0)
        for reading in filter(work_periods.is_measurement, record.job.observations)
        if reading.at
    ]
    return bool(changed_at and measured_at) and max(changed_at) >= min(measured_at)
