"""Sending what is waiting."""

import io
from pathlib import Path

from firmware_host import report
from firmware_host.home import Home
from firmware_host.store.records import Record
from firmware_host.sync import claim
from firmware_host.sync.outbox import Outbox
from firmware_host.sync.tally import Tally
from firmware_host.sync.targets import Folder


def run(task: str, folder: Path, address: str, tally: Tally) -> None:
    target = Folder(address, tally.beat)
    with Home(folder) as home:
        if task == "init":
            claim.mark(target)
        claim.check_marked(target)
        if task == "probe":
            return
        bench = home.settings.bench.id
        outbox = Outbox(home.store, claim.claim(target, bench, home.store).target)
        outbox.seen_at(address)
        waiting = outbox.waiting()
        tally.total = len(waiting)
        for place, number in waiting:
            record = Record(home.store, number)
            content = report.pretty(report.stored(record)).encode()
            target.put(f"{bench}/{record.folder}/result.json", io.BytesIO(content))
            outbox.settle(place, record.id, delivered=True)
            tally.done += 1
