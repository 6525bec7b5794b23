"""`make bench`: each figure beside its baseline, from one run. It reports, and never fails."""

import importlib
import os
import platform
import sys
import tempfile
from pathlib import Path

GROUPS = ("edges", "screen", "scale", "documents", "day", "coverage")

if __name__ == "__main__":
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in sys.argv[1:] or GROUPS:
        print(f"\n== {name}", flush=True)
        with tempfile.TemporaryDirectory(prefix="calbench-bench-") as scratch:
            importlib.import_module(f"tests.benchmarks.{name}").run(Path(scratch))
