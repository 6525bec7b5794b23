"""One sync from start to end: who may send, and what a person has asked for besides."""

from collections.abc import Callable, Collection

from firmware_host.home import Home
from firmware_host.store import jobs
from firmware_host.sync import claim, patrol
from firmware_host.sync.delivery import Delivery
from firmware_host.sync.faults import ShareError
from firmware_host.sync.found import folders
from firmware_host.sync.standing import usable_address, waits_to_be_confirmed
from firmware_host.sync.succession import succeed
from firmware_host.sync.tally import Tally
from firmware_host.sync.targets import Target
from procedures.text import Text


def look_for_damage(home: Home, tally: Tally) -> Text | None:
    with tally.busy():
        damage = patrol.look(home.store)
    if damage and damage not in tally.problems:
        tally.problems.insert(0, damage)
    return damage


def send(home: Home, opened: Callable[[], Target], tally: Tally, options: Collection[str]) -> None:
    damage = look_for_damage(home, tally)  # first, so that it is told though the share is down
    restored, bench = home.store.fact("restored"), home.settings.bench.id
    if restored and "unattended" in options:
        raise waits_to_be_confirmed()
    target = opened()
    claim.enter(target, home, init="init" in options, replaced="replaced" in options)
    tally.on_the_card = target.on_the_disk_of(home.folder)
    try:
        found, ours = claim.check(target, bench, home.store), True
    except ShareError as error:
        if error.remedy != "take-over":
            raise
        if damage or "take-over" not in options:
            names = (each.partition("/")[2] for each in folders(target, bench))
            jobs.reserve_unused(home.store, names)  # the bench works on while it is locked out
            if damage:
                raise ShareError("A damaged home cannot take the share over.") from None
            raise
        found, ours = claim.found_claim(target, bench), False
    if not ours or (restored and found):
        succeed(home, target, tally, found)
    if restored and usable_address(home) in ("", target.address):  # not by a copy to a stick
        home.store.set_fact("restored", None)
        tally.warnings.append(Text("This home is now bench {bench}.", bench=bench))
    Delivery(home, target, tally).send(everything="all" in options)
    if not damage and patrol.is_due(home.folder):
        look_for_damage(home, tally)
