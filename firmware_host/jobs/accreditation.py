"""What a job's certificate may claim of the lab's accreditation."""

from firmware_host.jobs import adjustment
from firmware_host.settings import Lab
from firmware_host.store.records import Record


def covers(lab: Lab, record: Record) -> bool:
    """Every result that is printed."""
    printed = (each for each in (record, adjustment.before_adjustment(record)) if each)
    listed = lab.accredited or ()
    return not record.only_findings and all(each.procedure.name in listed for each in printed)


def number(lab: Lab, record: Record) -> str:
    """It follows the mark, once the lab has said what its accreditation covers."""
    unlisted = lab.accredited is None and not record.only_findings
    return lab.accreditation * (unlisted or covers(lab, record))
