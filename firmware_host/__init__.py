"""The bench controller's core: settings, running jobs, the database, documents and sync.

Front ends and other programs use ``firmware_host.api``.
"""

from firmware_host.compat.importer import keep_old_paths

__version__ = "2.0.0"

keep_old_paths()
