"""A job after an adjustment quotes the job before it, as its own checker saw that one.

Nothing is copied: the ledger only grows, so the earlier job is read as of the check's link.
"""

from firmware_host.errors import RefusedError
from firmware_host.lab.people import same_name
from firmware_host.store import jobs, search
from firmware_host.store.database import Store
from firmware_host.store.records import Record
from firmware_host.store.rows import STATE_NAMES
from procedures import PROCEDURES
from procedures.job import AnyHeader
from procedures.rounding import plain
from procedures.standards import same_serial
from procedures.text import InputError, Text

TAKEN_BACK = ("abandoned", "withdrawn", "superseded")  # the last by a job that a restore lost


def standing(store: Store, number: str, as_of: int | None = None) -> Record:
    """That job or, if it has been amended, its replacement."""
    found = Record(store, number, as_of or store.head()[0])
    new = found.replaced_by
    if new and jobs.exists(store, new) and not Record(store, new).issued_elsewhere:
        return standing(store, new, as_of)
    return found


def earlier(record: Record) -> Record | None:
    """The job that this one repeats, as it is now; once this one is issued, as it was then."""
    follows = record.origin.follows
    return standing(record.store, follows, record.link_of("issued")) if follows else None


def before_adjustment(record: Record) -> Record | None:
    """What the certificate quotes. Results that the lab has taken back are never quoted."""
    found, follows = earlier(record), record.origin.follows
    if not (found and follows) or found.state in TAKEN_BACK:
        return None
    if not record.issued_by_format_1:  # that printed it as it was at the issue
        found = standing(record.store, follows, record.link_of("checked"))
    return found if found.outcome else None


def outdated(record: Record) -> bool:
    """Whether the earlier job has other results than those quoted."""
    latest, quoted = earlier(record), before_adjustment(record)
    if latest is None or latest.outcome is None or latest.state in TAKEN_BACK:
        return False
    return quoted is None or quoted.revision != latest.revision


def quoting(record: Record) -> list[Record]:
    """The valid certificates that quote this job, or an earlier issue of it."""
    own = {each.number for each in record.lineage()}
    repeats = (
        Record(record.store, row.number)
        for row, _ in search.repeating(record.store, own)
        if row.state == "issued"
    )
    return [each for each in repeats if before_adjustment(each)]


def since_quoted(record: Record) -> Text | None:
    """For an issued certificate: what has become of the job that it quotes."""
    quoted = before_adjustment(record) if record.state == "issued" else None
    if quoted is None:
        return None
    now = standing(record.store, quoted.number)
    if now.revision == quoted.revision and now.state in ("checked", "issued"):
        return None
    return Text(
        "! The quoted results before adjustment have since been revised or voided. "
        "See job {number}, which is “{state}”.",
        number=now.number,
        state=STATE_NAMES[now.state],
    )


def check_no_circle(first: Record, record: Record) -> None:
    """Two jobs of one day could otherwise each be the one before the other."""
    own, met = {each.number for each in record.lineage()}, set[str]()
    job: Record | None = first
    while job and job.number not in met:
        if job.number in own:
            raise InputError(
                "Job {number} is this job or came after it, so it was not before it.",
                number=first.number,
            )
        met.add(job.number)
        job = earlier(job)


def check_same_instrument(first: Record, header: AnyHeader) -> None:
    """A maker or a model that was left empty contradicts nothing."""
    one, other = first.header.instrument, header.instrument
    kind = PROCEDURES[header.procedure].instrument
    if first.procedure.instrument is not kind:
        raise _another(first, Text("Instrument"), one.name, other.name)
    if not same_serial(one.serial, other.serial):
        raise _another(first, Text("Serial number"), one.serial, other.serial)
    pairs = [
        (Text("Manufacturer"), one.maker, other.maker),
        (Text("Model"), one.model, other.model),
        *(
            (each.label, plain(getattr(one, each.key)), plain(getattr(other, each.key)))
            for each in kind.details
            if each.fixed
        ),
    ]
    for label, there, here in pairs:
        if there and here and not same_name(there, here):
            raise _another(first, label, there, here)
    if first.header.date > header.date:
        raise InputError(
            "Job {number} is dated {there}, so it was not before this one, dated {here}.",
            number=first.number,
            there=first.header.date,
            here=header.date,
        )


def _another(first: Record, label: Text, there: str, here: str) -> InputError:
    return InputError(
        "Job {number} was on another instrument. {what}: {there} there, and {here} here.",
        number=first.number,
        what=label,
        there=there,
        here=here,
    )


def check_quotable(record: Record) -> None:
    """For the checker, who will see the earlier job as it is now."""
    latest = earlier(record)
    if latest and latest.state not in TAKEN_BACK:
        if latest.outcome is None:
            raise RefusedError(
                "The job before adjustment, {number}, is “{state}”. Finish or abandon it first.",
                code="earlier-job-unfinished",
                number=latest.number,
                state=STATE_NAMES[latest.state],
            )
        _check_still_fits(latest, record)


def check_quotation_was_checked(record: Record) -> None:
    """For the approver: a certificate quotes only figures that passed a check of their own."""
    latest, quoted = earlier(record), before_adjustment(record)
    if latest is None or latest.state in TAKEN_BACK:
        return
    if latest.state not in ("checked", "issued"):
        raise RefusedError(
            "The results before adjustment, job {number}, must be checked first.",
            code="earlier-job-unchecked",
            number=latest.number,
        )
    if quoted is None or not _passed_its_check(quoted):
        raise RefusedError(
            "The results before adjustment, job {number}, were changed after this job was "
            "checked. It must be checked again.",
            code="earlier-job-changed",
            number=latest.number,
        )
    _check_still_fits(quoted, record)
    _check_still_fits(latest, record)


def _passed_its_check(quoted: Record) -> bool:
    later = Record(quoted.store, quoted.number).signatures[len(quoted.signatures) :]
    return quoted.state != "measured" or later[0].action == "checked"


def _check_still_fits(first: Record, record: Record) -> None:
    """Either job may have been corrected since this one began."""
    try:
        check_same_instrument(first, record.header)
        check_no_circle(first, record)
    except InputError as error:
        raise RefusedError(
            "{message} Correct the details, or which job came before the adjustment.",
            code="earlier-job-mismatch",
            message=error,
        ) from None
