"""Restores a home folder from the backups and documents on the share."""
