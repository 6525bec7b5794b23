"""The audit log records who changed standards, people and settings, and when."""

import re
import time

import pytest

from firmware_host.documents import archive
from firmware_host.errors import RefusedError
from firmware_host.home import Home
from firmware_host.jobs import corrections, signing
from firmware_host.lab import people
from firmware_host.lab.standards import keeper
from firmware_host.store.records import Record
from firmware_host.system import clock
from procedures.core.text import InputError
from tests.helpers import (
    BELL,
    CALIBRATOR,
    EXAMPLES,
    change_standard,
    cli,
    cli_json,
    import_example,
    issue,
    raises_code,
)

pytestmark = pytest.mark.usefixtures("quick_documents")


def changes(home, kind):
    """Return who made each change of this kind, its subject and its description, oldest first."""
    entries = reversed(cli_json("changes", home=home))
    return [
        (entry["by"], entry["subject"], entry["text_en"])
        for entry in entries
        if entry["kind"] == kind
    ]


def edit(home, old, new):
    """Replace some text in the settings file, as someone editing it by hand would."""
    path = home.folder / "bench.toml"
    path.write_text(path.read_text().replace(old, new, 1))


def test_changes_to_a_standard_are_logged(home):
    cli("standards", "import", EXAMPLES / "standards.csv", "--as", "管理员", home=home)
    change_standard(home, "timer", certificate="新", mpe=0.5)
    change_standard(home, "timer", retired=True)
    logged = changes(home, "standard")
    assert [(by, text) for by, subject, text in logged if subject == "计时通道 0042"] == [
        ("管理员", "Put into use: MPE ±0.02 s, certificate 示例-2026-0202, valid until 2027-03-14"),
        (
            "核验员乙",
            "Maximum permissible error 0.02 s → 0.5 s; Certificate number 示例-2026-0202 → 新",
        ),
        ("核验员乙", "Retired"),
    ]
    assert "--as" in cli("standards", "import", "x", "--as", " ", home=home, status=2).stderr


def test_only_a_checker_or_an_approver_may_change_the_standards(demo_home):
    calibrator, *signers = people.everyone(demo_home)
    assert [keeper(demo_home, person) for person in signers] == ["核验员乙", "批准人丙"]
    people.change(demo_home, "核验员乙", "x", roles=[])
    for person in (calibrator, signers[0]):
        with raises_code("role-missing", RefusedError, match="“checker” or “approver”"):
            keeper(demo_home, person)


def test_changes_to_a_person_are_logged(home):
    cli("people", "add", "甲", "--role", "calibrator", home=home, input="123456")
    cli("people", "roles", "甲", "--role", "approver", "--role", "checker", "--as", "丙", home=home)
    cli("people", "rename", "甲", "乙", home=home)
    cli("people", "pin", "乙", "--as", "丙", home=home, input="654321")
    assert changes(home, "person") == [
        ("shell", "甲", "Added as calibrator"),
        ("丙", "甲", "Roles calibrator → checker, approver"),
        ("shell", "甲", "Name put right: 乙"),
        ("丙", "乙", "New PIN"),
    ]
    assert cli_json("people", "list", home=home) == [
        {"name": "乙", "roles": ["checker", "approver"]}
    ]
    assert "命令行" in cli("--lang", "zh", "changes", home=home).stdout


def test_a_renamed_person_is_still_the_same_person(demo_home):
    old = issue(demo_home, import_example(demo_home, BELL))
    number = import_example(demo_home, BELL)
    people.change(demo_home, "校准员甲", "x", roles=["calibrator", "checker"])
    people.rename(demo_home, "校准员甲", "校准员丁", "x")
    with raises_code("own-work", RefusedError, match="校准员丁 measured"):
        signing.check(demo_home, number, people.sign_in(demo_home, "校准员丁", "111111"))
    for reuse_name in (
        lambda: people.add(demo_home, "校准员 甲", [], "123456", "x"),
        lambda: people.rename(demo_home, "核验员乙", "校准员甲", "x"),
    ):
        with raises_code("name-taken", RefusedError, match="already known, as 校准员丁"):
            reuse_name()
    with raises_code("nothing-changed", InputError):
        people.rename(demo_home, "校准员丁", " 校准员丁", "x")
    xml = [
        dict(archive.issued(demo_home, Record(demo_home.store, job_number)))[
            "certificate.xml"
        ].decode()
        for job_number in (old, issue(demo_home, number))
    ]
    assert [re.findall("校准员[甲丁]", text) for text in xml] == [["校准员甲"], ["校准员丁"]]
    people.rename(demo_home, "校准员丁", "校准员甲", "x")
    assert people.sign_in(demo_home, "校准员甲", "111111").name == "校准员甲"


def test_settings_edited_by_hand_and_the_files_that_they_name_are_logged(home):
    edit(home, "allow_self_signing = false", "allow_self_signing = true")
    edit(home, "manual_operation_pct = 0.15", 'designation = "JJF 1"')
    edit(home, 'target = ""', 'target = "elsewhere"')
    home.change_settings({("pressure", "table"): "𠮷.csv"}, by="批准人丙")
    (home.folder / "𠮷.csv").write_text("abc")
    assert set(changes(home, "setting")) == {
        ("shell", "bench.toml", "First recorded"),
        ("shell", "lab.allow_self_signing", "false → true"),
        ("shell", "procedures.syringe-volumetric.designation", '— → "JJF 1"'),
        ("shell", "procedures.syringe-volumetric.manual_operation_pct", "0.15 → —"),
        ("批准人丙", "pressure.table", '"" → "𠮷.csv"'),
        ("shell", "pressure.table", '"𠮷.csv" → "𠮷.csv (SHA-256 ba7816bf8f01cfea)"'),  # FIPS 180
    }
    head = home.store.latest_entry()
    edit(home, "[lab]", "[lab]  # a comment")
    edit(home, "manual_operation_pct = 0.15", 'manual_operation_pct = "0.150"')
    cli("verify", home=home)
    assert home.store.latest_entry() == head


def test_a_setting_logged_under_a_wrong_clock_does_not_hide_that_the_clock_is_behind(home):
    home.store.append(
        "customers", name="x", address="", initials="", at="2999-01-01T08:00:00+08:00"
    )
    edit(home, "steady_pa = 10", "steady_pa = 20")
    with Home(home.folder) as again:
        assert "2999-01-01 08:00:00 +08:00" in str(clock.warning_if_behind(again))


def test_times_keep_the_offset_that_they_were_written_with(home, monkeypatch):
    try:
        monkeypatch.setenv("TZ", "CST-8")
        time.tzset()
        number = import_example(home, BELL)
        monkeypatch.setenv("TZ", "NST3:30")
        time.tzset()
        corrections.correct_details(home, number, CALIBRATOR, {"place": "x"}, "x")
    finally:
        monkeypatch.undo()
        time.tzset()
    offsets = re.findall(r"\d\d:\d\d:\d\d( \S+)?", cli("show", number, home=home).stdout)
    assert set(offsets) == {" +08:00", " -03:30"} and offsets.count(" -03:30") == 2
