"""Checks the search index, and rebuilds it from the job list if it is damaged.

The index is outside the hash chain, and a flipped bit in it would hide a job without any error.
"""

import sqlite3
from contextlib import closing, suppress

from firmware_host.errors import EXPECTED_ERRORS, log
from firmware_host.store import customers, search
from firmware_host.store.database import Store

_CREATE = """CREATE VIRTUAL TABLE search USING fts5 (
    words, client, order_number, instrument, model, tokenize = 'trigram')"""
# The ordinary tables in which SQLite keeps the index.
_INDEX_TABLES = ("search_config", "search_content", "search_data", "search_docsize", "search_idx")


def _is_intact(store: Store) -> bool:
    """Return whether the index has an entry for each job, and passes SQLite's own check.

    That check needs the write lock, which would hold up a reading, so it is run on a copy.
    """
    try:
        with closing(sqlite3.connect(":memory:")) as copy, store.read_transaction():
            copy.execute(_CREATE)
            for table in _INDEX_TABLES:
                rows = store.execute(f"SELECT * FROM {table}")
                placeholders = ", ".join("?" * len(rows.description))
                copy.execute(f"DELETE FROM {table}")
                copy.executemany(f"INSERT INTO {table} VALUES ({placeholders})", rows)
            copy.commit()
            copy.execute("INSERT INTO search (search) VALUES ('integrity-check')")
            unindexed = "SELECT 1 FROM jobs WHERE id NOT IN (SELECT id FROM search_content)"
            return not store.value(unindexed)
    except (sqlite3.DatabaseError, UnicodeError, MemoryError):
        return False


def repair_if_damaged(store: Store) -> None:
    """Rebuild the search index if it is damaged, unless the database file itself is corrupt."""
    if store.read_only or _is_intact(store):
        return
    # If the rebuilding fails, the damage goes beyond the index, and the other checks report it.
    with suppress(*EXPECTED_ERRORS, TypeError, KeyError, UnicodeError), store.transaction():
        store.execute("DROP TABLE search")
        store.check_file()
        store.execute(_CREATE)
        for job in list(store.rows("SELECT * FROM jobs")):
            search.index_job(store, job["id"], job, customers.initials_of(store, job["customer"]))
        log.warning("the search index was damaged, and has been rebuilt")
