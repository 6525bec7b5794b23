"""Decides whether a job's certificate may carry the lab's accreditation mark and number."""

from firmware_host.jobs import adjustment
from firmware_host.settings import Lab
from firmware_host.store.records import Record


def covers(lab: Lab, record: Record) -> bool:
    """Return whether the lab is accredited for every result that the job's certificate prints.

    That includes any results before adjustment. A notice of findings is never covered.
    """
    printed_jobs = (job for job in (record, adjustment.before_adjustment(record)) if job)
    accredited = lab.accredited or ()
    if record.only_findings:
        return False
    return all(job.procedure.name in accredited for job in printed_jobs)


def number(lab: Lab, record: Record) -> str:
    """Return the accreditation number to print on the job's certificate, or "" if there is none.

    Once the lab has listed its accredited procedures, the number is printed only if that list
    covers the job, as the mark is. With no list, it is printed on everything but a notice of
    findings.
    """
    is_unrestricted = lab.accredited is None and not record.only_findings
    return lab.accreditation if is_unrestricted or covers(lab, record) else ""
