"""Who changed a standard, a client, a person, a key, a setting or the clock, in words."""

import datetime
import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from firmware_host.lab.bindings import in_words, label
from firmware_host.lab.clients import difference
from firmware_host.lab.people import ROLE_NAMES, put_right
from firmware_host.lab.standards import differences
from firmware_host.store import bindings, customers, events, keys, people, settings, standards
from firmware_host.store.database import CODE_HOLDER, FIRST_START, SHELL, Store
from firmware_host.store.rows import RegisterRow
from procedures.result import NO_FIGURE, Cell
from procedures.text import Text

_NOT_PEOPLE = {
    SHELL: Text("shell"),
    "command line": Text("shell"),  # as format 1 has it
    FIRST_START: Text("first start"),
    CODE_HOLDER: Text("the recovery code's holder"),
    None: Text("not recorded"),
}


def author(row: RegisterRow) -> Cell:
    return _NOT_PEOPLE.get(row.changed_by) or row.changed_by or ""


@dataclass(frozen=True)
class Change:
    row: RegisterRow
    kind: str
    subject: str
    what: Cell
    values: tuple[object, object] | None = None  # a setting's, before and after

    @property
    def at(self) -> datetime.datetime:
        return datetime.datetime.fromisoformat(self.row.at)

    @property
    def who(self) -> Cell:
        return author(self.row)

    @property
    def about(self) -> Cell:
        named = {"clock": Text("Clock"), "recovery": Text("Recovery code")}
        return named.get(self.kind, self.subject)


def changes(store: Store) -> list[Change]:
    """Newest first, by the chain: the clock can go backwards."""
    found = [*_standards(store), *_bindings(store), *_people(store), *_settings(store)]
    found += [*_autographs(store), *_keys(store), *map(_event, events.rows(store))]
    for row in customers.edits(store):
        found.append(Change(row, "client", row.after.name, difference(row.before, row.after)))
    return sorted(found, key=lambda each: each.row.link, reverse=True)


def _standards(store: Store) -> Iterator[Change]:
    held: dict[tuple[str, str], standards.Entry] = {}
    for row in standards.rows(store):
        entry, new = row.entry, row.entry.standard
        old, held[entry.role, new.serial] = held.get((entry.role, new.serial)), entry
        what: Text | None
        if entry.retired:
            what = Text("Retired")
        elif old is None or old.retired:
            what = Text(
                "Put into use: {accuracy}, certificate {certificate}, valid until {day}",
                accuracy=new.accuracy_text,
                certificate=new.certificate,
                day=new.valid_until,
            )
        else:
            what = differences(entry.role, old.standard, new)
        yield Change(row, "standard", f"{new.name} {new.serial}", what or Text("Saved unchanged"))


def _bindings(store: Store) -> Iterator[Change]:
    for row in bindings.rows(store):
        name = row.binding.instrument
        what = Text("{what}: {message}", what=label(name), message=in_words(row.binding))
        yield Change(row, "instrument", name, what)


def _roles(row: people.PersonRow) -> Cell:
    listed: Cell = ""
    for role in row.roles.split():
        listed = (
            Text("{one}, {other}", one=listed, other=ROLE_NAMES[role])
            if listed
            else ROLE_NAMES[role]
        )
    return listed or NO_FIGURE


def _people(store: Store) -> Iterator[Change]:
    held: dict[str, people.PersonRow] = {}
    names: dict[str, str] = {}
    for row in people.rows(store):
        old, held[row.name] = held.get(row.name), row
        name = names.get(row.name, row.name)
        if old is None:
            yield Change(row, "person", name, Text("Added as {roles}", roles=_roles(row)))
            continue
        if row.renamed_to:
            names[row.name] = row.renamed_to
            yield Change(row, "person", name, Text("Name put right: {name}", name=row.renamed_to))
        if row.roles != old.roles:
            what = Text(
                "{what} {was} → {now}", what=Text("Roles"), was=_roles(old), now=_roles(row)
            )
            yield Change(row, "person", name, what)
        elif row.new_pin is None:
            yield Change(row, "person", name, Text("Saved, perhaps with a new PIN"))
        if row.post is not None:
            what = Text("{what}: {message}", what=Text("Post"), message=row.post or NO_FIGURE)
            yield Change(row, "person", name, what)
        if row.new_pin:
            yield Change(row, "person", name, Text("New PIN"))


def _autographs(store: Store) -> Iterator[Change]:
    for row in people.autographs(store):
        what = Text("New picture of their signature") if row.picture else Text("Signs in ink")
        yield Change(row, "person", put_right(store, row.name, row.link), what)


def _keys(store: Store) -> Iterator[Change]:
    for row in keys.rows(store):
        if row.key is None:
            yield Change(row, "key", NO_FIGURE, Text("Documents are no longer signed"))
        else:
            what = Text(
                "New signing key {fingerprint}, valid until {day}",
                fingerprint=row.key.fingerprint[:16],
                day=row.key.last_day,
            )
            yield Change(row, "key", row.key.subject, what)


def _event(row: events.Event) -> Change:
    if row.kind == "code-made":
        return Change(row, "recovery", "recovery code", Text("A new recovery code was made"))
    if row.kind == "code-used":
        what = Text(
            "The recovery code was used, to give {name} a new PIN", name=row.details["name"]
        )
        return Change(row, "recovery", "recovery code", what)
    if row.kind == "clock-confirmed":
        return Change(row, "clock", "clock", Text("The date and the time were confirmed"))
    which = Text("Time zone") if row.kind == "zone-set" else Text("Date and time")
    was, now = row.details["was"], row.details["now"]
    return Change(row, "clock", "clock", Text("{what} {was} → {now}", what=which, was=was, now=now))


def _settings(store: Store) -> Iterator[Change]:
    def shown(value: object) -> str:
        return NO_FIGURE if value is None else json.dumps(value, ensure_ascii=False)

    rows = settings.rows(store)
    for row in rows[:1]:
        yield Change(row, "setting", "bench.toml", Text("First recorded"))
    for old, new in pairwise(rows):
        for key, value in new.settings.items():
            # A new release's key is no change. A procedure's option was unset until it was given.
            was = old.settings.get(key, None if key.startswith("procedures.") else value)
            if was != value:
                yield Change(new, "setting", key, f"{shown(was)} → {shown(value)}", (was, value))
