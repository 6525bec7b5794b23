"""The released ``moved``, whose table named modules within firmware_host."""

from firmware_host.compat import table
from firmware_host.compat.importer import keep_old_paths as keep_old_paths

ROOT = "firmware_host."
MOVED = {
    old.removeprefix(ROOT): new.removeprefix(ROOT).partition(":")[0]
    for old, new in table.MOVED.items()
    if old.startswith(ROOT) and new.startswith(ROOT)
}
