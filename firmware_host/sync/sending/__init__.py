"""Sends jobs, drafts, the job index and backups to the share."""
