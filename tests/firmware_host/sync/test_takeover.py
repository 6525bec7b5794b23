"""Restore drills, restores from a stale backup, and taking the share over from another copy."""

import json
import os
import random
import re
import shutil
from contextlib import suppress
from itertools import count

import openpyxl
import pytest

from firmware_host.documents import issuing, verify_records
from firmware_host.errors import RefusedError
from firmware_host.home import Home
from firmware_host.jobs import corrections, measuring, signing, signing_review
from firmware_host.lab import people
from firmware_host.lab.people import Person
from firmware_host.store import customers, remote_jobs, search
from firmware_host.store.records import Record
from firmware_host.sync.transport.targets import Folder
from procedures.core.text import InputError
from procedures.core.worksheet_to_job import job_from_worksheet
from tests.helpers import (
    APPROVER,
    BELL,
    CALIBRATOR,
    CHECKER,
    caution_codes,
    cli,
    cli_json,
    import_adjusted,
    import_example,
    issue,
    raises_code,
    state,
    without_example_cautions,
    worksheet_with,
)
from tests.shares import backups, confirm, contents, restore, send, sync_messages

pytestmark = [pytest.mark.long, pytest.mark.usefixtures("quick_documents")]


@pytest.fixture
def spare(home, share, tmp_path):
    """Yield a function that restores a spare home from the share, and returns it.

    The spare's ``restore_messages`` holds the restore's problems and warnings. Each spare's
    integrity is checked after the test.
    """
    home.change_settings({("share", "target"): str(share)})
    opened = []

    def restore_spare(bench="", *, confirmed=True):
        folder = tmp_path / f"spare{len(opened)}"
        progress = restore(folder, share, bench)
        restored = Home(folder)
        opened.append(restored)
        if confirmed:
            confirm(restored)
        restored.restore_messages = sync_messages(progress)
        return restored

    yield restore_spare
    for spare_home in opened:
        assert not list(verify_records.problems(spare_home))
        spare_home.store.close()


def import_syringe(home, serial):
    """Import a job for a syringe with this serial number, and return the job's number."""
    return measuring.import_job(
        home, job_from_worksheet(worksheet_with(BELL, "instrument.serial", serial))
    )


def correct(home, number):
    corrections.correct_details(home, number, CALIBRATOR, {"instrument.model": "对"}, "抄错")


def make_documents_differ(monkeypatch):
    """Make each rendered document's bytes differ, as those of real documents do."""
    monkeypatch.setattr("firmware_host.documents.pdf.render", lambda *_, **__: os.urandom(20))


def lose_the_newest_backup(home, share):
    """Sync, then delete the newest backup, so that the job folders are newer than any backup."""
    send(home, share)
    backups(share)[-1].unlink()


def indexed_states(share):
    """Return the state of each job in the share's index, by number."""
    _, *rows = openpyxl.load_workbook(share / "B1/index.xlsx").active.values
    return {row[0]: row[2] for row in rows}


def test_a_drill_leaves_no_trace(home, share, spare):
    issue(home, import_example(home))
    send(home, share)
    before = contents(share)
    drill = spare(confirmed=False)
    with raises_code("restore-unconfirmed"):
        issue(drill, import_example(drill))
    assert "sends nothing by itself" in cli("sync", "--if-set-up", home=drill, status=1).stderr
    assert "sends nothing by itself" in cli("doctor", home=drill, status=1).stdout
    send(drill, share.with_name("stick"))
    with raises_code("restore-unconfirmed", RefusedError):
        send(drill, share, "unattended")
    assert contents(share) == before
    import_example(home)
    assert sync_messages(send(home, share, "unattended")) == ""


def test_a_plain_sync_makes_the_spare_the_bench_and_locks_the_original_out(home, share, spare):
    import_example(home)
    send(home, share)
    new = spare(confirmed=False)
    assert sync_messages(send(new, share)) == "This home is now bench B1."
    with pytest.raises(RefusedError, match=r"has been made bench B1.*--take-over"):
        send(home, share)
    import_example(new)
    assert send(new, share, "unattended").done == 1


def test_taking_over_loses_nothing_that_either_wrote(home, share, spare, monkeypatch):
    make_documents_differ(monkeypatch)
    first = issue(home, import_syringe(home, "A"))
    send(home, share)
    drill = spare()
    theirs = [
        issue(drill, import_syringe(drill, "B")),
        issue(drill, import_syringe(drill, "C")),
        import_syringe(drill, "D"),
        import_syringe(drill, "E"),
    ]
    customers.remember(drill.store, "只在备用机上", "某路")
    send(drill, share)
    written = {path.read_bytes() for path in share.glob("B1/2026/*/[!草]*")}  # drafts are left out
    ours = [
        issue(home, import_syringe(home, "F")),
        import_syringe(home, "G"),
        import_syringe(home, "H"),
    ]
    assert ours == theirs[:3]

    warnings = cli("sync", "--take-over", home=home).stderr
    assert f"Two different certificates carry the number {ours[0]}" in warnings
    assert (
        "0003 is on another certificate on the share. This bench's job goes on as B1-2026-0006"
        in warnings
    )
    assert written <= {data for data, _ in contents(share).values()}
    serials = {
        path.parent.name[-1]: json.loads(path.read_text())["serial"]
        for path in share.glob("B1/2026/*/result.json")
    }
    assert serials == {"1": "A", "2": "F", "3": "C", "4": "H", "5": "E", "6": "G"}
    assert indexed_states(share).keys() == {first, *theirs, "B1-2026-0006"}
    assert indexed_states(share)[ours[1]] == "已签发" and state(home, ours[1]) == "abandoned"
    issue(home, "B1-2026-0006")
    assert import_syringe(home, "I") == "B1-2026-0007" and send(home, share, "all").problems == []
    with pytest.raises(RefusedError, match="--take-over"):
        send(drill, share)

    [aside] = share.glob("B1/set-aside-*")
    assert "Two different" in (aside / "README.txt").read_text("utf-8-sig")
    assert spare(f"B1/{aside.name}").store.latest_entry() == drill.store.latest_entry()
    assert spare().store.latest_entry() == home.store.latest_entry()
    assert send(drill, share, "take-over").problems == []  # and back again
    assert send(home, share, "take-over").problems == []
    assert written <= {data for data, _ in contents(share).values()}


@pytest.mark.parametrize("lost", ["bench.json", "its contents", "the home"])
def test_a_share_that_is_not_known_to_be_ours_must_be_taken_over(home, share, tmp_path, lost):
    issue(home, import_example(home))
    send(home, share)
    if lost == "the home":
        home = Home.create(tmp_path / "fresh", {})
    else:
        path = share / "B1/bench.json"
        if lost == "bench.json":
            path.unlink()
        else:
            path.write_text("{")
    with pytest.raises(RefusedError, match="--take-over"):
        send(home, share)
    assert send(home, share, "take-over").problems == []
    assert import_example(home) == "B1-2026-0002" and send(home, share).done == 1
    assert len(indexed_states(share)) == 2
    home.store.close()


def test_a_damaged_home_does_not_take_over(home, share, spare):
    import_example(home)
    send(home, share)
    send(spare(), share)
    home.store.db.execute("UPDATE jobs SET serial = 'wrong'")
    before = contents(share)
    with pytest.raises(RefusedError):
        send(home, share, "take-over")
    assert contents(share) == before


@pytest.mark.parametrize(
    "gone",
    ["", "*1/!*", "*1/result.json *2/*", "*1/result.json *1/!*"],
    ids=["all", "no notice, as in format 1", "only the notice", "only the amendment"],
)
def test_a_superseded_certificate_stays_superseded(home, share, spare, gone):
    old = issue(home, import_example(home, BELL))
    later = import_adjusted(home, old)
    send(home, share)
    new = issue(home, corrections.amend(home, old, CALIBRATOR, "有误"))
    lose_the_newest_backup(home, share)
    for pattern in gone.replace("*2", "*3").split():
        for path in share.glob(f"B1/2026/{pattern}"):
            path.unlink()
    stale = spare()
    assert f"The share says that {old} is “Superseded”" in stale.restore_messages
    assert cli_json("show", old, home=stale)["replaced_by"] == new
    with raises_code("wrong-state", RefusedError, match="Superseded"):
        corrections.amend(stale, old, CALIBRATOR, "again")
    assert without_example_cautions(caution_codes(stale, later)) == ["earlier-job-taken-back"]
    assert cli_json("show", issue(stale, later), home=stale)["before_adjustment"] is None
    assert send(stale, share).problems == [] and indexed_states(share)[old] == "已被替代"
    assert import_example(stale) == "B1-2026-0004"


@pytest.mark.parametrize("only_the_notice", [False, True])
def test_a_withdrawn_certificate_stays_withdrawn(home, share, spare, only_the_notice):
    number = issue(home, import_example(home))
    send(home, share)
    result = share / f"B1/2026/{number}/result.json"
    before = result.read_bytes()
    signing.withdraw(home, number, APPROVER, "标准器: 超差")
    lose_the_newest_backup(home, share)
    if only_the_notice:
        result.write_bytes(before)
    last = Record(spare().store, number).signatures[-1]
    assert (last.action, last.person, last.remark) == ("withdrawn", "批准人丙", "标准器: 超差")


def test_an_amendment_under_way_cannot_supersede_it_again(home, share, spare):
    old = issue(home, import_example(home))
    send(home, share)
    drill = spare()
    other = issue(drill, corrections.amend(drill, old, CALIBRATOR, "二"))
    import_example(home)
    one = corrections.amend(home, old, CALIBRATOR, "一")
    send(drill, share)
    signing.check(home, one, CHECKER)
    send(home, share, "take-over")
    with raises_code("original-superseded", RefusedError, match=f"superseded by {other}"):
        issuing.approve(home, one, APPROVER)


def test_two_amendments_of_one_certificate_are_reported(home, share, spare):
    old = issue(home, import_example(home))
    send(home, share)
    drill = spare()
    issue(drill, corrections.amend(drill, old, CALIBRATOR, "一"))
    send(drill, share)
    import_example(home)
    issue(home, corrections.amend(home, old, CALIBRATOR, "二"))
    assert f"{old} was amended twice" in sync_messages(send(home, share, "take-over"))


def test_figures_that_were_corrected_since_are_not_issued(home, share, spare):
    wrong = import_example(home, BELL)
    given_up = import_example(home)
    signing.check(home, wrong, CHECKER)
    send(home, share)
    corrections.correct_details(home, wrong, CALIBRATOR, {"instrument.serial": "对"}, "抄错")
    measuring.abandon(home, given_up, CALIBRATOR, "x")
    lose_the_newest_backup(home, share)
    stale = spare()
    assert (state(stale, wrong), state(stale, given_up)) == ("open", "abandoned")
    assert "抄错" in str(signing_review.cautions(Record(stale.store, wrong))[-1].text)
    send(stale, share)
    [kept] = share.glob(f"B1/set-aside-*/2026/{wrong}/result.json")
    assert json.loads(kept.read_text())["serial"] == "对"


def test_no_number_on_the_share_is_used_again(home, share, spare):
    first = import_example(home)
    send(home, share)
    saved = home.store.latest_entry()[0]
    correct(home, first)
    issue(home, first)
    import_example(home)
    lose_the_newest_backup(home, share)
    new = spare()
    assert (
        "0002 is newer on the share" in new.restore_messages
        and "does not void" in new.restore_messages
    )
    assert (
        f"had written {home.store.latest_entry()[0] - saved} more entries" in new.restore_messages
    )
    before = contents(share / "B1/2026")
    assert import_example(new) == "B1-2026-0003"
    with raises_code("issued-elsewhere", RefusedError):
        issue(new, first)
    assert (
        state(new, first) == "abandoned" and "Another copy" in cli("show", first, home=new).stdout
    )
    assert send(new, share).problems == []
    assert contents(share / "B1/2026").items() >= before.items()
    assert indexed_states(share) == {
        first: "已签发",
        "B1-2026-0002": "待核验",
        "B1-2026-0003": "待核验",
    }


def test_a_job_that_was_sent_before_the_spare_changed_it_is_sent_again(home, share, spare):
    number = import_example(home)
    send(home, share)
    drill = spare()
    signing.check(drill, number, CHECKER)
    send(drill, share)
    assert "later work" in sync_messages(send(home, share, "take-over"))
    assert json.loads((share / f"B1/2026/{number}/result.json").read_text())["state"] == "measured"


def test_a_certificate_that_both_have_stays_where_it_is(home, share, spare):
    number = issue(home, import_example(home))
    send(home, share)
    drill = spare()
    signing.withdraw(drill, number, APPROVER, "一")
    send(drill, share)
    signing.withdraw(home, number, APPROVER, "二")
    name = f"B1/2026/{number}/certificate.pdf"
    before = contents(share)[name]
    assert "Two different" not in sync_messages(send(home, share, "take-over"))
    assert contents(share)[name] == before


def test_another_instrument_in_the_same_second_is_another_job(home, share, spare, monkeypatch):
    monkeypatch.setattr(
        "firmware_host.sync.takeover.remote_job.RemoteJob._histories", lambda *_: [([], [])] * 2
    )
    send(home, share)
    drill = spare()
    import_syringe(drill, "theirs")
    send(drill, share)
    import_syringe(home, "ours")
    send(home, share, "take-over")
    [kept] = share.glob("B1/set-aside-*/2026/*/result.json")
    assert json.loads(kept.read_text())["serial"] == "theirs"


def test_an_amendment_issued_by_another_copy_gives_no_results_before_adjustment(home, share, spare):
    old = issue(home, import_example(home, BELL))
    later = import_adjusted(home, old)
    new = corrections.amend(home, old, CALIBRATOR, "有误")
    send(home, share)
    correct(home, new)
    issue(home, new)
    lose_the_newest_backup(home, share)
    assert cli_json("show", later, home=spare())["before_adjustment"] is None


@pytest.mark.parametrize("altered", [False, True])
def test_a_certificate_issued_after_the_last_backup_is_recovered_unless_altered(
    home, share, spare, altered
):
    number = import_example(home)
    send(home, share)
    issue(home, number)
    lose_the_newest_backup(home, share)
    if altered:
        (share / f"B1/2026/{number}/certificate.pdf").write_bytes(b"forged")
        assert not Record(spare().store, number).documents
    else:
        assert cli_json("show", number, home=spare()) == cli_json("show", number, home=home)


@pytest.fixture
def drill(home, share, spare, monkeypatch):
    """Return a spare home that, like the real bench, has job 0001 issued and job 0002 checked."""
    make_documents_differ(monkeypatch)
    issue(home, import_syringe(home, "A"))
    signing.check(home, import_syringe(home, "B"), CHECKER)
    send(home, share)
    return spare()


ONE, TWO, THREE = (f"B1-2026-000{n}" for n in (1, 2, 3))


def take_back(home, drill, share):
    """Sync the spare, take the share back for the bench, and return the remaining warnings."""
    send(drill, share)
    assert send(home, share, "take-over").problems == []
    return "\n".join(map(str, send(home, share).warnings))


def test_a_withdrawal_wins_though_each_side_issued_the_job(home, drill, share):
    issuing.approve(drill, TWO, APPROVER)
    signing.withdraw(drill, TWO, APPROVER, "x")
    issuing.approve(home, TWO, Person("另一批准人", ("approver",)))
    assert take_back(home, drill, share) == "" and state(home, TWO) == "withdrawn"
    assert list(share.glob(f"B1/2026/{TWO}/*WITHDRAWN.txt"))


@pytest.mark.parametrize("here", [True, False])
def test_an_amendment_of_what_the_other_copy_withdrew_is_reported_until_withdrawn(
    home, drill, share, here
):
    amends, withdraws = (home, drill) if here else (drill, home)
    signing.withdraw(withdraws, ONE, APPROVER, "x")
    assert issue(amends, corrections.amend(amends, ONE, CALIBRATOR, "有误")) == THREE
    assert f"{THREE} amends {ONE}, which has also been withdrawn" in take_back(home, drill, share)
    with raises_code("role-missing", RefusedError):
        signing.withdraw(home, THREE, CHECKER, "x")
    people.add(home, APPROVER.name, ["approver"], "333333", "test")
    cli("withdraw", THREE, "--as", APPROVER.name, "--reason", "同错", home=home, input="333333")
    assert sync_messages(send(home, share)) == "" and indexed_states(share)[THREE] == "已撤回"
    [notice] = share.glob(f"B1/2026/{THREE}/*.txt")
    assert "同错" in notice.read_text("utf-8-sig")
    assert json.loads(notice.with_name("result.json").read_text())["state"] == "withdrawn"


def test_another_copys_correction_of_an_issued_job_is_reported_until_accepted(home, drill, share):
    correct(drill, TWO)
    issuing.approve(home, TWO, APPROVER)
    message = f"On the share, {TWO} was “Corrected” by 校准员甲: 抄错"
    assert message in take_back(home, drill, share)
    signing.accept_dispute(home, *remote_jobs.unsettled_disputes(home.store), APPROVER, "更正有误")
    assert sync_messages(send(home, share)) == ""
    assert re.search(
        "(?s)抄错.*Let stand on .* 批准人丙: 更正有误", cli("show", TWO, home=home).stdout
    )


def test_signers_are_cautioned_about_a_certificate_for_the_same_calibration(home, drill, share):
    issuing.approve(drill, TWO, APPROVER)
    correct(home, TWO)
    assert f"Withdraw {TWO}, or abandon {THREE}" in take_back(home, drill, share)
    assert without_example_cautions(caution_codes(home, THREE)) == ["disputed"]
    signing.withdraw(home, TWO, APPROVER, "x")
    assert (
        sync_messages(send(home, share)) == ""
        and without_example_cautions(caution_codes(home, THREE)) == []
    )


def test_the_advice_never_withdraws_another_instruments_certificate(home, drill, share):
    issue(drill, corrections.amend(drill, ONE, CALIBRATOR, "一"))
    issue(home, import_syringe(home, "C"))
    issue(home, corrections.amend(home, ONE, CALIBRATOR, "二"))
    assert f"Do not withdraw this bench's {THREE}" in take_back(home, drill, share)


def test_superseded_never_points_at_another_instruments_certificate(home, drill, share):
    issue(drill, corrections.amend(drill, ONE, CALIBRATOR, "有误"))
    issue(home, import_syringe(home, "C"))
    assert f"Two different certificates carry the number {THREE}" in take_back(home, drill, share)
    assert Record(home.store, ONE).replaced_by == f"{THREE} (set-aside)"


def test_an_amendment_is_abandoned_if_the_other_copy_has_already_issued_one(home, drill, share):
    issue(drill, corrections.amend(drill, ONE, CALIBRATOR, "一"))
    correct(home, corrections.amend(home, ONE, CALIBRATOR, "二"))
    take_back(home, drill, share)
    assert [row["state"] for row in cli_json("list", home=home)] == [
        "abandoned",
        "checked",
        "superseded",
    ]


def test_a_copy_of_a_jobs_folder_is_no_job(home, share, spare):
    number = issue(home, import_example(home))
    send(home, share)
    shutil.copytree(share / "B1/2026" / number, share / f"B1/2026/{number} - 副本")
    assert spare().restore_messages == ""
    moved = shutil.copytree(share, share.with_name("moved"))
    assert "This home's share is" in sync_messages(restore(share.with_name("x"), moved))


@pytest.mark.parametrize("seed", range(5))
def test_whatever_two_copies_do_nothing_is_lost_and_nothing_void_comes_back(
    home, drill, share, seed
):
    rng = random.Random(seed)
    steps = [
        lambda bench, number: import_syringe(bench, f"S{rng.random()}"),
        lambda bench, number: signing.check(bench, number, CHECKER),
        lambda bench, number: issuing.approve(bench, number, APPROVER),
        lambda bench, number: issue(bench, number),
        lambda bench, number: correct(bench, number),
        lambda bench, number: issue(bench, corrections.amend(bench, number, CALIBRATOR, "有误")),
        lambda bench, number: signing.withdraw(bench, number, APPROVER, "x"),
        lambda bench, number: measuring.abandon(bench, number, CALIBRATOR, "x"),
    ]
    on_share_before = set()
    void = set()
    for writer in rng.choices([home, drill], k=5):
        for bench in rng.choices([home, drill], k=10):
            with suppress(RefusedError, InputError):
                rng.choice(steps)(bench, rng.choice(list(search.jobs(bench.store))).number)
        assert send(writer, share, "take-over").problems == []
        assert send(writer, share, "all").problems == [] and not list(
            verify_records.problems(writer)
        )
        on_share = {path.read_bytes() for path in share.rglob("[!草]*.pdf")}  # drafts are left out
        assert on_share >= on_share_before | {
            path.read_bytes() for path in writer.folder.rglob("*.pdf")
        }
        on_share_before = on_share
        for path in share.glob("B1/2026/*/certificate.pdf"):
            if list(path.parent.glob("!*")):
                void.add(path.read_bytes())
            else:
                assert path.read_bytes() not in void
                assert indexed_states(share)[path.parent.name] == "已签发"


def test_a_take_over_that_is_cut_short_again_and_again_loses_nothing(
    home, drill, share, monkeypatch
):
    issue(drill, import_syringe(drill, "C"))
    send(drill, share)
    issue(home, import_syringe(home, "D"))
    written = {path.read_bytes() for path in share.glob("B1/2026/*/[!草]*")}

    def cut_short(real):
        """Wrap a file operation so that it is interrupted after the allowed number of calls."""

        def step(*given):
            if next(allowed) == 0:
                raise KeyboardInterrupt
            real(*given)

        return step

    for name in ("replace", "remove"):
        monkeypatch.setattr(Folder, name, cut_short(getattr(Folder, name)))
    for steps in count():
        allowed = count(steps, -1)
        with suppress(KeyboardInterrupt):
            assert send(home, share, "take-over").problems == []
            break
    assert steps > 5 and written <= {data for data, _ in contents(share).values()}
    assert json.loads((share / f"B1/2026/{THREE}/result.json").read_text())["serial"] == "D"


def test_a_damaged_home_that_is_locked_out_still_skips_the_others_numbers(home, share, spare):
    import_example(home)
    send(home, share)
    new = spare()
    import_example(new)
    send(new, share)
    home.store.db.execute("UPDATE jobs SET serial = 'wrong'")
    with pytest.raises(RefusedError, match="damaged home"):
        send(home, share)
    assert import_example(home) == "B1-2026-0003"
