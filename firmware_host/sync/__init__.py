"""Sending jobs and backups to a share, and restoring them. Only the worker process contacts it."""
