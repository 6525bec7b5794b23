"""Backups of the database: daily snapshots, increments of new rows, and when each is due."""
