"""The `calbench` command, and `python -m tui`."""

import gc
import os
import sys
from types import ModuleType


def main() -> None:
    # Starting makes many objects and little garbage, so rare collections shorten it.
    # The screen goes back to frequent ones once it is up.
    gc.set_threshold(1_000_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy needs no threads here
    # We use no pydantic plugin, and even switched off, its search for them is slow to import.
    no_plugins = sys.modules["pydantic.plugin._loader"] = ModuleType("pydantic.plugin._loader")
    vars(no_plugins)["get_plugins"] = tuple
    for stream in (sys.stdout, sys.stderr):  # Chinese, whatever the locale
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    from tui.commands.main import calbench

    calbench(prog_name="calbench")


if __name__ == "__main__":
    main()
