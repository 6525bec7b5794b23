"""Tests that the date is confirmed once per boot, and that clock changes are in the audit log."""

import datetime
import time

import pytest

from firmware_host.errors import RefusedError
from firmware_host.home import Home, now
from firmware_host.system import clock
from procedures.core.text import InputError
from tests.helpers import cli, cli_json, import_example, raises_code

pytestmark = pytest.mark.usefixtures("no_network_time")


def clock_changes(home):
    """Return who made each logged change of the clock, and its description."""
    changes = cli_json("changes", home=home)
    return [(change["by"], change["text_en"]) for change in changes if change["kind"] == "clock"]


def test_a_confirmation_survives_a_program_restart_but_not_a_reboot(home, monkeypatch, tmp_path):
    assert clock.why_unconfirmed(home) and not clock.confirmation_note(home)
    clock.confirm(home, "甲")
    with Home(home.folder) as again:
        assert not clock.why_unconfirmed(again) and "甲 confirmed the date" in str(
            clock.confirmation_note(again)
        )
    other = tmp_path / "boot_id"
    other.write_text("another")
    monkeypatch.setattr(clock, "BOOT_ID", other)
    assert clock.why_unconfirmed(home)


def test_a_clock_that_another_program_sets_is_unconfirmed_again(home, monkeypatch):
    clock.confirm(home, "甲")
    monkeypatch.setattr(time, "time", lambda real=time.time: real() - 86400)
    assert clock.why_unconfirmed(home)


def test_a_clock_that_is_behind_the_newest_record_is_unconfirmed_again(home):
    clock.confirm(home, "甲")
    home.store.append("customers", name="x", address="", initials="", at="2099-01-01T08:00+08:00")
    assert "earlier than the newest record" in str(clock.why_unconfirmed(home))
    clock.confirm(home, "甲")
    assert not clock.why_unconfirmed(home) and "earlier than the newest record" in str(
        clock.confirmation_note(home)
    )


def test_changing_the_time_zone_from_a_shell_makes_the_clock_unconfirmed(home, monkeypatch):
    clock.confirm(home, "甲")
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "NST3:30")
        time.tzset()
        unconfirmed = clock.why_unconfirmed(home)
    time.tzset()
    assert unconfirmed


def test_setting_the_time_zone_makes_the_clock_unconfirmed(home, services):
    clock.confirm(home, "甲")
    clock.set_zone(home, " ａsia/tokyo ", "乙")
    assert clock.why_unconfirmed(home)
    assert clock_changes(home)[0] == (
        "乙",
        "Time zone Europe/London → Asia/Tokyo",
    )
    with pytest.raises(InputError, match="is no time zone"):
        clock.set_zone(home, "--help", "乙")


def test_network_time_is_paused_only_while_the_time_is_set(home, services):
    clock.set_time(home, datetime.datetime(2027, 3, 14, 9, 30).astimezone(), "甲")
    verbs = [call.split(" ", 2)[2] for call in services.asked(" set-")]
    assert verbs == ["set-ntp false", "set-time 2027-03-14 09:30:00", "set-ntp true"]
    [(by, text)] = clock_changes(home)
    assert by == "甲" and f"{now():%F}" in text and "→ 2027-03-14 09:30:00" in text
    cli("verify", home=home)


def test_a_refusal_records_nothing_and_network_time_resumes(home, services):
    services.failing["set-time"] = "Failed to set time: Interactive authentication required."
    with raises_code("service-not-allowed", RefusedError):
        clock.set_time(home, now(), "甲")
    assert services.calls[-1].endswith("set-ntp true")
    assert not clock_changes(home)
    assert clock.why_unconfirmed(home)


def test_a_clock_that_the_network_sets_is_left_alone(home, services, monkeypatch):
    monkeypatch.setattr(clock, "is_synchronised", lambda: True)
    with raises_code("clock-set-by-network", RefusedError):
        clock.set_time(home, now(), "甲")
    assert not services.calls


@pytest.mark.parametrize(
    "text", ["9:05", "09:05", "905", "0905", "9.05", "９：０５", "9。05", "9点05分"]
)
def test_a_typed_time_is_read_in_any_spelling(text):
    assert clock.parse_time_of_day(text) == datetime.time(9, 5)


@pytest.mark.parametrize("text", ["", "9", "9.5", "24:00", "9:60", "9:05 pm", "下午2:05", "12345"])
def test_a_time_that_could_be_misread_is_refused(text):
    with pytest.raises(InputError, match="not a time of day"):
        clock.parse_time_of_day(text)


def test_a_date_far_from_the_newest_job_gives_a_warning(home):
    import_example(home)  # on 2026-12-21
    warnings_by_day = {
        day: clock.date_warnings(home, datetime.date(*day))
        for day in ((2026, 12, 20), (2027, 1, 21))
    }
    assert [str(warnings[0])[11:] for warnings in warnings_by_day.values()] == [
        "is 1 days before the newest job.",
        "is 31 days after the newest job.",
    ]
    assert not clock.date_warnings(home, datetime.date(2027, 1, 4))
