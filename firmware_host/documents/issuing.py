"""Issues a job: stores the approver's signature and the documents, together or not at all."""

from firmware_host.documents import archive
from firmware_host.home import Home
from firmware_host.jobs.signing import approving
from firmware_host.jobs.workflow import Seen
from firmware_host.lab.people import Person
from firmware_host.progress_callback import Progress


def approve(
    home: Home,
    number: str,
    person: Person,
    seen: Seen = None,
    progress: Progress = lambda done, total: None,
) -> None:
    """Approve a checked job, and make and store its documents, all in one transaction.

    ``seen`` is what the approver was shown, and the job must not have changed since.
    ``progress`` is told of stages 2 and 3 of 4: making the documents, and storing them.
    """
    with approving(home, number, person, seen) as signed:
        progress(2, 4)
        documents = archive.make(home, signed, signed.signatures[-1])
        progress(3, 4)
        archive.store_issued(home, signed, documents)
