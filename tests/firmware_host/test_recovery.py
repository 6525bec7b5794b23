import pytest

from firmware_host.errors import RefusedError
from firmware_host.home import Home
from firmware_host.lab import people, recovery
from firmware_host.sync import client
from tests.helpers import cli, cli_json


@pytest.fixture
def code(home):
    people.add(home, "甲", ["approver"], "111111", "shell")
    people.add(home, "乙", ["calibrator"], "222222", "shell")
    assert "has no recovery code" in str(*recovery.warnings(home))
    recovery.keep(home, code := recovery.draw(), people.find(home, "甲"))
    assert not recovery.warnings(home)
    return code


def test_it_works_once_however_it_is_typed_and_is_shown(home, code):
    recovery.recover(home, code.replace(" ", "－"), "甲", "999999")
    people.sign_in(home, "甲", "999999")
    with pytest.raises(RefusedError, match="has no recovery code"):
        recovery.recover(home, code, "甲", "888888")
    changes = cli_json("changes", home=home)
    assert changes[1]["text_en"] == "The recovery code was used, to give 甲 a new PIN"
    assert [each["by"] for each in changes[:2]] == ["recovery code"] * 2
    assert "the recovery code gave 甲 a new PIN" in str(recovery.warnings(home)[0])
    digits = recovery.digits(code).encode()
    assert not any(digits in each.read_bytes() for each in home.folder.glob("*.*"))


@pytest.mark.parametrize(
    ("wrong", "why"),
    [
        ({"code": "1" * 20}, "it is wrong"),
        ({"code": "1" * 19}, "20 digits"),
        ({"name": "乙"}, "does not have the role"),
        ({"pin": "12"}, "6 to 64"),
    ],
)
def test_a_refusal_changes_nothing(home, code, wrong, why):
    head = home.store.head()
    with pytest.raises(Exception, match=why):
        recovery.recover(home, **{"code": code, "name": "甲", "pin": "999999"} | wrong)
    people.sign_in(home, "甲", "111111")
    assert home.store.head() == head


def test_only_an_approver_makes_one_and_it_ends_the_last(home, code):
    with pytest.raises(RefusedError, match="does not have the role"):
        recovery.keep(home, recovery.draw(), people.find(home, "乙"))
    recovery.keep(home, recovery.draw(), people.find(home, "甲"))
    with pytest.raises(RefusedError, match="it is wrong"):
        recovery.recover(home, code, "甲", "999999")


def test_it_follows_a_new_name_and_ends_with_its_makers_role(home, code):
    people.rename(home, "甲", "丙", "shell")
    assert recovery.current(home)
    people.change(home, "乙", "shell", roles=["approver"])
    people.change(home, "丙", "shell", roles=[])
    with pytest.raises(RefusedError, match="has no recovery code"):
        recovery.recover(home, code, "乙", "999999")


def test_it_gives_the_first_pin_after_a_restore(home, share, tmp_path):
    people.add(home, "甲", ["approver"], "111111", "shell")
    client.sync(home.folder, str(share), init=True)
    recovery.keep(home, code := recovery.draw(), people.find(home, "甲"))
    client.sync(home.folder, str(share))  # as an increment
    cli("restore", "--from", share, home=tmp_path / "new")
    with Home(tmp_path / "new") as new:
        recovery.recover(new, code, "甲", "999999")
        assert people.sign_in(new, "甲", "999999").roles == ("approver",)
