"""Reconciles this database with a share that another copy of the bench has written to."""
