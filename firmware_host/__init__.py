"""The bench at work: settings, running a job, the database, documents and sync."""

__version__ = "1.0.0"
