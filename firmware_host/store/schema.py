"""The database's tables, as migrations. A released migration is never edited: add a new one."""

import unicodedata

from sqlite_utils import Database, Migrations

migrations = Migrations("calbench")


@migrations()
def format_1(db: Database) -> None:
    """Create the tables for jobs, registers, the hash chain and syncing.

    Triggers make the audit log's tables append-only.
    """
    db.executescript("""
        -- An index over the ledger: `calbench verify` works each row out again.
        CREATE TABLE jobs (
            id INTEGER PRIMARY KEY, number TEXT NOT NULL UNIQUE,
            folder TEXT NOT NULL UNIQUE COLLATE NOCASE, year INTEGER NOT NULL,
            sequence INTEGER NOT NULL, procedure TEXT NOT NULL, state TEXT NOT NULL,
            date TEXT NOT NULL, customer TEXT NOT NULL, serial TEXT NOT NULL,
            simulated INTEGER NOT NULL, amends TEXT);
        CREATE INDEX jobs_by_sequence ON jobs (year, sequence);
        CREATE INDEX jobs_by_state ON jobs (state);
        CREATE INDEX jobs_by_serial ON jobs (serial COLLATE NOCASE);
        CREATE INDEX jobs_by_amends ON jobs (amends) WHERE amends IS NOT NULL;
        CREATE VIRTUAL TABLE search USING fts5 (words, tokenize = 'trigram');

        CREATE TABLE headers (
            id INTEGER PRIMARY KEY, job INTEGER NOT NULL REFERENCES jobs, number TEXT NOT NULL,
            header TEXT NOT NULL, origin TEXT NOT NULL, person TEXT NOT NULL, reason TEXT NOT NULL,
            at TEXT NOT NULL);
        CREATE TABLE observations (
            id INTEGER PRIMARY KEY, job INTEGER NOT NULL REFERENCES jobs,
            position INTEGER NOT NULL, key TEXT NOT NULL, value REAL, source TEXT NOT NULL,
            person TEXT NOT NULL, at TEXT NOT NULL, details TEXT NOT NULL, evidence BLOB,
            UNIQUE (job, position));
        CREATE TABLE results (
            id INTEGER PRIMARY KEY, job INTEGER NOT NULL REFERENCES jobs, version TEXT NOT NULL,
            result TEXT NOT NULL, forms TEXT NOT NULL, at TEXT NOT NULL);
        CREATE TABLE signatures (
            id INTEGER PRIMARY KEY, job INTEGER NOT NULL REFERENCES jobs, action TEXT NOT NULL,
            person TEXT NOT NULL, remark TEXT NOT NULL, at TEXT NOT NULL);
        CREATE TABLE documents (
            id INTEGER PRIMARY KEY, job INTEGER NOT NULL REFERENCES jobs, name TEXT NOT NULL,
            path TEXT NOT NULL, sha256 TEXT NOT NULL, at TEXT NOT NULL, UNIQUE (job, name));
        CREATE INDEX headers_by_job ON headers (job);
        CREATE INDEX results_by_job ON results (job);
        CREATE INDEX signatures_by_job ON signatures (job);

        -- In the registers, the latest row for a key stands, and the earlier ones are its history.
        CREATE TABLE standards (
            id INTEGER PRIMARY KEY, role TEXT NOT NULL, serial TEXT NOT NULL,
            standard TEXT NOT NULL, retired INTEGER NOT NULL, at TEXT NOT NULL);
        CREATE TABLE customers (
            id INTEGER PRIMARY KEY, name TEXT NOT NULL, address TEXT NOT NULL,
            initials TEXT NOT NULL, at TEXT NOT NULL);
        CREATE INDEX customers_by_name ON customers (name);
        CREATE TABLE people (
            id INTEGER PRIMARY KEY, name TEXT NOT NULL, roles TEXT NOT NULL,
            changed_by TEXT NOT NULL, at TEXT NOT NULL);

        CREATE TABLE chain (
            id INTEGER PRIMARY KEY AUTOINCREMENT, source TEXT NOT NULL, row INTEGER NOT NULL,
            job INTEGER, hash TEXT NOT NULL, UNIQUE (source, row));

        CREATE TABLE outbox (id INTEGER PRIMARY KEY, job INTEGER NOT NULL REFERENCES jobs);
        CREATE TABLE targets (
            id TEXT PRIMARY KEY, address TEXT, sent INTEGER NOT NULL DEFAULT 0,
            indexed INTEGER, backed_up TEXT);
        CREATE TABLE held (target TEXT NOT NULL, job INTEGER NOT NULL, PRIMARY KEY (target, job));
        -- Numbers that a restore found on the share and not in the backup.
        CREATE TABLE taken (folder TEXT PRIMARY KEY COLLATE NOCASE);
        CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
    """)
    append_only = (
        "headers observations results signatures documents standards customers people chain"
    )
    also_unique = {
        "observations": " OR (job = NEW.job AND position = NEW.position)",
        "documents": " OR (job = NEW.job AND name = NEW.name)",
        "chain": " OR (source = NEW.source AND row = NEW.row)",
    }
    for table in append_only.split():
        for action in ("UPDATE", "DELETE"):
            db.execute(f"""
                CREATE TRIGGER {table}_no_{action.lower()} BEFORE {action} ON {table}
                BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END""")
        # REPLACE deletes without firing the trigger above.
        same = "id = NEW.id" + also_unique.get(table, "")
        db.execute(f"""
            CREATE TRIGGER {table}_no_replace BEFORE INSERT ON {table}
            WHEN EXISTS (SELECT 1 FROM {table} WHERE {same})
            BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END""")


@migrations()
def format_2(db: Database) -> None:
    """Add recorded settings, cautions, renamed people, and who changed a standard.

    No row of the audit log changes: in rows from format 1, the new columns are NULL.
    """
    db.executescript("""
        ALTER TABLE standards ADD changed_by TEXT;
        -- A person's rows all stay under their first name, as does their PIN.
        ALTER TABLE people ADD renamed_to TEXT;
        ALTER TABLE people ADD new_pin INTEGER;

        -- Those that bear on results or signing, whole, each time that one has changed.
        CREATE TABLE settings (
            id INTEGER PRIMARY KEY, settings TEXT NOT NULL, changed_by TEXT NOT NULL,
            at TEXT NOT NULL);
        -- What a checker or an approver was told, even if it was nothing. A job's signatures
        -- are counted from 0.
        CREATE TABLE cautions (
            id INTEGER PRIMARY KEY, job INTEGER NOT NULL REFERENCES jobs,
            signature INTEGER NOT NULL, cautions TEXT NOT NULL, at TEXT NOT NULL);
        CREATE INDEX cautions_by_job ON cautions (job);
        CREATE INDEX documents_by_hash ON documents (sha256);
        CREATE INDEX headers_after_adjustment ON headers (job) WHERE instr(origin, '"follows":"');

        -- Their folders on the share do not yet say that they are superseded.
        INSERT INTO outbox (job) SELECT id FROM jobs WHERE state = 'superseded';
    """)
    for table in ("settings", "cautions"):
        refuse = f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
        db.execute(f"CREATE TRIGGER {table}_no_update BEFORE UPDATE ON {table} {refuse}")
        db.execute(f"CREATE TRIGGER {table}_no_delete BEFORE DELETE ON {table} {refuse}")
        db.execute(f"""
            CREATE TRIGGER {table}_no_replace BEFORE INSERT ON {table}
            WHEN EXISTS (SELECT 1 FROM {table} WHERE id = NEW.id) {refuse}""")


@migrations()
def format_3(db: Database) -> None:
    """Add accepted queries and instrument bindings.

    From this format on, the JSON of headers, standards and results may hold keys that format 2
    would reject.
    """
    db.executescript("""
        -- Those that a checker accepted, for the reason in the signature's remark.
        ALTER TABLE cautions ADD queries TEXT;
        -- Which entry of the register each of the bench's instruments is. The latest row stands.
        CREATE TABLE bindings (
            id INTEGER PRIMARY KEY, instrument TEXT NOT NULL, binding TEXT NOT NULL,
            changed_by TEXT NOT NULL, at TEXT NOT NULL);
        CREATE INDEX observations_of_series ON observations (job)
            WHERE instr(key, '.repeat.1.gauge_pa');

        CREATE TRIGGER bindings_no_update BEFORE UPDATE ON bindings
        BEGIN SELECT RAISE(ABORT, 'bindings is append-only'); END;
        CREATE TRIGGER bindings_no_delete BEFORE DELETE ON bindings
        BEGIN SELECT RAISE(ABORT, 'bindings is append-only'); END;
        CREATE TRIGGER bindings_no_replace BEFORE INSERT ON bindings
        WHEN EXISTS (SELECT 1 FROM bindings WHERE id = NEW.id)
        BEGIN SELECT RAISE(ABORT, 'bindings is append-only'); END;
    """)


@migrations()
def format_4(db: Database) -> None:
    """Add clients' extra addresses, retirement and merging, and mark imported standards.

    From this format on, a standard's JSON may hold its model and who issued its certificate.
    """
    db.executescript("""
        -- So that the next import can put a file's slip right, and leave alone what was typed.
        ALTER TABLE standards ADD from_file INTEGER;

        -- JSON lists: the addresses besides the first, and those of all that no file gave.
        ALTER TABLE customers ADD others TEXT;
        ALTER TABLE customers ADD typed TEXT;
        ALTER TABLE customers ADD retired INTEGER;
        ALTER TABLE customers ADD merged_into TEXT;
        -- Empty, unless somebody edited the client.
        ALTER TABLE customers ADD changed_by TEXT;
        CREATE INDEX customers_merged ON customers (name) WHERE merged_into IS NOT NULL;
        CREATE INDEX customers_edited ON customers (name) WHERE changed_by IS NOT NULL;
    """)


@migrations()
def format_5(db: Database) -> None:
    """Add people's posts and signature pictures, and the lab's signing keys.

    From this format on, a header's JSON may hold the client's asset number, and an origin's JSON
    may say who imported the job.
    """
    db.executescript("""
        -- Empty in a row that leaves it as it was.
        ALTER TABLE people ADD post TEXT;
        -- The picture of a person's signature, under their first name. The latest row stands.
        CREATE TABLE autographs (
            id INTEGER PRIMARY KEY, name TEXT NOT NULL, picture BLOB, changed_by TEXT NOT NULL,
            at TEXT NOT NULL);
        -- The public half of the lab's signing key. The latest row stands, and may name none.
        CREATE TABLE keys (
            id INTEGER PRIMARY KEY, key TEXT, changed_by TEXT NOT NULL, at TEXT NOT NULL);
        -- The fingerprint of the key that this bench signed it with.
        ALTER TABLE documents ADD signed_with TEXT;
    """)
    for table in ("autographs", "keys"):
        refuse = f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
        db.execute(f"CREATE TRIGGER {table}_no_update BEFORE UPDATE ON {table} {refuse}")
        db.execute(f"CREATE TRIGGER {table}_no_delete BEFORE DELETE ON {table} {refuse}")
        db.execute(f"""
            CREATE TRIGGER {table}_no_replace BEFORE INSERT ON {table}
            WHEN EXISTS (SELECT 1 FROM {table} WHERE id = NEW.id) {refuse}""")


@migrations()
def format_6(db: Database) -> None:
    """Add the table of clock and recovery code events."""
    db.executescript("""
        -- What was done about the clock, and about the recovery code. The details are JSON.
        CREATE TABLE events (
            id INTEGER PRIMARY KEY, kind TEXT NOT NULL, details TEXT NOT NULL,
            changed_by TEXT NOT NULL, at TEXT NOT NULL);
        CREATE INDEX events_by_kind ON events (kind);

        CREATE TRIGGER events_no_update BEFORE UPDATE ON events
        BEGIN SELECT RAISE(ABORT, 'events is append-only'); END;
        CREATE TRIGGER events_no_delete BEFORE DELETE ON events
        BEGIN SELECT RAISE(ABORT, 'events is append-only'); END;
        CREATE TRIGGER events_no_replace BEFORE INSERT ON events
        WHEN EXISTS (SELECT 1 FROM events WHERE id = NEW.id)
        BEGIN SELECT RAISE(ABORT, 'events is append-only'); END;
    """)


@migrations()
def format_7(db: Database) -> None:
    """Add the limits on people's roles, and an index by which copied readings are found.

    From this format on, a standard's JSON may hold its day of calibration, a header's the paper
    original, an observation's its typed decimals, and a result's its degrees of freedom.
    """
    db.executescript("""
        -- JSON: the procedures that each limited role is for. Empty in a row that leaves them.
        ALTER TABLE people ADD limits TEXT;
        CREATE INDEX observations_by_value ON observations (key, value, job) WHERE source = 'typed';
    """)


@migrations()
def format_8(db: Database) -> None:
    """Add the lab's method files.

    From this format on, the register may hold standards of any quantity, a header's JSON may name
    a method's revision, and a slot's JSON may name its standard.
    """
    db.executescript("""
        -- The latest row for a name stands. One that retires a method has no text.
        CREATE TABLE methods (
            id INTEGER PRIMARY KEY, name TEXT NOT NULL, title TEXT NOT NULL,
            revision INTEGER NOT NULL, sha256 TEXT NOT NULL, text TEXT, retired INTEGER NOT NULL,
            changed_by TEXT NOT NULL, at TEXT NOT NULL);
        CREATE TRIGGER methods_no_update BEFORE UPDATE ON methods
        BEGIN SELECT RAISE(ABORT, 'methods is append-only'); END;
        CREATE TRIGGER methods_no_delete BEFORE DELETE ON methods
        BEGIN SELECT RAISE(ABORT, 'methods is append-only'); END;
        CREATE TRIGGER methods_no_replace BEFORE INSERT ON methods
        WHEN EXISTS (SELECT 1 FROM methods WHERE id = NEW.id)
        BEGIN SELECT RAISE(ABORT, 'methods is append-only'); END;
    """)


@migrations()
def format_9(db: Database) -> None:
    """Add deliveries, clients' contacts, the browser that was used, and the office's filters.

    From this format on, a header's JSON may hold an order number, and a person may be a clerk.
    """
    db.executescript("""
        -- The paired browser from which a row was added. It is NULL for a row made at the bench.
        ALTER TABLE signatures ADD browser TEXT;
        ALTER TABLE customers ADD browser TEXT;
        ALTER TABLE methods ADD browser TEXT;
        ALTER TABLE events ADD browser TEXT;

        ALTER TABLE customers ADD contact TEXT;
        ALTER TABLE customers ADD phone TEXT;

        CREATE TABLE deliveries (
            id INTEGER PRIMARY KEY, job INTEGER NOT NULL REFERENCES jobs, kind TEXT NOT NULL,
            day TEXT NOT NULL, means TEXT NOT NULL, recipient TEXT NOT NULL, remark TEXT NOT NULL,
            cancels INTEGER, changed_by TEXT NOT NULL, browser TEXT, at TEXT NOT NULL);
        CREATE INDEX deliveries_by_job ON deliveries (job);
        CREATE TRIGGER deliveries_no_update BEFORE UPDATE ON deliveries
        BEGIN SELECT RAISE(ABORT, 'deliveries is append-only'); END;
        CREATE TRIGGER deliveries_no_delete BEFORE DELETE ON deliveries
        BEGIN SELECT RAISE(ABORT, 'deliveries is append-only'); END;
        CREATE TRIGGER deliveries_no_replace BEFORE INSERT ON deliveries
        WHEN EXISTS (SELECT 1 FROM deliveries WHERE id = NEW.id)
        BEGIN SELECT RAISE(ABORT, 'deliveries is append-only'); END;

        -- Like the rest of the job list, these are copies of what the audit log says.
        ALTER TABLE jobs ADD order_number TEXT NOT NULL DEFAULT '';
        ALTER TABLE jobs ADD order_key TEXT NOT NULL DEFAULT '';
        ALTER TABLE jobs ADD instrument TEXT NOT NULL DEFAULT '';
        ALTER TABLE jobs ADD model TEXT NOT NULL DEFAULT '';
        ALTER TABLE jobs ADD calibrator TEXT NOT NULL DEFAULT '';
        ALTER TABLE jobs ADD received TEXT;
        ALTER TABLE jobs ADD delivered TEXT;
        UPDATE jobs SET
            instrument = coalesce(json_extract(header, '$.instrument.name'), ''),
            model = coalesce(json_extract(header, '$.instrument.model'), ''),
            calibrator = coalesce(json_extract(header, '$.calibrator'), ''),
            received = json_extract(header, '$.received')
        FROM headers
        WHERE headers.id = (SELECT max(id) FROM headers WHERE job = jobs.id) AND json_valid(header);

        -- Nobody could record a delivery until now, so none is asked for while a job keeps this.
        ALTER TABLE jobs ADD state_before_deliveries TEXT;
        UPDATE jobs SET state_before_deliveries = state;

        CREATE INDEX jobs_by_date ON jobs (date);
        CREATE INDEX jobs_by_procedure ON jobs (procedure);
        CREATE INDEX jobs_by_calibrator ON jobs (calibrator);
        CREATE INDEX jobs_by_client ON jobs (customer, serial);
        CREATE INDEX jobs_by_order ON jobs (order_key, customer) WHERE order_key != '';
        CREATE INDEX jobs_with_order ON jobs (id) WHERE order_key != '';
        CREATE INDEX jobs_to_deliver ON jobs (id)
            WHERE state = 'issued' AND delivered IS NULL AND state_before_deliveries IS NOT state;
        CREATE INDEX signatures_of_issue ON signatures (at, job) WHERE action = 'issued';

        -- The index on the share has new columns.
        UPDATE targets SET indexed = NULL;
    """)

    def indexed_text(*fields: object) -> str:
        """Return fields as the search index holds them: see ``search.index``."""
        texts = [unicodedata.normalize("NFKC", str(field or "")).casefold() for field in fields]
        pieces = {text[n : n + size] for text in texts for n in range(len(text)) for size in (1, 2)}
        return "\n".join([*texts, "".join(piece.ljust(3, "¦") for piece in sorted(pieces))])

    db.conn.create_function("indexed_text", -1, indexed_text)
    db.executescript("""
        DROP TABLE search;
        CREATE VIRTUAL TABLE search USING fts5 (
            words, client, order_number, instrument, model, tokenize = 'trigram');
        INSERT INTO search (rowid, words, client, order_number, instrument, model)
        SELECT id, indexed_text(number, date, customer, serial, initials),
            indexed_text(customer, initials), indexed_text(''),
            indexed_text(instrument, serial), indexed_text(model, replace(model, ' ', ''))
        FROM (SELECT *, (SELECT initials FROM customers WHERE name = customer) AS initials
            FROM jobs);
    """)


@migrations()
def format_10(db: Database) -> None:
    """Add the day on which each job's recalibration interval ends.

    From this format on, a header's JSON may hold an interval in months and a request for a
    statement of conformity, and a result's JSON the statement.
    """
    db.executescript("""
        -- Until now every interval was a year. One from 29 February ends on the 28th.
        ALTER TABLE jobs ADD interval_ends TEXT;
        UPDATE jobs SET interval_ends = min(
            date(date, '+1 year'), date(date, 'start of month', '+13 months', '-1 day'));
        CREATE INDEX jobs_by_interval_end ON jobs (interval_ends);
    """)
