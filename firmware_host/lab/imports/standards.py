"""A ledger's standards against the register's: the file stands, but undoes no renewal."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from firmware_host.home import now
from firmware_host.inputs import standards_ledger
from firmware_host.inputs.ledger_cells import ACCURACY, LABELS, Answer, serial_of
from firmware_host.inputs.reading import INSIST, Answers, Found, Progress
from firmware_host.inputs.standard_fields import FIELDS
from firmware_host.inputs.standards_ledger import Listed
from firmware_host.inputs.tables import Book
from firmware_host.lab.imports.plan import Item, Plan
from firmware_host.lab.standards import differences, doubts, in_words
from firmware_host.store import standards
from firmware_host.store.database import Store
from firmware_host.store.standards import Entry, StandardRow
from procedures import review
from procedures.standards import CORRECTIONS, Standard, same_serial
from procedures.text import Text

# What a file may leave out, with the attributes that hold each.
OPTIONAL = {
    "model": ("model",),
    "range": ("range",),
    "issuer": ("issuer",),
    "division": ("division_l",),
    "corrections": CORRECTIONS,
    "temperature_coefficient": ("span_pa", "temperature_coefficient_pct"),
}
Key = tuple[str, str]  # role and serial


def basis(store: Store) -> list[Entry]:
    return standards.history(store)


def plan(store: Store, book: Book, answers: Answers, progress: Progress) -> Plan:
    reading = standards_ledger.read(book, answers, progress)
    result = Plan(reading, LABELS, basis=basis(store))
    held: dict[Key, list[StandardRow]] = defaultdict(list)
    for row in standards.rows(store):
        held[row.entry.role, row.entry.standard.serial].append(row)
    in_use = {key: rows[-1].entry for key, rows in held.items() if not rows[-1].entry.retired}
    groups: dict[Key, list[tuple[Item, Entry]]] = defaultdict(list)
    for found in reading.found:
        if found.value is None:
            result.items.append(Item.unused(found))
            continue
        entry = _completed(_with_its_zeros(found.value, in_use), held)
        item = Item(found, "unchanged", _understood(entry), data={"standard": entry.as_json()})
        about = {"what": entry.standard.purpose, "message": entry.standard.accuracy_text}
        item.gist, item.doubts = Text("{what}: {message}", **about), list(found.doubts)
        result.items.append(item)
        groups[entry.role, entry.standard.serial].append((item, entry))
    absent = {key: entry for key, entry in in_use.items() if key not in groups}
    for key, group in groups.items():
        group.sort(key=lambda each: each[1].standard.valid_until)
        answer = answers.rows.get(group[-1][0].found.id, {})
        _settle(result, group, [row.entry for row in held[key]], absent, answer)
    registered = {serial for _, serial in held}
    for item in result.items:
        item.doubts += _still_in_use(item.found, absent, registered)
    return result


def _with_its_zeros(listed: Listed, in_use: dict[Key, Entry]) -> Listed:
    """Excel drops those of 0041 when it opens a CSV file."""
    role, serial = listed.role, listed.standard.serial
    registered = [known for its_role, known in in_use if its_role == role]
    alike = (known for known in registered if same_serial(known, serial, registered))
    fuller = [known for known in alike if known.isdecimal() and known.endswith(serial)]
    if len(fuller) != 1:
        return listed
    return replace(listed, standard=listed.standard.model_copy(update={"serial": fuller[0]}))


def _completed(listed: Listed, held: dict[Key, list[StandardRow]]) -> Entry:
    """For the same certificate, what was typed in stays, and so does what has no column."""
    standard = listed.standard
    rows = held.get((listed.role, standard.serial), [])
    rows = [row for row in rows if row.entry.standard.certificate == standard.certificate]
    for key, attributes in OPTIONAL.items() if rows else ():

        def part(of: Standard, attributes: tuple[str, ...] = attributes) -> dict[str, object]:
            return {each: getattr(of, each) for each in attributes if getattr(of, each, None)}

        kept = part(rows[-1].entry.standard)
        typed = any(
            part(row.entry.standard) == kept
            and not row.from_file
            and (before is None or part(before.entry.standard) != kept)
            for before, row in zip([None, *rows], rows, strict=False)
        )
        if not part(standard) and (typed or key in listed.unsaid):
            standard = standard.model_copy(update=kept)
    return Entry(listed.role, standard)


def _understood(entry: Entry) -> list[tuple[Text, Text | str]]:
    values = in_words(entry.role, entry.standard)
    found: list[tuple[Text, Text | str]] = [(LABELS["role"], entry.standard.purpose)]
    for key, text in values.items():
        if key == "mpe":
            found.append((ACCURACY, entry.standard.accuracy_text))
        elif text and key not in ("expanded_uncertainty", "k"):
            found.append((FIELDS[key], text))
    return found


def _save(result: Plan, entry: Entry, *, from_file: bool = True) -> None:
    result.writes.append(lambda store, by: standards.save(store, entry, by, from_file=from_file))


def _settle(
    result: Plan,
    group: list[tuple[Item, Entry]],
    held: list[Entry],
    absent: dict[Key, Entry],
    answer: Answer,
) -> None:
    """One standard, with every certificate that the file gives for it, the latest last."""
    (item, latest), insists = group[-1], answer.get("take") == INSIST
    standing = held[-1] if held else None
    replaced = list(_replaced(item, latest, standing, absent, insists))
    objection = None if insists or replaced or not standing else _objection(latest, standing)
    earlier = group if objection else group[:-1]
    joining = [entry for _, entry in earlier if entry not in held]
    for each, _ in group[:-1]:
        each.action = "history"
        each.detail = Text("{row} has a later one", row=item.found.row.place)
    if objection:
        item.action, item.detail = "kept", objection
    elif standing is None or standing.retired:
        item.action = "new"
    elif standing != latest:
        item.action = "changed"
        item.detail = differences(latest.role, standing.standard, latest.standard)
    changes = item.action in ("new", "changed")
    last = standing if objection else latest
    for entry in (*joining, *([last] if last and (joining or changes) else [])):
        _save(result, entry, from_file=entry is not latest or not answer.keys() & OPTIONAL.keys())
    result.changed += len(joining) + changes + len(replaced)
    for old in replaced:
        _save(result, replace(old, retired=True))
        del absent[old.role, old.standard.serial]
        item.detail = Text(
            "it takes the place of {name}, which is retired", name=review.named(old.standard)
        )
    if changes:
        item.doubts += _doubts(latest, standing)


def _objection(entry: Entry, standing: Entry) -> Text | None:
    new, old = entry.standard, standing.standard
    if new.certificate != old.certificate and new.valid_until < old.valid_until:
        return Text(
            "the register differs from the file: it has a later certificate, {certificate}, "
            "valid until {day}",
            certificate=old.certificate,
            day=old.valid_until,
        )
    if standing.retired and new.certificate == old.certificate:
        return Text("the register differs from the file: it was retired at the bench")
    return None


def _replaced(
    item: Item, entry: Entry, standing: Entry | None, absent: dict[Key, Entry], insists: bool
) -> Iterator[Entry]:
    """Those that the register has under another number, a mistyped one, or another purpose."""
    new, numbers = entry.standard, item.found.value.numbers if item.found.value else ()
    for old in list(absent.values()):
        serial, same_paper = old.standard.serial, old.standard.certificate == new.certificate
        alike, same_name = same_serial(serial, new.serial), old.standard.name == new.name
        if old.role != entry.role:
            maybe, surely = alike and same_paper and same_name, False
        else:
            maybe = same_paper or ((alike or serial in numbers) and same_name)
            is_renewed = alike and new.valid_until >= old.standard.valid_until
            surely = is_renewed or (same_paper and (serial in numbers or alike))
        if maybe and (insists or (surely and not (standing and not standing.retired))):
            yield old
        elif maybe and re.search(r"\d", new.certificate):  # 自校 is nobody's own number
            item.doubts.append(
                Text(
                    "The register also has {other}, used as: {purpose}. If that is {name} entered "
                    "wrongly, retire it.",
                    other=review.named(old.standard),
                    purpose=old.standard.purpose,
                    name=review.named(new),
                )
            )


def _doubts(entry: Entry, standing: Entry | None) -> Iterator[Text]:
    new, name = entry.standard, review.named(entry.standard)
    yield from doubts(entry.role, new)
    if entry.days_left(now().date()) < 0:
        yield Text("{name} expired on {day}, and starts no job.", name=name, day=new.valid_until)
    if standing and standing.standard.corrections_text and not new.corrections_text:
        yield Text(
            "{name} had corrections under its last certificate, and has none now. "
            "Type the new ones under Standards.",
            name=name,
        )


def _still_in_use(
    found: Found[Listed], absent: dict[Key, Entry], registered: set[str]
) -> Iterator[Text]:
    for (_, serial), entry in absent.items() if found.out_of_service else ():
        if same_serial(serial, serial_of(found.row), registered):
            yield Text(
                "{name} is out of service in the file, and still in use at the bench. "
                "Retire it under Standards.",
                name=review.named(entry.standard),
            )
