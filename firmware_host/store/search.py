"""Finding jobs."""

import re
from collections.abc import Iterable, Iterator

from firmware_host.inputs.text_files import folded
from firmware_host.store.database import Store, as_json
from firmware_host.store.rows import JobRow, JobState, ListedJob

LISTED = "number, procedure, state, date, customer, serial, simulated"


def index(store: Store, job_id: int, *fields: str) -> None:
    store.execute("DELETE FROM search WHERE rowid = ?", [job_id])
    texts = [folded(field) for field in fields]
    pieces = {text[n : n + size] for text in texts for n in range(len(text)) for size in (1, 2)}
    store.insert(
        "search", rowid=job_id, words="\n".join([*texts, "".join(map(_padded, sorted(pieces)))])
    )


def _padded(word: str) -> str:
    """A trigram index knows nothing under three characters, and most Chinese words have two."""
    return word.ljust(3, "¦")


def _word(word: str) -> str:
    """2027/3/14 and 2027年3月 are found as dates are stored."""
    date = re.fullmatch(r"(20\d\d)[/.年](\d\d?)(?:[/.月](\d\d?)?日?)?", word) or re.fullmatch(
        r"(20\d\d)-(\d\d?)-(\d\d?)", word
    )
    return "-".join(part.zfill(2) for part in date.groups() if part) if date else word


def jobs(
    store: Store, text: str = "", states: tuple[JobState, ...] = (), limit: int = -1
) -> Iterator[ListedJob]:
    """Newest first: those whose number, customer, serial number or date hold every word."""
    words = [_word(word) for word in folded(text).replace("\0", "").split()[:10]]
    tests, values = ["1"], list[object]()
    if words:
        tests.append("search MATCH ?")
        values.append(" ".join('"' + _padded(word).replace('"', '""') + '"' for word in words))
    if states:
        tests.append(f"state IN ({', '.join('?' * len(states))})")
        values += states
    source, order = ("jobs", "id")
    if words:
        source, order = "search CROSS JOIN jobs ON jobs.id = search.rowid", "search.rowid"
    sql = f"SELECT {LISTED} FROM {source} WHERE {' AND '.join(tests)} ORDER BY {order} DESC LIMIT ?"
    yield from map(ListedJob.of, store.rows(sql, *values, limit))


def count(store: Store, state: JobState) -> int:
    return int(store.value("SELECT count(*) FROM jobs WHERE state = ?", state))


def repeating(store: Store, numbers: Iterable[str]) -> list[tuple[JobRow, str]]:
    """Each job that repeats one of these after an adjustment, with which. Oldest first."""
    sql = """SELECT jobs.*, json_extract(origin, '$.follows') AS follows
        FROM headers INDEXED BY headers_after_adjustment CROSS JOIN jobs ON jobs.id = job
        WHERE instr(origin, '"follows":"') AND follows IN (SELECT value FROM json_each(?))
        AND headers.id = (SELECT max(id) FROM headers WHERE job = jobs.id) ORDER BY job"""
    return [(JobRow.of(row), row["follows"]) for row in store.rows(sql, as_json(list(numbers)))]
