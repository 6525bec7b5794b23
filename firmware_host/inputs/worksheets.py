"""Turning a worksheet, which is a TOML file of one job's details and readings, into a job."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from firmware_host.inputs.text_files import error_context, read_toml
from procedures import PROCEDURES
from procedures.job import AnyJob, Job
from procedures.text import InputError

Labs = Mapping[str, Mapping[str, Any]]  # the lab's options, by procedure


def job_from_worksheet(content: dict[str, Any], lab: Labs | None = None) -> AnyJob:
    """Build a job from a parsed worksheet. ``lab`` holds the lab's options for each procedure.

    Raise InputError for an unknown procedure, and ValidationError for invalid content.
    """
    procedure = PROCEDURES.get(str(content.get("procedure")))
    if procedure is None or procedure.worksheet is None:
        names = ", ".join(name for name, known in PROCEDURES.items() if known.worksheet)
        raise InputError("{key} must be one of {choices}", key="procedure", choices=names)
    sheet = procedure.worksheet.model_validate(content)
    sheet = sheet.under(procedure.options.model_validate((lab or {}).get(procedure.name, {})))
    return Job(procedure.header(sheet.header_fields()), tuple(sheet.observations()))


def read_worksheet(path: Path, lab: Labs | None = None) -> AnyJob:
    """Read a worksheet file and return it as a complete job.

    Raise InputError, naming the file, if it is invalid or no result can be computed from it.
    """
    with error_context(path):
        job = job_from_worksheet(read_toml(path), lab)
        PROCEDURES[job.header.procedure].result(job)
        return job
