"""Drafts in a job's folder on the share, so that its signers can see the pages they sign."""

import io
import json
from collections.abc import Collection, Iterator
from contextlib import suppress

from firmware_host.documents import archive
from firmware_host.errors import FORESEEN, explain
from firmware_host.home import Home
from firmware_host.jobs import adjustment, conditions
from firmware_host.store import jobs
from firmware_host.store.outbox import Outbox
from firmware_host.store.records import Record
from firmware_host.store.rows import AWAITING
from firmware_host.sync.faults import ShareError, ShareFullError
from firmware_host.sync.tally import Tally
from firmware_host.sync.targets import Target
from firmware_host.version import build_id
from procedures.text import Text

# Never an issued document's name, which scripts and restores go by.
NAMES = {name: f"草稿-draft-{name}" for name in (archive.CERTIFICATE, archive.RECORD)}
MOST_JOBS = 200  # beyond these, a change of settings would hold the sync up for too long
UNKNOWN = ""


def _stamp(record: Record) -> str:
    """It changes whenever the drafts may."""
    quoted = (adjustment.earlier(record), adjustment.before_adjustment(record))
    around = record.store.last_rows("settings", "people", "standards", "bindings", "keys")
    about = [(each.revision, each.state) for each in quoted if each]
    return json.dumps([build_id(), len(record.signatures), about, around])


def _fact(outbox: Outbox) -> str:
    return f"drafts on {outbox.target}"


def _folder(home: Home, record: Record) -> str:
    return f"{home.settings.bench.id}/{record.folder}"


def whereabouts(home: Home, address: str, record: Record) -> Text | None:
    """For a job that awaits a signature. The share is not contacted."""
    if not address or record.state not in AWAITING:
        return None
    sent = home.store.fact(_fact(Outbox.at(home.store, address))) or {}
    folder = _folder(home, record)
    if sent.get(folder) == _stamp(record):
        return Text("Its drafts are on the share: {folder}", folder=folder.replace("/", "\\"))
    return Text("! The share has no current drafts of it yet; any there are old. e exports them.")


class Drafts:
    """What each folder has been given is noted before it is sent, so none is ever forgotten."""

    def __init__(self, home: Home, target: Target, outbox: Outbox, tally: Tally) -> None:
        self._home, self._target, self._tally = home, target, tally
        self._outbox, self._fact = outbox, _fact(outbox)
        self._sent: dict[str, str] = home.store.fact(self._fact) or {}
        self._full: ShareFullError | None = None

    def _note(self, folder: str, stamp: str | None) -> None:
        if self._sent.get(folder) != stamp:
            self._sent.pop(folder, None)
            self._sent |= {} if stamp is None else {folder: stamp}
            self._home.store.set_fact(self._fact, self._sent)

    def doubt(self, folder: str, present: Collection[str]) -> None:
        """The job in this folder is being sent, so whatever drafts it has are not relied on."""
        if folder in self._sent or any(name in present for name in NAMES.values()):
            self._note(folder, UNKNOWN)

    def bring_up_to_date(self) -> None:
        held = self._outbox.holds_back()
        wanted = {
            _folder(self._home, each): each
            for each in jobs.awaiting_signature(self._home.store, MOST_JOBS)
            if not (each.issued_elsewhere or each.number in held)
        }
        troubles = [
            *(t for folder in self._sent.keys() - wanted.keys() for t in self._try(folder, None)),
            *(t for folder, record in wanted.items() for t in self._try(folder, record)),
        ]
        self._tally.warnings += troubles[:3]

    def _try(self, folder: str, record: Record | None) -> Iterator[Text]:
        """An old draft would mislead, so one that cannot be replaced is at least removed."""
        try:
            if record:
                self._send(folder, record)
            else:
                self._remove(folder)
        except FORESEEN as error:
            if isinstance(error, ShareFullError):
                self._full, self._tally.was_full = error, True
            elif isinstance(error, ShareError):
                raise
            with suppress(OSError):
                self._remove(folder)
            yield Text(
                "The drafts in {folder} are out of date or missing; one may be open. {message}",
                folder=folder,
                message=explain(error),
            )

    def _send(self, folder: str, record: Record) -> None:
        if self._sent.get(folder) == _stamp(record):
            return
        self._note(folder, UNKNOWN)
        if self._full:  # it would be made for nothing
            raise self._full
        store = self._home.store
        with self._tally.busy(), store.snapshot():
            record = Record(store, record.number)
            if record.state not in AWAITING:  # the next sync takes it from here
                return
            conditions.undamaged(self._home, record, None)
            stamp, made = _stamp(record), archive.make(self._home, record, None)
        for name, on_the_share in NAMES.items():
            self._target.put(f"{folder}/{on_the_share}", io.BytesIO(made[name]))
        self._note(folder, stamp)

    def _remove(self, folder: str) -> None:
        for name in {*self._target.names(folder)} & {*NAMES.values()}:
            self._target.remove(f"{folder}/{name}")
        self._note(folder, None)
