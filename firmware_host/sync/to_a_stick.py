"""A backup to a USB stick: a sync to its root, and a note of when one last succeeded."""

from contextlib import suppress
from pathlib import Path

from firmware_host.errors import MAX_LISTED, RefusedError, lines
from firmware_host.home import Home, now
from firmware_host.store.outbox import Outbox
from firmware_host.sync import client
from firmware_host.system.worker import Progress
from procedures.text import Text

FACT = "backed_up_to_a_stick"


def _in_its_turn(home: Home, stick: Path, progress: Progress) -> client.Report:
    """A sync to the share may be under way."""
    while True:
        with suppress(client.BusyError):
            return client.sync(
                home.folder, str(stick), init=True, everything=True, progress=progress
            )
        progress(0, 0)


def back_up(home: Home, stick: Path, progress: Progress) -> tuple[Text, ...]:
    """Gives any warnings."""
    signed = Outbox(home.store, "").end()
    report = _in_its_turn(home, stick, progress)
    if report.remedy == "take-over":
        raise RefusedError(
            "This stick holds the backup of another bench {bench}, or of another copy of this "
            "one. Keep it as it is, and use another stick.",
            code="stick-of-another-bench",
            bench=home.settings.bench.id,
        )
    if report.was_full:
        raise RefusedError(
            "The USB stick is full, so it holds no whole backup. Use another.", code="stick-full"
        )
    if report.problems:
        raise RefusedError(
            "The backup was not finished. Check that the stick is still plugged in.\n{message}",
            code="backup-unfinished",
            message=lines(list(report.problems[:MAX_LISTED])),
        )
    with home.store.transaction():
        home.store.set_fact(FACT, [str(now().date()), signed])
    return report.warnings


def last_day(home: Home) -> str:
    """Return the day of the last whole backup to a stick, or nothing if there never was one."""
    return str((home.store.fact(FACT) or [""])[0])


def standing(home: Home) -> tuple[bool, Text]:
    """Whether a job has been signed since the last, and when that was."""
    day, signed = home.store.fact(FACT) or ("", 0)
    is_due = Outbox(home.store, "").end() > signed
    if not day:
        return is_due, Text("Never backed up to a USB stick.")
    return is_due, Text("Last backed up to a USB stick on {day}.", day=day)
