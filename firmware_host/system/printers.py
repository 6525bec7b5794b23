"""Printing through CUPS, which finds driverless printers by itself."""

import re
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from firmware_host.errors import RefusedError, log
from firmware_host.system import commands
from firmware_host.system.commands import CommandError
from procedures.core.text import Text

# How long a print job may take, and how often it is checked on.
PATIENCE_S, POLL_S = 180, 0.5
DISCOVERY_ATTEMPTS = 3  # how many times CUPS is asked for its printers
# What to tell the operator, by the pattern of a printer's state reason in CUPS.
PROBLEM_MESSAGES = {
    "media-(empty|needed)": Text("It has no paper."),
    "media-jam": Text("Its paper is jammed."),
    "(cover|door)-open": Text("Its cover is open."),
    "(toner|marker-supply)-empty": Text("It has no toner or ink."),
    "paused": Text("It has been paused."),
}
_cups = partial(commands.run, Text("a printing service"))


def discover() -> list[str]:
    """Return the sorted names of the printers that CUPS can find.

    CUPS listens to the network for only a moment, so it is asked more than once.
    """
    # Only this command fails if CUPS is not running, so it is run first.
    _cups("lpstat", "-W", "not-completed", "-o")
    return sorted(
        {name for _ in range(DISCOVERY_ATTEMPTS) for name in _cups("lpstat", "-e").split()}
    )


def display_name(printer: str) -> str:
    """Return a printer's CUPS name as it is shown to people, with spaces for underscores."""
    return printer.replace("_", " ")


def _job_listing(job: str, which: str) -> str | None:
    """Return CUPS's entry for a print job, or None if it is not among the ``which`` jobs.

    ``which`` is "completed" or "not-completed".
    """
    listed = _cups("lpstat", "-l", "-W", which, "-o")
    entry = re.search(rf"(?m)^{re.escape(job)} .*(\n\s.*)*", listed)
    return entry[0] if entry else None


def _describe_problem(printer: str) -> Text:
    """Return what CUPS says is wrong with a printer, or else general advice."""
    state = ""
    with suppress(RefusedError):
        state = _cups("lpstat", "-l", "-p", printer)
    known = (message for reason, message in PROBLEM_MESSAGES.items() if re.search(reason, state))
    return next(known, Text("Check that it is on and connected, and has paper."))


def _printing_error(printer: str) -> RefusedError:
    """Return the error for a print job that did not finish, with the likely reason."""
    return RefusedError(
        "{printer} has not finished printing. {why} Then print again.",
        code="printing-failed",
        printer=display_name(printer),
        why=_describe_problem(printer),
    )


def print_pdf(
    printer: str, pdf: bytes, title: str, copies: int, *, a4: bool, beat: Callable[[], None]
) -> None:
    """Print a PDF and wait until the printer has finished; raise RefusedError if it fails.

    With ``a4`` it is printed on A4 paper, and otherwise at its own size. ``beat`` is called while
    waiting, and raises RefusedError to stop the printing. A job that fails is taken out of the
    queue, or a certificate could come out days later, unattended.
    """
    options = ["-o", "media=A4" if a4 else "print-scaling=none"]
    arguments = "-d", printer, "-t", title, "-n", str(copies), "-o", "collate=true", *options
    try:
        answer = _cups("lp", *arguments, given=pdf, timeout_s=PATIENCE_S)
    except CommandError as error:
        log.warning("printer: %s", error)
        raise _printing_error(printer) from None
    job = answer.removeprefix("request id is ").partition(" ")[0]
    try:
        deadline = time.monotonic() + PATIENCE_S
        while _job_listing(job, "not-completed"):
            if time.monotonic() > deadline:
                raise _printing_error(printer)
            beat()
            time.sleep(POLL_S)
    except RefusedError:
        with suppress(RefusedError):
            _cups("cancel", job)
        raise
    alerts = (_job_listing(job, "completed") or "").partition("Alerts:")[2]
    if re.search("abort|cancel|error", alerts):
        raise _printing_error(printer)
