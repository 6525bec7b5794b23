"""What is doubtful about a standard, and what has become of those that a job used."""

import datetime
from collections.abc import Iterator

from firmware_host.home import now
from firmware_host.inputs.standard_fields import FIELDS, fields_of
from firmware_host.store import standards
from firmware_host.store.database import Store
from procedures import PROCEDURES, review
from procedures.result import NO_FIGURE, Statement
from procedures.rounding import plain
from procedures.standards import Standard, Standards
from procedures.text import Text

LONGEST_VALIDITY = datetime.timedelta(days=6 * 366)


def doubts(role: str, standard: Standard) -> list[Text]:
    """What is worth saying as soon as a standard is entered."""
    found = [*review.of_standard(standard), *review.unknown_range(standard)]
    for procedure in PROCEDURES.values():
        if role in (*procedure.standards, *procedure.optional_standards):
            found += procedure.unfit(role, standard)
    texts = list(dict.fromkeys(each.text for each in found))
    if standard.valid_until > now().date() + LONGEST_VALIDITY:
        about = {"name": review.named(standard), "day": standard.valid_until}
        texts.append(Text("{name} is valid until {day}. Is the year right?", **about))
    return texts


def in_words(role: str, standard: Standard) -> dict[str, str]:
    """Each of its fields, with its unit; empty if it has none."""

    def shown(attribute: str, unit: str) -> str:
        value = getattr(standard, attribute)
        return f"{plain(value)} {unit}".strip() if isinstance(value, float) else str(value or "")

    return {key: shown(*field) for key, field in fields_of(role).items()}


def differences(role: str, old: Standard, new: Standard, *passed_over: str) -> Text | None:
    found, before = None, in_words(role, old)
    for key, after in in_words(role, new).items():
        was, now = before[key] or NO_FIGURE, after or NO_FIGURE
        if was != now and key not in passed_over:
            one = Text("{what} {was} → {now}", what=FIELDS[key], was=was, now=now)
            found = Text("{one}; {other}", one=found, other=one) if found else one
    return found


def changed_since(store: Store, used: Standards, link: int) -> Iterator[Statement]:
    """Those that the register has retired, or has described anew since that link of the chain."""
    every = standards.rows(store)
    for role, standard in used.items():
        rows = standards.rows_of(every, role, standard.serial)
        if not rows:
            continue
        latest, now = rows[-1], rows[-1].entry.standard
        about = {"name": standard.name, "serial": standard.serial, "day": latest.at[:10]}
        then = [row.entry.standard for row in rows if row.link < link][-1:]
        outdated = then != [now] or any(row.entry.standard == standard for row in rows)
        if latest.entry.retired:
            text = Text("The standard {name} ({serial}) was retired on {day}.", **about)
            yield Statement(code="standard-retired", text=text)
        elif outdated and (changes := differences(role, standard, now, "serial")):
            text = Text(
                "The standard {name} ({serial}) was changed in the register on {day}: {changes}. "
                "This job keeps the earlier details.",
                changes=changes,
                **about,
            )
            yield Statement(code="standard-replaced", text=text)
