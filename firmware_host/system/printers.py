"""Printing through CUPS, which finds driverless printers by itself."""

import re
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from firmware_host.errors import RefusedError, log
from firmware_host.system import commands
from firmware_host.system.commands import CommandError
from procedures.text import Text

PATIENCE_S, POLL_S = 180, 0.5
LOOKS = 3
TROUBLES = {
    "media-(empty|needed)": Text("It has no paper."),
    "media-jam": Text("Its paper is jammed."),
    "(cover|door)-open": Text("Its cover is open."),
    "(toner|marker-supply)-empty": Text("It has no toner or ink."),
    "paused": Text("It has been paused."),
}
_cups = partial(commands.run, Text("a printing service"))


def found() -> list[str]:
    """CUPS listens to the network for only a moment, so it is asked more than once."""
    _cups("lpstat", "-W", "not-completed", "-o")  # which alone fails if CUPS is not running
    return sorted({name for _ in range(LOOKS) for name in _cups("lpstat", "-e").split()})


def in_words(printer: str) -> str:
    return printer.replace("_", " ")


def _listing(job: str, which: str) -> str | None:
    """What CUPS says of it, if it is among those jobs."""
    listed = _cups("lpstat", "-l", "-W", which, "-o")
    entry = re.search(rf"(?m)^{re.escape(job)} .*(\n\s.*)*", listed)
    return entry and entry[0]


def _trouble(printer: str) -> Text:
    state = ""
    with suppress(RefusedError):
        state = _cups("lpstat", "-l", "-p", printer)
    known = (words for reason, words in TROUBLES.items() if re.search(reason, state))
    return next(known, Text("Check that it is on and connected, and has paper."))


def _failed(printer: str) -> RefusedError:
    return RefusedError(
        "{printer} has not finished printing. {why} Then print again.",
        code="printing-failed",
        printer=in_words(printer),
        why=_trouble(printer),
    )


def print_pdf(
    printer: str, pdf: bytes, title: str, copies: int, *, a4: bool, beat: Callable[[], None]
) -> None:
    """Returns when the printer has done. ``beat`` raises to stop it.

    What fails is taken out of the queue, or a certificate could come out days later, unattended.
    """
    options = ["-o", "media=A4"] * a4 or ["-o", "print-scaling=none"]
    words = "-d", printer, "-t", title, "-n", str(copies), "-o", "collate=true", *options
    try:
        answer = _cups("lp", *words, given=pdf, timeout_s=PATIENCE_S)
    except CommandError as error:
        log.warning("printer: %s", error)
        raise _failed(printer) from None
    job = answer.removeprefix("request id is ").partition(" ")[0]
    try:
        deadline = time.monotonic() + PATIENCE_S
        while _listing(job, "not-completed"):
            if time.monotonic() > deadline:
                raise _failed(printer)
            beat()
            time.sleep(POLL_S)
    except RefusedError:
        with suppress(RefusedError):
            _cups("cancel", job)
        raise
    if re.search("abort|cancel|error", (_listing(job, "completed") or "").partition("Alerts:")[2]):
        raise _failed(printer)
