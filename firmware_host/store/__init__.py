"""The SQLite database: its schema, the append-only audit log, and every query."""
