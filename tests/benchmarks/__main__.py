"""Runs the benchmarks for `make bench`, printing each figure beside its baseline.

A missed target is reported, but is not a failure.
"""

import importlib
import os
import platform
import subprocess
import sys
import tempfile
from pathlib import Path

GROUPS = (
    "edges",
    "screen",
    "scale",
    "imports",
    "backups",
    "documents",
    "methods",
    "office",
    "day",
    "coverage",
    "queries",
)

if len(sys.argv) == 2:
    print(f"\n== {sys.argv[1]}", flush=True)
    # A sync's worker may still be writing drafts there.
    with tempfile.TemporaryDirectory(
        prefix="calbench-bench-", ignore_cleanup_errors=True
    ) as scratch:
        importlib.import_module(f"tests.benchmarks.{sys.argv[1]}").run(Path(scratch))
else:
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}",
        flush=True,
    )
    # Each group runs in its own process, so that none inherits another's memory.
    for name in GROUPS:
        subprocess.run([sys.executable, "-m", "tests.benchmarks", name], check=True)
