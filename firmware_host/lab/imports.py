"""Importing the office's registers: all or nothing, and harmless to repeat."""

from pathlib import Path

from firmware_host.inputs.registers import read_customers, read_standards
from firmware_host.store import customers, standards
from firmware_host.store.database import SHELL, Store
from firmware_host.store.standards import Entry
from procedures.standards import CORRECTIONS
from procedures.text import Text


def _summary(total: int, changed: int) -> Text:
    return Text("{total} read; {changed} new or changed.", total=total, changed=changed)


def _completed(entry: Entry, held: list[Entry]) -> Entry:
    """What the file lacks, and was typed in for the same certificate, stays."""
    own = entry.role, entry.standard.serial, entry.standard.certificate
    for each in reversed(held):
        if (each.role, each.standard.serial, each.standard.certificate) == own:
            typed_in = {
                key: getattr(each.standard, key)
                for key in (*(() if entry.standard.corrections_text else CORRECTIONS), "division_l")
                if getattr(entry.standard, key, True) in (None, ())
            }
            return Entry(entry.role, entry.standard.model_copy(update=typed_in))
    return entry


def import_standards(store: Store, path: Path, by: str = SHELL) -> Text:
    """A row that was held before changes nothing, so an old file undoes no renewal."""
    found = [Entry(*each) for each in read_standards(path)]
    with store.transaction():
        held = standards.history(store)
        new = [_completed(entry, held) for entry in found if entry not in held]
        new = [entry for entry in new if entry not in held]
        latest = {(each.role, each.standard.serial): each for each in held}
        for entry in sorted(new, key=lambda each: each.standard.valid_until):
            standards.save(store, entry, by)
            standing = latest.get((entry.role, entry.standard.serial))
            if (
                standing
                and standing.standard.certificate != entry.standard.certificate
                and standing.standard.valid_until > entry.standard.valid_until
            ):
                standards.save(store, standing, by)  # the older certificate only joins the history
    return _summary(len(found), len(new))


def import_customers(store: Store, path: Path) -> Text:
    found = read_customers(path)
    with store.transaction():
        before = store.head()[0]
        for name, address in found.items():
            customers.remember(store, name, address)
        return _summary(len(found), store.head()[0] - before)
