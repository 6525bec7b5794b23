"""A ledger that is behind the share, or has parted from it: what the share knows wins."""

import hashlib

from firmware_host.home import Home, now
from firmware_host.jobs import overruling, trail
from firmware_host.store import elsewhere, jobs
from firmware_host.store.records import STATE_AFTER, Action, Record, Signature
from firmware_host.store.rows import STATE_NAMES, VOID, JobRow
from firmware_host.sync import disputes
from firmware_host.sync.found import CERTIFICATE, Found, folders
from firmware_host.sync.tally import Tally
from firmware_host.sync.targets import Target
from procedures.text import Text

FAULTS = ("corrected", "returned", "abandoned")


class CatchingUp:
    """It only reads the share, and can be cut short and run again."""

    def __init__(self, home: Home, target: Target, bench: str, tally: Tally) -> None:
        self._home, self._target, self._bench, self._tally = home, target, bench, tally
        self._store = home.store
        self.in_the_way: list[Found] = []  # our version of these will take their place
        self._theirs: list[JobRow] = []  # they stay where they are, and keep their numbers
        self._displaced: dict[str, Found] = {}  # our unissued jobs that have such a number
        self._voids: dict[str, Signature] = {}  # by the certificate that each ends
        self._twice: set[str] = set()  # numbers that each side has put on a certificate

    def _tell(self, text: Text) -> None:
        if text not in self._tally.warnings:
            self._tally.warnings.append(text)

    def _dispute(self, dispute: elsewhere.Dispute) -> None:
        elsewhere.add_dispute(self._store, dispute)
        if not elsewhere.is_moot(self._store, dispute):
            self._tell(dispute.text)

    def learn(self) -> None:
        known = {row.folder for row in elsewhere.listed(self._store)}
        for folder in folders(self._target, self._bench):
            found = Found.at(self._target, self._bench, folder)
            if found.is_a_copy():
                continue
            record = jobs.in_folder(self._store, found.name)
            self._note_amendment(found, record)
            if record is None or record.issued_elsewhere:
                self._leave(found, news=bool(found.files) and found.name not in known)
            elif record.documents:
                self._ours_is_issued(found, record)
            elif found.certified:
                self._theirs_is_issued(found, record)
            else:
                self._neither_is_issued(found, record)
        with self._store.transaction():
            elsewhere.keep(self._store, self._theirs)
            for number, signature in self._voids.items():
                if jobs.exists(self._store, number):
                    self._void(Record(self._store, number), signature)
            for number, found in self._displaced.items():
                self._make_way(Record(self._store, number), found)

    def _leave(self, found: Found, *, news: bool) -> None:
        self._theirs.append(found.row)
        if news:
            self._tell(
                Text(
                    "{name} is newer on the share than in this database. Its files stay there, "
                    "and its number will not be used again.",
                    name=found.name,
                )
            )

    def _note_amendment(self, found: Found, record: Record | None) -> None:
        """A sync can be cut short between an amendment and the old certificate's notice."""
        amends = record.origin.amends if record and not found.said.number else found.row.amends
        if found.certified and amends:
            issued = [each for each in found.said.signatures if each.action == "issued"]
            person, at = (issued[0].person, issued[0].at) if issued else (overruling.NOBODY, now())
            number = found.said.number or found.name
            signature = Signature(action="superseded", person=person, remark=number, at=at)
            self._voids.setdefault(amends, signature)

    def _read(self, found: Found, name: str) -> tuple[bytes, str]:
        data = self._target.read(f"{self._bench}/{found.folder}/{name}") or b""
        return data, hashlib.sha256(data).hexdigest()

    def _ours_is_issued(self, found: Found, record: Record) -> None:
        parted = not (found.is_behind(record) or found.is_ahead(record))
        same = not parted or found.began_as(record)
        if found.void and same:
            self._voids[record.number] = found.void
        ours, theirs = {each.name: each.sha256 for each in record.documents}, found.said.documents
        if not theirs and CERTIFICATE in found.files:
            theirs = {CERTIFICATE: self._read(found, CERTIFICATE)[1]}
        another = not theirs.items() <= ours.items()
        if parted or another:
            self.in_the_way.append(found)
        if another:
            self._twice.add(record.number)
            self._dispute(twice := disputes.two_certificates(record, found.said))
            self._tell(twice.text)  # even if ours is void, since theirs may be with a client
        if same and (faults := [each for each in found.news(record) if each.action in FAULTS]):
            self._dispute(disputes.faulted(record, faults[-1]))

    def _theirs_is_issued(self, found: Found, record: Record) -> None:
        if self._adopt_issue(found, record):
            return
        self._leave(found, news=record.state == "abandoned")
        if record.state != "abandoned":
            self._displaced[record.number] = found

    def _adopt_issue(self, found: Found, record: Record) -> bool:
        """If all that the ledger lacks is signatures, and the share has the documents whole."""
        said, later = found.said, found.news(record)
        allowed = ("issued", *VOID, *(() if record.origin.follows else ("checked",)))
        if not (later and found.is_ahead(record) and all(each.action in allowed for each in later)):
            return False
        read = {name: self._read(found, name) for name in said.documents if name in found.files}
        if not read or {name: digest for name, (_, digest) in read.items()} != said.documents:
            return False
        signed = (
            (each, (), said.accepted_queries)
            if each.action == "checked"
            else (each, said.cautions, ())
            for each in later
            if each.action not in VOID
        )
        files = {name: data for name, (data, _) in read.items()}
        overruling.adopt_issue(self._home, record, signed, files)
        self._adopted(record, "issued")
        if found.void:
            self._voids[record.number] = found.void
        return True

    def _neither_is_issued(self, found: Found, record: Record) -> None:
        if found.is_behind(record):
            return
        self.in_the_way.append(found)
        if record.state == "abandoned" or not (found.is_ahead(record) or found.began_as(record)):
            return
        faults = [each for each in found.news(record) if each.action in FAULTS]
        if found.is_ahead(record) and found.said.state == "abandoned":
            overruling.adopt(record, faults[-1])
            self._adopted(record, "abandoned")
            return
        if faults:
            self._dispute(disputes.faulted(record, faults[-1]))
            if record.state != "open":
                overruling.reopen(record, faults[-1])
            return
        self._tell(
            Text(
                "The share has later work on {number}, which is “{state}” there. "
                "Do that again here.",
                number=record.number,
                state=STATE_NAMES[found.said.state],
            )
        )

    def _adopted(self, record: Record, action: Action) -> None:
        self._tell(
            Text(
                "The share says that {number} is “{state}”, so it is here too.",
                number=record.number,
                state=STATE_NAMES[STATE_AFTER[action]],
            )
        )

    def _void(self, record: Record, theirs: Signature) -> None:
        """Their replacement may have the number of one of our own certificates."""
        amended, new = theirs.action == "superseded", theirs.remark
        if record.state == "issued":
            if amended and new in self._twice:
                theirs = theirs.model_copy(update={"remark": f"{new} (set-aside)"})
            overruling.adopt(record, theirs)
            self._adopted(record, theirs.action)
        elif ours := record.replaced_by:
            if not amended:
                self._dispute(disputes.amends_a_withdrawn(ours, record.number))
            elif new != ours.removesuffix(" (set-aside)"):
                self._dispute(
                    disputes.amended_twice(record.number, ours, new, set_aside=new in self._twice)
                )
        elif record.state == "withdrawn" and amended and new not in self._twice:
            self._dispute(disputes.amends_a_withdrawn(new, record.number))

    def _make_way(self, record: Record, found: Found) -> None:
        """If it has work that theirs lacks, it goes on under a new number."""
        amends = record.origin.amends
        pointless = amends and Record(self._store, amends).state != "issued"
        if pointless or found.is_ahead(record) or found.is_behind(record):
            overruling.close(record)
            self._tell(
                Text("{what}: {message}", what=record.number, message=trail.ISSUED_ELSEWHERE)
            )
            return
        new = overruling.renumber(self._home, record)
        self._tell(
            Text(
                "The number {number} is on another certificate on the share. This bench's "
                "job goes on as {new}, and must be checked again.",
                number=record.number,
                new=new,
            )
        )
        if found.began_as(record) and not found.void:
            self._dispute(disputes.same_readings(record.number, new))
