"""Who may change a standard, and what has become of those that a job used."""

from collections.abc import Iterator

from firmware_host.home import Home
from firmware_host.inputs.standard_fields import FIELDS, fields_of
from firmware_host.inputs.text_files import folded
from firmware_host.lab import people
from firmware_host.lab.people import Person
from firmware_host.store import standards
from firmware_host.store.database import Store
from procedures.result import NO_FIGURE, Statement
from procedures.rounding import plain
from procedures.standards import Standard, Standards
from procedures.text import Text

KEEPERS = ("checker", "approver")


def keeper(home: Home, person: Person) -> str:
    """The name under which this person changes a standard, if they may."""
    return people.entitled(home, person, *KEEPERS)


def differences(role: str, old: Standard, new: Standard) -> Text | None:
    def shown(standard: Standard, attribute: str, unit: str) -> str:
        value = getattr(standard, attribute)
        return (
            f"{plain(value)} {unit}".strip()
            if isinstance(value, float)
            else str(value or NO_FIGURE)
        )

    found = None
    for key, field in fields_of(role).items():
        if (was := shown(old, *field)) != (now := shown(new, *field)):
            one = Text("{what} {was} → {now}", what=FIELDS[key], was=was, now=now)
            found = Text("{one}; {other}", one=found, other=one) if found else one
    return found


def changed_since(store: Store, used: Standards, link: int) -> Iterator[Statement]:
    """Those that the register has retired, or has described anew since that link of the chain."""
    every = standards.rows(store)
    for role, standard in used.items():
        rows = [
            row
            for row in every
            if (row.entry.role, folded(row.entry.standard.serial))
            == (role, folded(standard.serial))
        ]
        if not rows:
            continue
        latest, now = rows[-1], rows[-1].entry.standard
        about = {"name": standard.name, "serial": standard.serial, "day": latest.at[:10]}
        then = [row.entry.standard for row in rows if row.link < link][-1:]
        outdated = then != [now] or any(row.entry.standard == standard for row in rows)
        if latest.entry.retired:
            text = Text("The standard {name} ({serial}) was retired on {day}.", **about)
            yield Statement(code="standard-retired", text=text)
        elif outdated and (changes := differences(role, standard, now)):
            text = Text(
                "The standard {name} ({serial}) was changed in the register on {day}: {changes}. "
                "This job keeps the earlier details.",
                changes=changes,
                **about,
            )
            yield Statement(code="standard-replaced", text=text)
