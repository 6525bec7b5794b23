"""A job as JSON: what `show --json` prints and result.json holds."""

import json
from typing import Any

from firmware_host import __version__, version
from firmware_host.i18n import dump, in_each_language
from firmware_host.jobs import adjustment, audit_trail, queries, signing_review
from firmware_host.store.records import Record
from firmware_host.store.rows import ListedJob
from procedures.core.job import AnyJob
from procedures.registry import procedure_of


def compute_as_json(job: AnyJob) -> dict[str, Any]:
    """Compute the result of a job that is not stored, and return it as JSON-ready data.

    The job's header and this software's version are included.
    """
    result = procedure_of(job.header).result(job)
    metadata = {"header": dump(job.header), **version.as_json(__version__, version.build_id())}
    return {"procedure": job.header.procedure, **dump(result), **metadata}


def record_as_json(record: Record) -> dict[str, Any]:
    """Return a stored job as JSON-ready data: its details, result, readings and signatures."""
    outcome = record.outcome
    before = adjustment.before_adjustment(record)
    result = (outcome.figures | version.as_json(outcome.version, outcome.build)) if outcome else {}
    return {
        **ListedJob.of(record.row),
        **({"order": record.header.order} if record.header.order else {}),
        **result,
        "header": dump(record.header),
        "origin": dump(record.origin),
        "observations": [dump(observation) for observation in record.job.observations],
        "signatures": [dump(signature) for signature in record.signatures],
        "documents": {document.name: document.sha256 for document in record.documents},
        "replaced_by": record.replaced_by,
        "before_adjustment": _earlier_job_as_json(before) if before else None,
        "cautions": [dump(caution) for caution in signing_review.cautions(record)],
        "remarks": [in_each_language(remark) for remark in audit_trail.remarks(record)],
        "queries": [dump(query) for query in queries.current(record)],
        "accepted_queries": [dump(query) for query in queries.accepted(record)],
    }


def _earlier_job_as_json(before: Record) -> dict[str, Any]:
    """Return the number, result and header of the job before adjustment, as JSON-ready data."""
    assert before.outcome is not None
    return {"number": before.number, **before.outcome.figures, "header": dump(before.header)}


def pretty(value: object) -> str:
    """Return a value as indented JSON text that ends in a newline, with non-ASCII unescaped."""
    return json.dumps(value, ensure_ascii=False, indent=2) + "\n"
