"""The change history: who changed a standard, a client, a person, a key, a setting or the clock."""

import datetime
import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import get_args

from firmware_host.lab.clients import describe_change
from firmware_host.lab.instrument_bindings import describe_binding, label
from firmware_host.lab.people import ROLE_NAMES, corrected_name, describe_limits, with_browser
from firmware_host.lab.standards import describe_changes
from firmware_host.store import (
    bindings,
    customers,
    events,
    keys,
    methods,
    people,
    settings,
    standards,
)
from firmware_host.store.database import CODE_HOLDER, FIRST_START, RESTORER, SHELL, Store
from firmware_host.store.rows import RegisterRow
from procedures.core.result import Cell
from procedures.core.text import NO_FIGURE, Text, comma_separated

# Labels for the authors of changes that no named person made.
_AUTHOR_LABELS = {
    SHELL: Text("shell"),
    "command line": Text("shell"),  # the name that format 1 recorded
    FIRST_START: Text("first start"),
    CODE_HOLDER: Text("the recovery code's holder"),
    RESTORER: Text("whoever restored the bench"),
    None: Text("not recorded"),
}


def author(row: RegisterRow) -> Cell:
    """Return who made a change, for display: a person's name, or a label such as "shell"."""
    return _AUTHOR_LABELS.get(row.changed_by) or row.changed_by or ""


@dataclass(frozen=True)
class Change:
    """One entry of the change history, described for display."""

    row: RegisterRow  # the audit log entry that it describes
    kind: str  # what sort of thing changed, such as "standard", "client" or "setting"
    subject: str  # which one changed, such as a client's name or a setting's key
    what: Cell  # a description of the change
    values: tuple[object, object] | None = None  # a setting's value before and after
    browser: str | None = None  # the paired browser that it was made in

    @property
    def at(self) -> datetime.datetime:
        """When the change was recorded."""
        return datetime.datetime.fromisoformat(self.row.at)

    @property
    def who(self) -> Cell:
        """Who made the change, for display."""
        return with_browser(author(self.row), self.browser)

    @property
    def about(self) -> Cell:
        """The subject of the change, for display. The subjects of events are translated."""
        labels = {
            "clock": Text("Clock"),
            "recovery": Text("Recovery code"),
            "numbers": Text("Last certificate number"),
            "office": Text("Office pages"),
        }
        return labels.get(self.kind, self.subject)


def changes(store: Store) -> list[Change]:
    """Return every change in the history, newest first.

    They are ordered by position in the audit log and not by time, since the clock can go backwards.
    """
    history = [
        *_standard_changes(store),
        *_binding_changes(store),
        *_person_changes(store),
        *_setting_changes(store),
        *_signature_picture_changes(store),
        *_key_changes(store),
        *_method_changes(store),
        *map(_event_change, events.rows(store)),
        *_client_changes(store),
    ]
    history.sort(key=lambda change: change.row.link, reverse=True)
    browsers = store.browsers_by_position("customers", "methods", "events")
    return [replace(change, browser=browsers.get(change.row.link)) for change in history]


def _standard_changes(store: Store) -> Iterator[Change]:
    """Yield a change for each time that a standard was added, edited or retired."""
    previous: dict[tuple[str, str], standards.RegisteredStandard] = {}
    for row in standards.rows(store):
        entry = row.entry
        new = entry.standard
        old = previous.get((entry.role, new.serial))
        previous[entry.role, new.serial] = entry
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
            what = describe_changes(entry.role, old.standard, new)
        yield Change(row, "standard", f"{new.name} {new.serial}", what or Text("Saved unchanged"))


def _client_changes(store: Store) -> Iterator[Change]:
    """Yield a change for each edit to the register of clients."""
    for row in customers.edits(store):
        yield Change(row, "client", row.after.name, describe_change(row.before, row.after))


def _binding_changes(store: Store) -> Iterator[Change]:
    """Yield a change for each instrument binding that was recorded."""
    for row in bindings.rows(store):
        name = row.binding.instrument
        what = Text("{what}: {message}", what=label(name), message=describe_binding(row.binding))
        yield Change(row, "instrument", name, what)


def _describe_roles(row: people.PersonRow) -> Cell:
    """Return a person's roles as comma-separated text, or a dash if there are none."""
    return comma_separated([ROLE_NAMES[role] for role in row.roles.split()]) or NO_FIGURE


def _person_changes(store: Store) -> Iterator[Change]:
    """Yield a change for each person added, and each new name, role, limit, post or PIN."""
    # Both are keyed by the name under which the person was first registered.
    previous: dict[str, people.PersonRow] = {}
    names: dict[str, str] = {}
    for row in people.rows(store):
        old = previous.get(row.name)
        previous[row.name] = row
        name = names.get(row.name, row.name)
        if old is None:
            yield Change(row, "person", name, Text("Added as {roles}", roles=_describe_roles(row)))
            continue
        if row.renamed_to:
            names[row.name] = row.renamed_to
            yield Change(row, "person", name, Text("Name put right: {name}", name=row.renamed_to))
        if row.roles != old.roles:
            what = Text(
                "{what} {was} → {now}",
                what=Text("Roles"),
                was=_describe_roles(old),
                now=_describe_roles(row),
            )
            yield Change(row, "person", name, what)
        elif row.new_pin is None:
            yield Change(row, "person", name, Text("Saved, perhaps with a new PIN"))
        if row.post is not None:
            what = Text("{what}: {message}", what=Text("Post"), message=row.post or NO_FIGURE)
            yield Change(row, "person", name, what)
        if row.new_limits is not None:
            what = describe_limits(store, row.new_limits) or Text(
                "Their roles are for all procedures"
            )
            yield Change(row, "person", name, what)
        if row.new_pin:
            yield Change(row, "person", name, Text("New PIN"))


def _signature_picture_changes(store: Store) -> Iterator[Change]:
    """Yield a change for each signature picture that was set or removed."""
    for row in people.signature_picture_rows(store):
        what = Text("New picture of their signature") if row.picture else Text("Signs in ink")
        yield Change(row, "person", corrected_name(store, row.name, row.link), what)


def _key_changes(store: Store) -> Iterator[Change]:
    """Yield a change for each signing key that was installed or retired."""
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


def _method_changes(store: Store) -> Iterator[Change]:
    """Yield a change for each time that a method was released or retired."""
    for row in methods.rows(store):
        released = Text(
            "Revision {revision} released (SHA-256 {digest})",
            revision=row.revision,
            digest=row.sha256[:16],
        )
        yield Change(row, "method", row.name, Text("Retired") if row.retired else released)


def _event_change(row: events.Event) -> Change:
    """Return the change that describes an event."""
    if row.kind in get_args(events.OfficeKind):
        return Change(row, "office", "office", _describe_office_event(row))
    if row.kind == "last-number":
        numbers = (row.details[key] or NO_FIGURE for key in ("was", "now"))
        return Change(row, "numbers", "numbers", " → ".join(numbers))
    if row.kind == "code-made":
        return Change(row, "recovery", "recovery code", Text("A new recovery code was made"))
    if row.kind == "code-used":
        what = Text(
            "The recovery code was used, to give {name} a new PIN", name=row.details["name"]
        )
        return Change(row, "recovery", "recovery code", what)
    if row.kind == "clock-confirmed":
        return Change(row, "clock", "clock", Text("The date and the time were confirmed"))
    setting = Text("Time zone") if row.kind == "zone-set" else Text("Date and time")
    was, now = row.details["was"], row.details["now"]
    what = Text("{what} {was} → {now}", what=setting, was=was, now=now)
    return Change(row, "clock", "clock", what)


def _describe_office_event(row: events.Event) -> Text:
    """Describe an event that changed who can reach the office pages."""
    name = row.details.get("name")
    descriptions = {
        "office-on": Text("Switched on"),
        "office-off": Text("Switched off"),
        "office-certificate": Text(
            "New HTTPS certificate {fingerprint}", fingerprint=row.details.get("fingerprint")
        ),
        "browser-paired": Text("The browser {name} was paired", name=name),
        "browser-revoked": Text("The browser {name} was revoked", name=name),
    }
    return descriptions[row.kind]


def _setting_changes(store: Store) -> Iterator[Change]:
    """Yield a change for the first recorded settings, and for each value that changed later."""

    def format_value(value: object) -> str:
        return NO_FIGURE if value is None else json.dumps(value, ensure_ascii=False)

    rows = settings.rows(store)
    if rows:
        yield Change(rows[0], "setting", "bench.toml", Text("First recorded"))
    for old, new in pairwise(rows):
        for key, value in new.settings.items():
            # A key that a new release adds is not a change. But a procedure's option or a list
            # of requirements that was absent counts as having been unset.
            may_be_absent = key.startswith(("procedures.", "conformity."))
            was = old.settings.get(key, None if may_be_absent else value)
            if was != value:
                what = f"{format_value(was)} → {format_value(value)}"
                yield Change(new, "setting", key, what, (was, value))
