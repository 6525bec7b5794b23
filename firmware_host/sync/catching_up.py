"""A ledger that is behind the share, or has parted from it: what the share knows wins."""

import hashlib
from typing import cast

from firmware_host.home import Home, now
from firmware_host.jobs import overruling
from firmware_host.store import elsewhere, jobs
from firmware_host.store.records import STATE_NAMES, Record, Signature
from firmware_host.store.rows import JobRow, State
from firmware_host.sync.found import CERTIFICATE, Found, folders
from firmware_host.sync.tally import Tally
from firmware_host.sync.targets import Target
from procedures.text import Text


class CatchingUp:
    """It only reads the share, and can be cut short and run again."""

    def __init__(self, home: Home, target: Target, bench: str, tally: Tally) -> None:
        self._home, self._target, self._bench, self._tally = home, target, bench, tally
        self._store = home.store
        self._theirs: list[JobRow] = []  # they stay where they are, and keep their numbers
        self.in_the_way: list[Found] = []  # our version of these will take their place
        self._renumber: list[str] = []
        self._told: set[Text] = set()
        self._amendments: dict[str, Signature] = {}  # by the certificate that each superseded

    def _tell(self, text: Text) -> None:
        if text not in self._told:
            self._told.add(text)
            self._tally.warnings.append(text)

    def learn(self) -> None:
        known = {row.folder for row in elsewhere.listed(self._store)}
        for folder in folders(self._target, self._bench):
            found = Found.at(self._target, self._bench, folder)
            record = jobs.in_folder(self._store, found.name)
            if record and not record.issued_elsewhere and (record.documents or not found.certified):
                self._compare(found, record)
            else:
                self._leave(found, record, news=bool(found.files) and found.name not in known)
        with self._store.transaction():
            elsewhere.keep(self._store, self._theirs)
            for number, signature in self._amendments.items():
                if jobs.exists(self._store, number):
                    self._void(Record(self._store, number), signature)
            for number in self._renumber:
                self._tell(
                    Text(
                        "The number {number} is on another certificate on the share. This bench's "
                        "job goes on as {new}, and must be checked again.",
                        number=number,
                        new=overruling.renumber(self._home, Record(self._store, number)),
                    )
                )

    def _leave(self, found: Found, record: Record | None, *, news: bool) -> None:
        self._theirs.append(found.row)
        self._note_amendment(found, record)
        unsettled = record and not record.issued_elsewhere and record.state != "abandoned"
        if record and unsettled and not (found.is_ahead(record) or found.is_behind(record)):
            self._renumber.append(record.number)
        elif news:
            self._tell(
                Text(
                    "{name} is newer on the share than in this database. Its files stay there, "
                    "and its number will not be used again.",
                    name=found.name,
                )
            )

    def _note_amendment(self, found: Found, record: Record | None = None) -> None:
        """A sync can be cut short between an amendment and the old certificate's notice."""
        amends = record.origin.amends if record and not found.said.number else found.row.amends
        if found.certified and amends:
            issued = [each for each in found.said.signatures if each.action == "issued"]
            person, at = (issued[0].person, issued[0].at) if issued else (overruling.NOBODY, now())
            number = found.said.number or found.name
            self._amendments[amends] = Signature(
                action="superseded", person=person, remark=number, at=at
            )

    def _compare(self, found: Found, record: Record) -> None:
        behind = found.is_behind(record)
        ahead = not behind and found.is_ahead(record)
        later = found.said.signatures[len(record.signatures) :] if ahead else ()
        faults = [each for each in later if each.action in ("corrected", "returned")]
        if (
            not (behind or ahead)
            and found.certified
            and not self._has_our_certificate(found, record)
        ):
            self._tell(
                Text(
                    "Two different certificates carry the number {number}. This bench's takes the "
                    "place of the other, which is set aside. Withdraw or amend this one if both "
                    "went to clients.",
                    number=record.number,
                )
            )
            self._note_amendment(found)
        elif found.void and self._void(record, found.void):
            return
        elif later and later[-1].action == "abandoned":
            overruling.adopt(record, later[-1])
            self._adopted(record, "abandoned")
            later = ()
        elif faults and record.state != "open":
            overruling.reopen(record, faults[-1])
        if not behind:
            self.in_the_way.append(found)
        if later:
            self._tell(
                Text(
                    "The share has later work on {number}, which is “{state}” there. "
                    "Do that again here; see its result.json.",
                    number=record.number,
                    state=STATE_NAMES[found.said.state],
                )
            )

    def _has_our_certificate(self, found: Found, record: Record) -> bool:
        data = self._target.read(f"{self._bench}/{found.folder}/{CERTIFICATE}") or b""
        return hashlib.sha256(data).hexdigest() in (each.sha256 for each in record.documents)

    def _adopted(self, record: Record, state: State) -> None:
        self._tell(
            Text(
                "The share says that {number} is “{state}”, so it is here too.",
                number=record.number,
                state=STATE_NAMES[state],
            )
        )

    def _void(self, record: Record, signature: Signature) -> bool:
        """True if the ledger now says the same."""
        if record.state == "issued":
            overruling.adopt(record, signature)
            self._adopted(record, cast(State, signature.action))
            return True
        if signature.action == "superseded" and record.replaced_by not in (None, signature.remark):
            self._tell(
                Text(
                    "{number} was amended twice: by {one} here, and by {other} on the share. "
                    "One of them must be withdrawn.",
                    number=record.number,
                    one=record.replaced_by,
                    other=signature.remark,
                )
            )
        return False
