"""Copying jobs and backups to a share. All contact with it is made by a child process."""
