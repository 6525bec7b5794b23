"""Sends jobs and backups to a share, and restores them. Only the worker process contacts it.

The rest of the program starts this work through ``client`` or ``scheduler``, and asks ``status``
how it went. In the worker process, ``worker_tasks`` is the entry point.
"""
