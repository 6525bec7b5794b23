"""The recovery code, which gives an approver a new PIN when theirs is lost."""

import pytest

from firmware_host.errors import RefusedError
from firmware_host.home import Home
from firmware_host.lab import people, recovery_code
from firmware_host.sync import client
from tests.helpers import cli, cli_json, raises_code


@pytest.fixture
def code(home):
    """Add an approver and a calibrator, and return the recovery code that the approver makes."""
    people.add(home, "甲", ["approver"], "111111", "shell")
    people.add(home, "乙", ["calibrator"], "222222", "shell")
    assert "has no recovery code" in str(*recovery_code.warnings(home))
    code = recovery_code.generate_code()
    recovery_code.activate_code(home, code, people.find(home, "甲"))
    assert not recovery_code.warnings(home)
    return code


def test_a_code_works_once_however_it_is_typed_and_its_use_is_reported(home, code):
    recovery_code.recover(home, code.replace(" ", "－"), "甲", "999999")
    people.sign_in(home, "甲", "999999")
    with raises_code("no-recovery-code", RefusedError):
        recovery_code.recover(home, code, "甲", "888888")
    changes = cli_json("changes", home=home)
    assert changes[1]["text_en"] == "The recovery code was used, to give 甲 a new PIN"
    assert [change["by"] for change in changes[:2]] == ["recovery code"] * 2
    assert "the recovery code gave 甲 a new PIN" in str(recovery_code.warnings(home)[0])
    digits = recovery_code.normalise_code(code).encode()
    assert not any(digits in path.read_bytes() for path in home.folder.glob("*.*"))


@pytest.mark.parametrize(
    ("wrong", "error_code", "message"),
    [
        ({"code": "1" * 20}, "wrong-recovery-code", None),
        ({"code": "1" * 19}, "invalid-input", "20 digits"),
        ({"name": "乙"}, "role-missing", None),
        ({"pin": "12"}, "invalid-input", "6 to 64"),
    ],
)
def test_a_refusal_changes_nothing(home, code, wrong, error_code, message):
    head = home.store.latest_entry()
    with raises_code(error_code, match=message):
        recovery_code.recover(home, **{"code": code, "name": "甲", "pin": "999999"} | wrong)
    people.sign_in(home, "甲", "111111")
    assert home.store.latest_entry() == head


def test_only_an_approver_makes_a_code_and_it_replaces_the_previous_one(home, code):
    with raises_code("role-missing", RefusedError):
        recovery_code.activate_code(home, recovery_code.generate_code(), people.find(home, "乙"))
    recovery_code.activate_code(home, recovery_code.generate_code(), people.find(home, "甲"))
    with raises_code("wrong-recovery-code", RefusedError):
        recovery_code.recover(home, code, "甲", "999999")


def test_a_code_survives_renaming_its_maker_and_ends_with_their_role(home, code):
    people.rename(home, "甲", "丙", "shell")
    assert recovery_code.current(home)
    people.change(home, "乙", "shell", roles=["approver"])
    people.change(home, "丙", "shell", roles=[])
    with raises_code("no-recovery-code", RefusedError):
        recovery_code.recover(home, code, "乙", "999999")


def test_a_code_gives_the_first_pin_after_a_restore(home, share, tmp_path):
    people.add(home, "甲", ["approver"], "111111", "shell")
    client.sync(home.folder, str(share), init=True)
    code = recovery_code.generate_code()
    recovery_code.activate_code(home, code, people.find(home, "甲"))
    client.sync(home.folder, str(share))  # The code goes in an incremental backup.
    cli("restore", "--from", share, home=tmp_path / "new")
    with Home(tmp_path / "new") as new:
        recovery_code.recover(new, code, "甲", "999999")
        assert people.sign_in(new, "甲", "999999").roles == ("approver",)
