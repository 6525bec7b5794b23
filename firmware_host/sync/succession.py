"""One copy of a home taking the place of another, with nothing lost that either wrote."""

import io

from firmware_host.errors import log
from firmware_host.home import Home
from firmware_host.i18n import in_each_language
from firmware_host.store import jobs
from firmware_host.store.outbox import Outbox, Saved
from firmware_host.sync import backup, claim
from firmware_host.sync.catching_up import CatchingUp
from firmware_host.sync.found import RESULT, Found
from firmware_host.sync.tally import Tally
from firmware_host.sync.targets import Target, spool
from procedures.text import Text

ASIDE = "set-aside-"


def succeed(home: Home, target: Target, tally: Tally, found: claim.Claim | None) -> None:
    """The claim is written last, so that a run which is cut short can be repeated."""
    store, bench = home.store, home.settings.bench.id
    catching_up = CatchingUp(home, target, bench, tally)
    parted = found is None or not claim.knows(store, found)
    catching_up.learn()
    backups = _newest_backup(target, bench) if parted else []
    if backups or catching_up.in_the_way:
        mark = found.head[1] if found else store.head()[1]
        aside = _Aside(home, target, f"{bench}/{ASIDE}{mark[:8]}")
        for name in backups:
            aside.copy(name)
        for job in catching_up.in_the_way:
            aside.move(job)
        aside.explain(tally)
    store.set_fact("turn", max(store.fact("turn") or 0, found.turn if found else 0) + 1)
    if found:
        outbox = Outbox(store, found.target)
        outbox.set("indexed", None)
        Saved().keep(outbox)
        if parted or catching_up.in_the_way:
            outbox.set("sent", 0)
    claim.write(target, bench, store, found, home.settings.numbers)
    store.set_fact("restored_past", None)
    log.info("share: this home now writes for %s on %s", bench, target.address)


def _newest_backup(target: Target, bench: str) -> list[str]:
    """The snapshot and its increments."""
    if not (snapshots := backup.generations(target, bench)):
        return []
    return [snapshots[-1], *backup.increments_after(target, bench, snapshots[-1])]


class _Aside:
    """A folder laid out as the bench's is, so that it can be restored from."""

    def __init__(self, home: Home, target: Target, folder: str) -> None:
        self._home, self._target, self._folder = home, target, folder

    def copy(self, name: str) -> str:
        """Gives its hash."""
        with spool(self._home.folder) as file:
            for chunk in self._target.chunks(name):
                file.write(chunk)
            file.seek(0)
            return self._target.put(f"{self._folder}/{name.partition('/')[2]}", file)

    def move(self, job: Found) -> None:
        """result.json goes last, since it is what tells that the folder is not ours."""
        record = jobs.in_folder(self._home.store, job.name)
        ours = {each.sha256 for each in record.documents} if record else set()
        folder = f"{self._home.settings.bench.id}/{job.folder}"
        hashes = {name: self.copy(f"{folder}/{name}") for name in job.files}
        for name in sorted(job.files, key=lambda name: name == RESULT):
            if hashes[name] not in ours:
                self._target.remove(f"{folder}/{name}")

    def explain(self, tally: Tally) -> None:
        tally.warnings.append(
            Text("What the other copy wrote is kept in {folder}.", folder=self._folder)
        )
        said = (each for text in tally.warnings for each in in_each_language(text).values())
        text = "".join(f"{line}\r\n" for line in said)
        self._target.put(f"{self._folder}/README.txt", io.BytesIO(text.encode("utf-8-sig")))
