"""The entry point of the `calbench` command and of `python -m tui`."""

import gc
import os
import sys
from types import ModuleType


def main() -> None:
    """Tune the interpreter for a fast start and UTF-8 output, then run the command line."""
    # Start-up creates many objects and little garbage, so collecting rarely makes it faster. The
    # full-screen app lowers the threshold again once it is running.
    gc.set_threshold(1_000_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy needs no threads here
    # Replace pydantic's plugin loader with a stub that finds nothing. We use no plugin, and the
    # real loader is slow to import even when plugins are switched off.
    no_plugins = sys.modules["pydantic.plugin._loader"] = ModuleType("pydantic.plugin._loader")
    vars(no_plugins)["get_plugins"] = tuple
    for stream in (sys.stdout, sys.stderr):  # Chinese must print in any locale.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    from tui.commands.main import calbench

    calbench(prog_name="calbench")


if __name__ == "__main__":
    main()
