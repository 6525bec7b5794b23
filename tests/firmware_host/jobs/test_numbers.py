"""After records were lost, no number is issued twice and no issued file is replaced."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from firmware_host.api import Lab
from firmware_host.documents import archive, issuing, rendering, verify_file
from firmware_host.home import Home, now
from firmware_host.jobs import history, signing
from firmware_host.lab import people
from firmware_host.store import numbering
from firmware_host.store.records import Record
from firmware_host.sync.backup import usb_backup
from firmware_host.sync.errors import ShareError
from tests.helpers import (
    APPROVER,
    BELL,
    CHECKER,
    cli,
    cli_json,
    import_example,
    issue,
    issue_worksheet,
    raises_code,
    register_standards_of,
    state,
    without_example_cautions,
    worksheet_with,
)
from tests.labs import add_staff, set_lab_settings
from tests.shares import contents, put_back_database, restore, send

pytestmark = pytest.mark.usefixtures("distinct_documents")
FIRST, SECOND, THIRD = (f"B1-2026-000{sequence}" for sequence in (1, 2, 3))


def fault_codes(home):
    return [fault.code for fault in Lab(home).visitor().status.faults()]


def approve(home, number):
    issuing.approve(home, number, APPROVER)


@pytest.fixture
def second_bench(home, share, tmp_path):
    """Yield a second bench that was left at the ID B1, on a share where the first has issued."""
    issue(home, import_example(home))
    send(home, share)
    settings = {("lab", "name"): "所", ("lab", "address"): "路", ("share", "target"): str(share)}
    with Home.create(tmp_path / "second", settings) as second:
        yield second


@pytest.fixture
def restored(home, share, tmp_path):
    """Yield a home that was restored with one issued job and one measured, and has a share."""
    home.change_settings({("share", "target"): str(share)})
    issue(home, import_example(home))
    import_example(home)
    send(home, share)
    restore(tmp_path / "new", share)
    with Home(tmp_path / "new") as new:
        yield new


class TestARefusedBench:
    def test_it_issues_nothing_even_once_the_share_is_unreachable(self, second_bench, share):
        number = import_example(second_bench, BELL)
        with pytest.raises(ShareError):
            send(second_bench, share)
        share.rename(share.with_name("away"))
        cli("sync", home=second_bench, status=1)
        with raises_code("refused-by-share"):
            issue(second_bench, number)
        assert fault_codes(second_bench) == ["refused-by-share"]

    def test_a_new_id_frees_new_jobs_and_an_old_one_is_renumbered(self, second_bench, share):
        old = import_example(second_bench, BELL)
        with pytest.raises(ShareError):
            send(second_bench, share)
        second_bench.change_settings({("bench", "id"): "B2"})
        assert issue(second_bench, import_example(second_bench)) == "B2-2026-0002"
        with raises_code("refused-by-share"):
            issue(second_bench, old)
        send(second_bench, share)
        with raises_code("number-taken"):
            approve(second_bench, old)
        assert issue(second_bench, signing.renumber(second_bench, old, CHECKER)) == "B2-2026-0003"
        assert state(second_bench, old) == "abandoned"

    def test_an_old_job_is_renumbered_though_the_first_bench_has_not_reached_its_number(
        self, second_bench, share
    ):
        with pytest.raises(ShareError):
            send(second_bench, share)
        assert import_example(second_bench, BELL) == SECOND
        second_bench.change_settings({("bench", "id"): "B2"})
        assert send(second_bench, share).problems == []
        with raises_code("number-taken"):
            issue(second_bench, SECOND)

    def test_a_takeover_lets_it_issue(self, second_bench, share):
        with pytest.raises(ShareError):
            send(second_bench, share)
        send(second_bench, share, "take-over")
        assert issue(second_bench, import_example(second_bench)) == SECOND

    def test_the_last_number_frees_it_only_if_it_has_no_share(self, second_bench, share):
        with pytest.raises(ShareError):
            send(second_bench, share)
        cli("numbers", "--last", FIRST, home=second_bench)
        assert fault_codes(second_bench) == ["refused-by-share"]
        second_bench.change_settings({("share", "target"): ""})
        assert fault_codes(second_bench) == ["refused-by-share"]
        cli("numbers", "--last", FIRST, home=second_bench)
        assert fault_codes(second_bench) == []

    def test_another_benchs_stick_does_not_stop_a_bench_that_has_a_share(
        self, second_bench, share, tmp_path
    ):
        second_bench.change_settings({("share", "target"): str(tmp_path / "its own")})
        with pytest.raises(ShareError):
            send(second_bench, share)
        assert fault_codes(second_bench) == []


def test_an_unreachable_share_stops_nothing(home, share):
    home.change_settings({("share", "target"): str(share)})
    send(home, share)
    shutil.rmtree(share)
    cli("sync", home=home, status=1)
    assert state(home, issue(home, import_example(home))) == "issued"


class TestARestoredHome:
    def test_it_issues_only_after_a_sync(self, restored, share):
        with raises_code("restore-unconfirmed"):
            issue(restored, SECOND)
        assert cli_json("numbers", "--last", FIRST, home=restored)["is_unconfirmed"]
        send(restored, share)
        approve(restored, SECOND)

    @pytest.mark.parametrize("command", [("numbers", "--last", SECOND), ("sync",)])
    def test_the_signers_of_a_job_below_the_last_number_are_cautioned(
        self, home, share, tmp_path, command
    ):
        waiting = import_example(home)
        issue(home, import_example(home))
        send(home, share)
        issue(home, waiting)
        restore(tmp_path / "new", share)
        cli(*command, home=tmp_path / "new")
        with Lab.open(tmp_path / "new") as lab:
            cautions = lab.visitor().jobs.review(waiting).cautions
        assert without_example_cautions(caution.code for caution in cautions) == ["disputed"]

    def test_with_no_share_the_last_number_confirms_it(self, home, tmp_path):
        issue(home, import_example(home))
        send(home, tmp_path / "stick")
        said = cli("restore", "--from", tmp_path / "stick", home=tmp_path / "new").stdout
        assert FIRST in said and "numbers --last" in said
        cli("numbers", "--last", "B1-2026-0007", home=tmp_path / "new")
        with Home(tmp_path / "new") as new:
            assert issue(new, import_example(new)) == "B1-2026-0008"

    def test_neither_a_backup_nor_a_new_share_confirms_it(self, restored, tmp_path):
        restored.change_settings({("share", "target"): ""})
        usb_backup.back_up(restored, tmp_path / "stick", lambda done, total: None)
        lab = Lab(restored)
        lab.start_background_work()
        lab.administrator().share.change(str(tmp_path / "new share"), is_new=True)
        choices = lab.visitor().share.choices()
        lab.stop_background_work()
        assert (choices.decision, choices.is_sending) == ("confirm", False)
        assert "restore-unconfirmed" in fault_codes(restored)

    def test_jobs_that_hold_a_lost_number_need_a_new_one(self, restored, share):
        started_since = import_example(restored)
        status = cli_json("numbers", "--last", "B1-2026-0005", home=restored)
        assert status["taken"] == [SECOND, started_since]
        send(restored, share)
        with raises_code("number-taken"):
            issue(restored, started_since)
        add_staff(restored)
        said = cli("renumber", started_since, "--as", CHECKER.name, home=restored, input="123456\n")
        assert said.stdout.startswith("B1-2026-0006")

    def test_the_last_number_survives_another_restore(self, restored, share, tmp_path):
        send(restored, share)
        cli("numbers", "--last", "B1-2026-0040", home=restored)
        send(restored, share)
        restore(tmp_path / "again", share)
        with Home(tmp_path / "again") as again:
            assert import_example(again) == "B1-2026-0041"


@pytest.mark.parametrize(
    ("pattern", "typed", "following"),
    [
        ("{bench}-{year}-{sequence:04}", " ｂ１－２０２６－００４２ ", "B1-2026-0043"),
        ("{bench}-{year}-{sequence:04}", "B1-2026-42", "B1-2026-0043"),
        ("{bench}-{year}-{sequence:04}", "B1-2025-0042", "B1-2026-0001"),
        ("力（{year}）/{sequence:03}号", "力(2026)/042 号", "力（2026）/043号"),
        ("{year}{sequence:05}", "202600042", "202600043"),
        ("JZ{sequence}", "42", "JZ43"),
        ("JZ{sequence}", "0", "JZ1"),
    ],
)
def test_the_last_number_is_understood_as_people_type_it(home, pattern, typed, following):
    set_lab_settings(home, number_pattern=pattern)
    cli("numbers", "--last", typed, home=home)
    assert import_example(home) == following


@pytest.mark.parametrize(
    "typed", ["", "B2-2026-0001", "B1-2026-", "-1", "B1-2926-0001", "9" * 5000]
)
def test_a_last_number_that_is_not_ours_is_refused(home, typed):
    with raises_code("not-our-number"):
        Lab(home).administrator().numbers.set_last(typed)


def test_an_earlier_last_number_never_takes_the_numbers_back(home):
    cli("numbers", "--last", "B1-2026-0042", "--as", "批准人丙", home=home)
    assert "B1-2026-0042" in cli("numbers", "--last", FIRST, home=home).stderr
    assert import_example(home) == "B1-2026-0043"
    assert cli_json("changes", home=home)[1]["by"] == "批准人丙"


def test_the_signers_of_a_waiting_job_are_told_that_records_were_lost(home):
    register_standards_of(home)
    waiting = import_example(home)
    issue(home, import_example(home))
    jobs = Lab(home).visitor().jobs
    cli("numbers", "--last", SECOND, home=home)
    assert not jobs.review(waiting).cautions
    cli("numbers", "--last", THIRD, home=home)
    assert [caution.code for caution in jobs.review(waiting).cautions] == ["disputed"]


def test_a_last_number_of_a_later_year_asks_for_the_earlier_years_too(home):
    issue_worksheet(home, worksheet_with(BELL, "date", "2025-12-30") | {"received": None})
    assert "B1-2025-0001" in cli("numbers", "--last", FIRST, home=home).stderr


def test_a_sequence_number_alone_is_queried_after_a_new_year(home):
    numbers = Lab(home).administrator().numbers
    assert not numbers.warnings_for_last("2")
    numbers.set_last("B1-2025-0004")
    [warning] = numbers.warnings_for_last("2")
    assert f"B1-{now().year}-0002" in str(warning)
    _this_year, skips = numbers.warnings_for_last("400")
    assert "skips 400" in str(skips)


class TestALostEndOfTheDatabase:
    def test_a_lost_certificates_file_is_not_disowned(self, home, tmp_path):
        home.store.copy_to(tmp_path / "saved.db")
        folder = home.folder / f"documents/2026/{issue(home, import_example(home))}"
        [path] = folder.glob("*.xml")
        with put_back_database(home, tmp_path / "saved.db") as home, raises_code("record-lost"):
            verify_file.verify(home, path)

    def test_a_lost_certificates_signature_is_still_checked(self, home, tmp_path):
        home.store.copy_to(tmp_path / "saved.db")
        path = home.folder / f"documents/2026/{issue(home, import_example(home))}/certificate.pdf"
        path.write_bytes(b"%PDF-1.7 damaged")
        with put_back_database(home, tmp_path / "saved.db") as home, raises_code("file-altered"):
            verify_file.verify(home, path)

    def test_a_lost_certificate_keeps_its_files_and_its_number(self, home, tmp_path):
        home.store.copy_to(tmp_path / "saved.db")
        issue(home, import_example(home))
        files = contents(home.folder / "documents")
        with put_back_database(home, tmp_path / "saved.db") as home:
            assert fault_codes(home) == ["documents-unlisted"]
            assert issue(home, import_example(home, BELL)) == SECOND
            assert files.items() <= contents(home.folder / "documents").items()
            assert FIRST in cli("verify", home=home, status=1).stderr
            cli("numbers", "--last", SECOND, home=home)
            assert fault_codes(home) == []

    def test_a_job_whose_approval_was_lost_is_not_issued_again(self, home, tmp_path):
        number = import_example(home)
        signing.check(home, number, CHECKER)
        home.store.copy_to(tmp_path / "saved.db")
        approve(home, number)
        files = contents(home.folder / "documents")
        with put_back_database(home, tmp_path / "saved.db") as home:
            with raises_code("number-taken"):
                approve(home, number)
            with raises_code("document-exists"):
                archive.store_issued(home, Record(home.store, number), {"record.pdf": b"other"})
            assert contents(home.folder / "documents") == files

    def test_an_empty_folder_under_any_year_is_a_taken_number(self, home):
        (home.folder / "documents/2019" / FIRST).mkdir(parents=True)
        assert numbering.unlisted_folders_to_report(home.store) == [FIRST]
        assert import_example(home) == SECOND

    @pytest.mark.parametrize("withdrawn", [False, True])
    def test_what_a_client_is_told_does_not_depend_on_the_write_ahead_log(self, home, withdrawn):
        number = issue(home, import_example(home))
        if withdrawn:
            signing.withdraw(home, number, APPROVER, "错发")
        assert (home.folder / "calbench.db-wal").stat().st_size == 0


class TestRenderingOutsideTheWriteLock:
    @pytest.fixture
    def while_rendering(self, monkeypatch):
        """Return a function that has an action taken while the documents are being rendered."""

        def patch(action):
            render = rendering.render

            def act_and_render(*arguments):
                action()
                return render(*arguments)

            monkeypatch.setattr(rendering, "render", act_and_render)

        return patch

    def test_another_program_can_write_meanwhile(self, home, while_rendering):
        def write():
            with closing(sqlite3.connect(home.store.path, timeout=0)) as other:
                other.execute("BEGIN IMMEDIATE")
            import_example(home, BELL)

        while_rendering(write)
        assert state(home, issue(home, import_example(home))) == "issued"

    @pytest.mark.parametrize(
        "change",
        [
            lambda home: signing.send_back(home, FIRST, CHECKER, "有误"),
            lambda home: people.rename(home, CHECKER.name, "核验员丁", "shell"),
            lambda home: set_lab_settings(home, name="别的所"),
        ],
    )
    def test_a_change_to_what_is_printed_stops_the_approval(self, home, while_rendering, change):
        add_staff(home)
        while_rendering(lambda: change(home))
        with raises_code("job-changed"):
            issue(home, import_example(home))
        assert not list((home.folder / "documents").iterdir())

    def test_the_stored_approval_has_the_time_that_was_printed(self, home, monkeypatch):
        printed = []
        read_sources = rendering.read_sources

        def backdated(home, record, approval):
            if approval:
                approval.__dict__["at"] = now().replace(second=0, minute=0)
                printed.append(approval.at)
            return read_sources(home, record, approval)

        monkeypatch.setattr(rendering, "read_sources", backdated)
        number = issue(home, import_example(home))
        assert [Record(home.store, number).signature("issued").at] == printed


@pytest.mark.parametrize(
    ("calibrated", "due"), [("2024-02-29", "2025-02-28"), ("2024-03-31", "2025-03-31")]
)
def test_an_instrument_falls_due_in_the_month_of_its_calibration(home, calibrated, due):
    issue_worksheet(home, worksheet_with(BELL, "date", calibrated) | {"received": None})
    assert [job.due for job in history.due(home.store, 0)] == [due]
