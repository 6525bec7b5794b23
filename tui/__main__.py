"""The `calbench` command, and `python -m tui`."""

import gc
import os
import sys


def main() -> None:
    # Starting makes many objects and little garbage, so rare collections shorten it.
    # The screen goes back to frequent ones once it is up.
    gc.set_threshold(1_000_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy needs no threads here
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    for stream in (sys.stdout, sys.stderr):  # Chinese, whatever the locale
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    from tui.commands.main import calbench

    calbench(prog_name="calbench")


if __name__ == "__main__":
    main()
