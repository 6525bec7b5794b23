"""Programs written for release 2d61117 still work through the adapters in compat/."""

import subprocess
import sys
from contextlib import asynccontextmanager

import pytest
from rich.console import Console

from firmware_host import i18n
from firmware_host.compat import importer
from firmware_host.compat.table import MOVED
from firmware_host.importers.registers.parsed_file import Answers
from firmware_host.jobs.signing_review import SigningReview
from firmware_host.lab import people
from firmware_host.lab.imports import STANDARDS
from firmware_host.progress_callback import ignore_progress
from firmware_host.store import search, standards
from firmware_host.store.records import Record
from tests.helpers import (
    BELL,
    CHECKER,
    EXAMPLES,
    ROOT,
    import_example,
    register_standards_of,
    state,
)
from tests.tui.driver import Operator
from tui import tables
from tui.app.terminal_app import BenchApp
from tui.screens.importing.pending_import import Draft
from tui.screens.importing.preview import PreviewPage
from tui.screens.jobs.batch_signing import BatchPage
from tui.screens.jobs.results import overview
from tui.screens.main.job_preview import summarise_job
from tui.widgets.dialogs import Field, Form, Slow
from tui.widgets.progress_dialog import Working


@pytest.mark.parametrize("package", ["procedures", "hal", "firmware_host", "tui"])
def test_importing_any_package_alone_puts_the_table_into_effect(package):
    program = f"import sys, {package}; print(type(sys.meta_path[0]).__module__)"
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True)
    assert printed == "firmware_host.compat.importer\n"


def test_a_renamed_module_class_and_method_are_found(tmp_path, monkeypatch):
    (tmp_path / "renamed.py").write_text("class Worker:\n    def start(self): return self\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(MOVED, "original", "renamed")
    old_names = {"Courier": "renamed:Worker", "Worker.wake": "renamed:Worker.start"}
    monkeypatch.setitem(importer._OLD_NAMES, "original", old_names)
    from original import Courier  # noqa: PLC0415

    courier = Courier()
    assert courier.wake() is courier
    assert Courier is sys.modules.pop("renamed").Worker
    del sys.modules["original"]


def test_the_released_tables_take_records_and_rows(home):

    record = Record(home.store, import_example(home, BELL))
    i18n.set_language("zh")
    [row] = search.jobs(home.store)
    assert tables.job_row(row)[:2] == [record.number, "待核验"]
    console = Console(record=True, width=120)
    briefing = SigningReview.of(record)
    console.print(*tables.cover(record), *tables.quoted(briefing), *tables.cautions(briefing))
    console.print(
        summarise_job(record), *overview(record, record.outcome.result, record.outcome.forms, 80)
    )
    assert console.export_text().count("示例医院") == 3


@asynccontextmanager
async def released_app(home, world):
    """Run the app as the release built it, from a home and a bench, and yield its operator."""

    app = BenchApp(home, world.bench)
    async with app.run_test(size=(100, 30)) as pilot:
        await pilot.pause()
        yield Operator(app, pilot)


async def test_a_released_screen_has_its_home_and_its_work_gets_one(demo_home, world):

    def bench_id(home, _progress=None):
        assert home is not demo_home
        return home.settings.bench.id

    async with released_app(demo_home, world) as me:
        page = me.app.screen
        assert page.home is me.app.home is demo_home
        assert me.app.courier.address == str(demo_home.folder / "share")
        me.app.push_screen(Working("…", bench_id, lambda found: page.hint(f"worked {found}")))
        await me.until("worked DEMO")
        slow = Slow(bench_id, lambda found: lambda: page.hint(f"slowly {found}"))
        me.app.push_screen(Form("…", [Field("x", "x")], lambda _values: slow))
        await me.at("F10", "f10")
        await me.until("slowly DEMO")


async def test_a_released_caller_gives_a_person_and_no_pin(demo_home, world):
    register_standards_of(demo_home, BELL)
    number = import_example(demo_home, BELL)
    async with released_app(demo_home, world) as me:
        me.app.push_screen(BatchPage(people.find(demo_home, CHECKER.name), [number]))
        await me.until("Leave for later")
        assert me.app.screen.record.store is demo_home.store
        await me.read_then_press("Leave for later", "+")
        await me.until("Dealt with 1 of 1")
    assert state(demo_home, number) == "checked"


async def test_a_released_draft_is_previewed_and_stored(demo_home, world):

    path = EXAMPLES / "standards.csv"
    book = STANDARDS.open(path)
    draft = Draft(
        STANDARDS, path, book, STANDARDS.plan(demo_home.store, book, Answers(), ignore_progress)
    )
    async with released_app(demo_home, world) as me:
        page = PreviewPage("…", draft, lambda: CHECKER.name)
        me.app.push_screen(page)
        await me.until("New 5")
        draft.revise(page, rows={(0, 2): {"take": "skip"}})
        await me.until("New 4")
        page._store()
        await me.until("4 new or changed")
    assert standards.rows(demo_home.store)[-1].changed_by == CHECKER.name
