import sqlite3

import pytest

from tests.helpers import BELL, cli, imported, issue

NUMBER = "B1-2026-0001"


@pytest.fixture
def db(home, quick_documents):
    issue(home, imported(home, BELL))
    cli("verify", home=home)
    with sqlite3.connect(home.folder / "calbench.db", isolation_level=None) as connection:
        yield connection


@pytest.mark.parametrize(
    "table", ["headers", "observations", "results", "signatures", "documents", "chain"]
)
def test_the_database_refuses_edits(db, table):
    for sql in (
        f"UPDATE {table} SET id = id",
        f"DELETE FROM {table}",
        f"REPLACE INTO {table} SELECT * FROM {table}",
    ):
        with pytest.raises(sqlite3.IntegrityError, match="append-only"):
            db.execute(sql)


@pytest.mark.parametrize(
    ("sql", "named"),
    [
        (
            "UPDATE observations SET value = 3 WHERE key = 'runs.2.volume_l'",
            "runs.2.volume_l was altered",
        ),
        ("UPDATE observations SET evidence = x'00' WHERE id = 1", f"{NUMBER} observations #1"),
        ("DELETE FROM observations WHERE id = 3", f"{NUMBER} observations #3 is missing"),
        (
            "UPDATE headers SET header = replace(header, 'S-3001', 'S-9')",
            f"{NUMBER} headers #1 was altered",
        ),
        (
            "UPDATE results SET result = replace(result, '0.54', '0.10')",
            f"{NUMBER} results #1 was altered",
        ),
        ("UPDATE signatures SET person = '某人' WHERE action = 'checked'", "checked was altered"),
        ("INSERT INTO signatures VALUES (9, 1, 'issued', '某人', '', '')", "not in the hash chain"),
        ("UPDATE documents SET sha256 = '' WHERE id = 2", "certificate.pdf was altered"),
        (
            "UPDATE jobs SET state = 'measured', customer = 'x'",
            f"{NUMBER} jobs.state, customer was altered",
        ),
        ("DELETE FROM jobs", f"{NUMBER} is missing"),
        ("DELETE FROM chain WHERE id = 5", "Links 5 to 5"),
        (
            "DELETE FROM chain WHERE source = 'documents'; DELETE FROM documents",
            "of the hash chain are missing",
        ),
    ],
)
def test_verify_names_what_was_altered(home, db, sql, named):
    triggers = db.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").fetchall()
    db.executescript(
        ";".join(
            [
                *(f"DROP TRIGGER {name}" for name, _ in triggers),
                sql,
                *(text for _, text in triggers),
            ]
        )
    )
    assert named in cli("verify", home=home, status=1).stderr


def test_verify_names_a_removed_guard(home, db):
    db.execute("DROP TRIGGER signatures_no_update")
    assert "signatures_no_update" in cli("verify", home=home, status=1).stderr


def test_an_altered_document_is_named_and_never_handed_out(home, db, tmp_path):
    folder = home.folder / "documents/2026" / NUMBER
    (folder / "certificate.pdf").write_bytes(b"forged")
    (folder / "record.pdf").unlink()
    complaint = cli("verify", home=home, status=1).stderr
    assert "certificate.pdf was altered" in complaint and "record.pdf is missing" in complaint
    cli("export", NUMBER, "--to", tmp_path / "out", home=home, status=1)
    assert not (tmp_path / "out").exists()
