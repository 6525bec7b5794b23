"""Searching for jobs, and the full-text index that makes it fast."""

import re
from collections.abc import Iterable, Iterator, Sequence

from firmware_host.importers.text_files import folded
from firmware_host.store.database import Row, Store, as_json
from firmware_host.store.rows import JobRow, JobState, ListedJob

LISTED_COLUMNS = "number, procedure, state, date, customer, serial, simulated"
# An open job has signatures only if it was sent back.
IS_SENT_BACK = "state = 'open' AND EXISTS (SELECT 1 FROM signatures WHERE job = jobs.id)"


def index(store: Store, job_id: int, *fields: str, **filters: Sequence[str]) -> None:
    """Replace a job's entry in the full-text search index.

    ``fields`` are what the bench's search box finds. ``filters`` holds the fields of the index's
    other columns, by which the office narrows a search.
    """
    store.execute("DELETE FROM search WHERE rowid = ?", [job_id])
    columns = {name: _indexed_text(texts) for name, texts in filters.items()}
    store.insert("search", rowid=job_id, words=_indexed_text(fields), **columns)


def _indexed_text(fields: Iterable[str]) -> str:
    """Return fields with their pieces of one or two characters, so that short words are found."""
    texts = [folded(field) for field in fields]
    pieces = {text[n : n + size] for text in texts for n in range(len(text)) for size in (1, 2)}
    padded_pieces = "".join(map(_pad_to_trigram, sorted(pieces)))
    return "\n".join([*texts, padded_pieces])


def index_job(store: Store, job_id: int, columns: Row, initials: str) -> None:
    """Index a job by its columns in the job list, and by its client's pinyin ``initials``."""
    fields = (columns[name] for name in ("number", "date", "customer", "serial"))
    index(
        store,
        job_id,
        *fields,
        initials,
        client=(columns["customer"], initials),
        order_number=(columns["order_number"],),
        instrument=(columns["instrument"], columns["serial"]),
        model=(columns["model"], columns["model"].replace(" ", "")),
    )


def _pad_to_trigram(word: str) -> str:
    """Pad a word to three characters, the shortest that a trigram index can match.

    Most Chinese words have only two.
    """
    return word.ljust(3, "¦")


def _normalise_date(word: str) -> str:
    """Return a date such as 2027/3/14 or 2027年3月 in ISO form, and any other word unchanged."""
    date = re.fullmatch(r"(20\d\d)[/.年](\d\d?)(?:[/.月](\d\d?)?日?)?", word)
    date = date or re.fullmatch(r"(20\d\d)-(\d\d?)-(\d\d?)", word)
    return "-".join(part.zfill(2) for part in date.groups() if part) if date else word


def match_terms(text: str, column: str | None) -> list[str]:
    """Return the full-text query terms that require each of the first ten words of a text.

    They look in one column of the index or, with None, in all of them.
    """
    words = folded(text).replace("\0", "").split()[:10]
    prefix = f"{column}:" if column else ""
    terms = []
    for word in words:
        # Only the column "words" has dates, but an order number may look like one too.
        spellings = {word} if column not in (None, "words") else {word, _normalise_date(word)}
        terms.append(f"{prefix}({' OR '.join(map(quoted, spellings))})")
    return terms


def quoted(text: str) -> str:
    """Return a text as one phrase of a full-text query."""
    return '"' + _pad_to_trigram(folded(text)).replace('"', '""') + '"'


def jobs(
    store: Store, text: str = "", states: tuple[JobState, ...] = (), limit: int = -1
) -> Iterator[ListedJob]:
    """Yield the jobs that match every word of ``text``, newest first.

    A word may be part of the number, date, client, client's pinyin initials or serial number. Only
    the first ten words count. ``states`` narrows the search, and a ``limit`` of -1 means no limit.
    """
    words = match_terms(text, "words")
    conditions = ["1"]
    values: list[object] = []
    if words:
        conditions.append("search MATCH ?")
        values.append(" AND ".join(words))
    if states:
        conditions.append(f"state IN ({', '.join('?' * len(states))})")
        values += states
    source = "search CROSS JOIN jobs ON jobs.id = search.rowid" if words else "jobs"
    order = "search.rowid" if words else "id"
    where = " AND ".join(conditions)
    sql = f"SELECT {LISTED_COLUMNS} FROM {source} WHERE {where} ORDER BY {order} DESC LIMIT ?"
    yield from map(ListedJob.of, store.rows(sql, *values, limit))


def count(store: Store, state: JobState) -> int:
    """Return how many jobs are in this state."""
    return int(store.value("SELECT count(*) FROM jobs WHERE state = ?", state))


def sent_back_numbers(store: Store) -> set[str]:
    """Return the numbers of the jobs that are open because a signer sent them back."""
    return {row["number"] for row in store.rows(f"SELECT number FROM jobs WHERE {IS_SENT_BACK}")}


def repeats_of(store: Store, numbers: Iterable[str]) -> list[tuple[JobRow, str]]:
    """Return the jobs that repeat any of these jobs after an adjustment, oldest first.

    Each is paired with the number of the job that it repeats.
    """
    sql = """SELECT jobs.*, json_extract(origin, '$.follows') AS follows
        FROM headers INDEXED BY headers_after_adjustment CROSS JOIN jobs ON jobs.id = job
        WHERE instr(origin, '"follows":"') AND follows IN (SELECT value FROM json_each(?))
        AND headers.id = (SELECT max(id) FROM headers WHERE job = jobs.id) ORDER BY job"""
    return [(JobRow.of(row), row["follows"]) for row in store.rows(sql, as_json(list(numbers)))]
