"""Tests that random keys on any screen neither crash the app nor damage the records."""

import random

import pytest

from firmware_host.documents import archive, verify_records
from firmware_host.jobs import corrections, signing
from firmware_host.store import standards
from tests.helpers import (
    BELL,
    CALIBRATOR,
    CHECKER,
    OFFICE,
    WEIGHED,
    import_example,
    issue,
    start_runner,
    work_until,
)
from tests.tui.driver import at_the_bench

pytestmark = [pytest.mark.long, pytest.mark.usefixtures("quick_documents")]

MOVES = [
    "up",
    "down",
    "pageup",
    "pagedown",
    "home",
    "end",
    "ctrl+end",
    "ctrl+home",
    "left",
    "right",
]
OTHERS = [
    *["enter", "escape"] * 4,
    *["tab", "shift+tab", "space", "backspace", "delete", "f1", "f2", "f3", "f4", "f10", "ctrl+c"],
    *"abcefhijklmnorstwx0123456789+-*/.[\\测²",
]
EQUIPMENT_LIST = str(OFFICE / "real-equipment-ledger.xlsx")
# The keys that lead from the list to each screen, and what it then shows.
EVERYWHERE = {
    "list": ([], "New job"),
    "search": (["/", "zz"], "To the list"),
    "to sign": (["c"], "╭─ To be signed"),
    "help": (["f1"], "to go back"),
    "procedures": (["n"], "Sieve analyzer|sieve analyzer"),
    "sign-in": (["n", "1"], "Demo PINs"),
    "instruments": (["i"], "Try again"),
    "settings": (["m", "b", "333333", "enter"], "At present"),
    "a device": (["m", "b", "333333", "enter", *["down"] * 4, "enter", "right"], "Baud"),
    "files": (["m", "f"], "Where is it"),
    "standards": (["s", "right", "222222", "enter"], "Used as|No standard yet"),
    "a standard": (["s", "right", "222222", "enter", "n", "1"], "Coverage factor"),
    "own PIN": (["m", "8", "111111", "enter"], "A new PIN"),
    "logbook": (["m", "9"], "Who changed what"),
    "history": (["s", "111111", "enter", "h"], "History"),
    "jobs of a standard": (["s", "111111", "enter", "j", "SIM-B01", "f10"], "No job used it"),
    "instruments' standards": (["s", "right", "222222", "enter", "b"], "Which standard each"),
    "repeatability": (["m", *["down"] * 9, "enter"], "No series yet|Pooled s|Gauge"),
    "share": (["m", "h"], "Share: not set up"),
    "clients": (["m", "g", "111111", "enter"], "Merge"),
    "certificate": (["m", "c", "333333", "enter"], "Telephone"),
    "key": (["m", "d"], "no signing key"),
    "computer": (["m", "i"], "Wi-Fi"),
    "preview": (["m", "4", "222222", "enter", EQUIPMENT_LIST, "enter"], "Change the row"),
    "menu": (["m"], "Coming due"),
    "due": (["m", "1"], "Nothing is due"),
    "people": (["m", "2", "333333", "enter"], "calibrator +checker"),
}
WITH_JOBS = {
    "new job": (["n", "1", "111111", "enter"], "Serial number"),
    "measuring": (["enter", "111111", "enter"], "Redo"),
    "amendment": (["down", "enter"], "replaces certificate"),
    "corrections": (["down", "enter", "k", "111111", "enter"], "to be corrected"),
    "issued": (["down", "down", "enter"], "Amend"),
    "withdrawing": (["down", "down", "enter", "w", "333333", "enter"], "cannot be undone"),
    "checked": (["down", "down", "down", "enter"], "Approve"),
    "revisit": (["enter", "111111", "enter", "*"], "taken again"),
    "details": (["enter", "111111", "enter", "f3"], "Serial number"),
    "batch": (["b", "222222", "enter"], "Leave for later"),
    "locked": (["m", "2", "333333", "enter"], "for being idle"),
}


def empty_lab(home, world):
    """Retire every standard, and return the keys that dismiss the opening question."""
    for entry in standards.current(home.store):
        standards.save(
            home.store, standards.RegisteredStandard(entry.role, entry.standard, retired=True)
        )
    return ["3"]  # Register the standards later.


def lab_with_jobs(home, world):
    """Add jobs in several states, and return the keys that dismiss the opening question."""
    signing.check(home, import_example(home, WEIGHED), CHECKER)
    corrections.amend(home, issue(home, import_example(home, BELL)), CALIBRATOR, "有误")
    work_until(start_runner(home, world), world, "pressure.-4000.forward.gauge_pa")
    return ["/"]  # Resume the unfinished job later.


@pytest.mark.parametrize(
    ("set_up", "screen"),
    [
        *((empty_lab, screen) for screen in EVERYWHERE),
        *((lab_with_jobs, screen) for screen in EVERYWHERE | WITH_JOBS),
    ],
)
async def test_random_keys_leave_the_app_running_and_the_records_intact(
    demo_home, world, set_up, screen, monkeypatch, tmp_path
):
    export = archive.export  # Redirect exports, since a folder typed at random could be anywhere.
    monkeypatch.setattr(
        archive, "export", lambda *arguments: export(*arguments[:2], tmp_path / "out")
    )
    demo_home.change_settings({("share", "target"): ""})
    seed = "empty" if set_up is empty_lab else "full"
    rng = random.Random(f"{seed} {screen}")
    keys, expected = (EVERYWHERE | WITH_JOBS)[screen]
    keys = [*set_up(demo_home, world), *keys]
    async with at_the_bench(demo_home, world) as me:
        await me.press(*keys)
        if screen == "locked":
            me.go_idle()
        await me.until(expected, 5)
        await me.send_keys(*rng.sample(MOVES, len(MOVES)), *rng.choices(MOVES + OTHERS, k=25))
        assert me.app.is_running and me.sees.strip()
    assert list(verify_records.problems(demo_home)) == []
