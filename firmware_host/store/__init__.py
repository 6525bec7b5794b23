"""The SQLite database: its schema, the append-only audit log, and every query.

Beside the audit log there are only the list of jobs, the search index, and what is known of the
share.
"""
