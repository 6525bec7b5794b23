"""The `calbench` command, and `python -m tui`."""

import gc
import os
import sys


def _import_sqlite_utils_alone() -> None:
    """It imports numpy if it can, for types that we never store. The first screen needs none."""
    sys.modules["numpy"] = None  # type: ignore[assignment]
    try:
        import sqlite_utils  # noqa: F401
    finally:
        del sys.modules["numpy"]


def main() -> None:
    # Starting makes many objects and little garbage, so rare collections save a tenth of its time.
    gc.set_threshold(100_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy needs no threads here
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    for stream in (sys.stdout, sys.stderr):  # Chinese, whatever the locale
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    if "numpy" not in sys.modules:
        _import_sqlite_utils_alone()
    from tui.commands.main import calbench

    calbench(prog_name="calbench")


if __name__ == "__main__":
    main()
