"""A job as JSON: what `show --json` prints and result.json holds."""

import json
from typing import Any

from firmware_host import __version__, version
from firmware_host.i18n import dump, in_each_language
from firmware_host.jobs import adjustment, briefing, queries, trail
from firmware_host.store.records import Record
from firmware_host.store.rows import ListedJob
from procedures import PROCEDURES
from procedures.job import AnyJob


def computed(job: AnyJob) -> dict[str, Any]:
    result = PROCEDURES[job.header.procedure].result(job)
    about = {"header": dump(job.header), **version.as_json(__version__, version.build_id())}
    return {"procedure": job.header.procedure, **dump(result), **about}


def stored(record: Record) -> dict[str, Any]:
    outcome, before = record.outcome, adjustment.before_adjustment(record)
    return {
        **ListedJob.of(record.row),
        **(outcome.figures | version.as_json(outcome.version, outcome.build) if outcome else {}),
        "header": dump(record.header),
        "origin": dump(record.origin),
        "observations": [dump(each) for each in record.job.observations],
        "signatures": [dump(each) for each in record.signatures],
        "documents": {each.name: each.sha256 for each in record.documents},
        "replaced_by": record.replaced_by,
        "before_adjustment": before and _quoted(before),
        "cautions": [dump(each) for each in briefing.cautions(record)],
        "remarks": [in_each_language(each) for each in trail.remarks(record)],
        "queries": [dump(each) for each in queries.standing(record)],
        "accepted_queries": [dump(each) for each in queries.accepted(record)],
    }


def _quoted(before: Record) -> dict[str, Any]:
    assert before.outcome is not None
    return {"number": before.number, **before.outcome.figures, "header": dump(before.header)}


def pretty(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, indent=2) + "\n"
