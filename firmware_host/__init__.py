"""The bench at work: settings, running a job, the database, documents and sync."""

from firmware_host.moved import keep_old_paths

__version__ = "1.0.0"

keep_old_paths()
