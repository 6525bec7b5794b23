"""Issues a job: stores the approver's signature and the documents, together or not at all."""

from firmware_host.documents import archive
from firmware_host.home import Home
from firmware_host.jobs import workflow
from firmware_host.jobs.signing import approving
from firmware_host.jobs.signing_review import SigningReview
from firmware_host.jobs.workflow import Seen
from firmware_host.lab.people import Person
from firmware_host.progress_callback import Progress
from firmware_host.store.records import Record

# A change to one of these tables during the rendering stops the approval, since the documents may
# print from it. The signing review's digest covers the job itself.
PRINTED_REGISTERS = ("settings", "people", "autographs", "keys", "standards", "bindings")


def approve(
    home: Home,
    number: str,
    person: Person,
    seen: Seen = None,
    progress: Progress = lambda done, total: None,
) -> None:
    """Approve a checked job, and store its signature and its documents in one transaction.

    The documents are rendered beforehand, from a trial of that transaction, so that the write lock
    is never held for long. ``seen`` is what the approver was shown, and the job must not have
    changed since. ``progress`` is told of stages 2 and 3 of 4: making the documents, and storing
    them.
    """
    from firmware_host.documents import rendering  # noqa: PLC0415 - Typst is large

    store = home.store
    home.reload_lab_settings()  # This records any edit of bench.toml, which the trial would undo.
    record = Record(store, number)
    digest = SigningReview.of(record).digest  # Both transactions require the job to keep this.
    workflow.check_allowed(home, record, "approve", person, seen)
    # The first reading of a job's sources is slow, since it fills caches. Do that with no lock.
    rendering.read_sources(home, record, None)
    with store.trial_transaction():
        registers = store.last_row_ids(*PRINTED_REGISTERS)
        with approving(home, number, person, digest) as signed:
            approval = signed.signatures[-1]
            sources = rendering.read_sources(home, signed, approval)
    progress(2, 4)
    documents = rendering.render(home, sources)
    progress(3, 4)
    with approving(home, number, person, digest, approval.at) as signed:
        if registers != store.last_row_ids(*PRINTED_REGISTERS):
            raise workflow.job_changed_error(number)
        archive.store_issued(home, signed, documents)
