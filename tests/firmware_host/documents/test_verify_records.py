"""The audit log cannot be edited, and ``calbench verify`` names whatever was altered."""

import sqlite3

import pytest

from firmware_host.documents import issuing
from firmware_host.files import write_atomically
from firmware_host.jobs import signing
from firmware_host.lab import instrument_bindings
from tests.helpers import APPROVER, BELL, CHECKER, cli, import_example, issue, state

NUMBER = "B1-2026-0001"


@pytest.fixture
def db(home, quick_documents):
    """Issue one job, and yield a direct connection to the home's database."""
    issue(home, import_example(home, BELL))
    instrument_bindings.bind(home, "relay", "", "甲")
    cli("verify", home=home)
    with sqlite3.connect(home.folder / "calbench.db", isolation_level=None) as connection:
        yield connection


@pytest.mark.parametrize(
    "table",
    [
        "headers",
        "observations",
        "results",
        "signatures",
        "documents",
        "cautions",
        "settings",
        "bindings",
        "chain",
    ],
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
        (
            "INSERT INTO signatures VALUES (9, 1, 'issued', '某人', '', '', NULL)",
            "not in the hash chain",
        ),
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
    drop_triggers = [f"DROP TRIGGER {name}" for name, _ in triggers]
    create_triggers = [definition for _, definition in triggers]
    db.executescript(";".join([*drop_triggers, sql, *create_triggers]))
    assert named in cli("verify", home=home, status=1).stderr


def test_verify_names_a_removed_trigger(home, db):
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


@pytest.mark.parametrize(
    ("path", "named"),
    [
        ("2026/B1-2026-0002/certificate.pdf", "B1-2026-0002/certificate.pdf was never issued"),
        ("2026/B1-2026-0002/.record.pdf.part", ".record.pdf.part was never issued"),
        (f"2026/{NUMBER}/certificate (2).pdf", "certificate (2).pdf was never issued"),
        (f"2025/{NUMBER}/certificate.pdf", f"2025/{NUMBER}/certificate.pdf was never issued"),
        ("certificate.pdf", "documents/certificate.pdf was never issued"),
        ("2026/B1-2026-0009/certificate.pdf", "a job that the database lacks"),
    ],
)
def test_verify_names_a_document_that_was_never_issued(home, db, path, named):
    import_example(home)
    write_atomically(home.folder / "documents" / path, b"%PDF")
    assert named in cli("verify", home=home, status=1).stderr


def test_an_approval_that_fails_at_its_last_step_leaves_no_document(home, db):
    number = import_example(home)
    signing.check(home, number, CHECKER)
    home.store.db.execute("""CREATE TEMP TRIGGER t BEFORE INSERT ON documents
        WHEN NEW.name = 'certificate.xml' BEGIN SELECT RAISE(ABORT, 'x'); END""")
    before = set(home.folder.rglob("*"))
    with pytest.raises(sqlite3.Error):
        issuing.approve(home, number, APPROVER)
    assert (state(home, number), set(home.folder.rglob("*"))) == ("checked", before)


def test_documents_that_were_committed_and_not_yet_moved_into_place_are_not_lost(
    home, db, tmp_path
):
    obstacle = home.folder / "documents/2026/B1-2026-0002"
    obstacle.touch()
    number = issue(home, import_example(home))
    cli("export", number, "--to", tmp_path / "out", home=home)
    obstacle.unlink()
    cli("verify", home=home)
    exported = (tmp_path / "out/certificate.pdf").read_bytes()
    assert (obstacle / "certificate.pdf").read_bytes() == exported


def test_every_commit_waits_for_the_disk(home):
    """Check the settings, since killing a process cannot show this: only a power cut can."""
    full = 2
    assert home.store.value("PRAGMA synchronous") >= full
    assert home.store.value("PRAGMA journal_mode") == "wal"
