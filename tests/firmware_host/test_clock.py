"""The date is confirmed once a boot, and a change of the clock is in the ledger."""

import datetime
import time

import pytest

from firmware_host import clock
from firmware_host.errors import RefusedError
from firmware_host.home import Home, now
from procedures.text import InputError
from tests.helpers import cli, cli_json, imported

pytestmark = pytest.mark.usefixtures("no_network_time")


def told(home):
    changes = cli_json("changes", home=home)
    return [(each["by"], each["text_en"]) for each in changes if each["kind"] == "clock"]


def test_a_confirmation_outlives_the_program_and_not_the_boot(home, monkeypatch, tmp_path):
    assert clock.doubt(home) and not clock.note(home)
    clock.confirm(home, "甲")
    with Home(home.folder) as again:
        assert not clock.doubt(again) and "甲 confirmed the date" in str(clock.note(again))
    (other := tmp_path / "boot_id").write_text("another")
    monkeypatch.setattr(clock, "BOOT_ID", other)
    assert clock.doubt(home)


def test_a_clock_that_is_set_behind_our_back_is_in_doubt_again(home, monkeypatch):
    clock.confirm(home, "甲")
    monkeypatch.setattr(time, "time", lambda real=time.time: real() - 86400)
    assert clock.doubt(home)


def test_so_is_one_that_went_forward_and_came_back(home):
    clock.confirm(home, "甲")
    home.store.append("customers", name="x", address="", initials="", at="2099-01-01T08:00+08:00")
    assert "earlier than the newest record" in str(clock.doubt(home))
    clock.confirm(home, "甲")
    assert not clock.doubt(home) and "earlier than the newest record" in str(clock.note(home))


def test_and_one_whose_zone_was_changed_from_a_shell(home, monkeypatch):
    clock.confirm(home, "甲")
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "NST3:30"), time.tzset()
        doubt = clock.doubt(home)
    time.tzset()
    assert doubt


def test_a_new_zone_puts_the_date_in_doubt_again(home, services):
    clock.confirm(home, "甲")
    clock.set_zone(home, " ａsia/tokyo ", "乙")
    assert clock.doubt(home) and told(home)[0] == ("乙", "Time zone Europe/London → Asia/Tokyo")
    with pytest.raises(InputError, match="is no time zone"):
        clock.set_zone(home, "--help", "乙")


def test_network_time_is_paused_only_for_the_setting(home, services):
    clock.set_time(home, datetime.datetime(2027, 3, 14, 9, 30).astimezone(), "甲")
    verbs = [each.split(" ", 2)[2] for each in services.asked(" set-")]
    assert verbs == ["set-ntp false", "set-time 2027-03-14 09:30:00", "set-ntp true"]
    [(by, text)] = told(home)
    assert by == "甲" and f"{now():%F}" in text and "→ 2027-03-14 09:30:00" in text
    cli("verify", home=home)


def test_a_refusal_records_nothing_and_network_time_resumes(home, services):
    services.failing["set-time"] = "Failed to set time: Interactive authentication required."
    with pytest.raises(RefusedError, match="only at the bench's own display"):
        clock.set_time(home, now(), "甲")
    assert services.calls[-1].endswith("set-ntp true") and not told(home) and clock.doubt(home)


def test_a_clock_that_the_network_sets_is_left_alone(home, services, monkeypatch):
    monkeypatch.setattr(clock, "synchronised", lambda: True)
    with pytest.raises(RefusedError, match="The network sets this clock"):
        clock.set_time(home, now(), "甲")
    assert not services.calls


@pytest.mark.parametrize(
    "text", ["9:05", "09:05", "905", "0905", "9.05", "９：０５", "9。05", "9点05分"]
)
def test_a_time_as_it_is_typed(text):
    assert clock.time_of_day(text) == datetime.time(9, 5)


@pytest.mark.parametrize("text", ["", "9", "9.5", "24:00", "9:60", "9:05 pm", "下午2:05", "12345"])
def test_a_time_that_could_be_misread_is_refused(text):
    with pytest.raises(InputError, match="not a time of day"):
        clock.time_of_day(text)


def test_a_date_far_from_the_newest_job_looks_like_a_slip(home):
    imported(home)  # on 2026-12-21
    odd = {
        day: clock.oddities(home, datetime.date(*day)) for day in ((2026, 12, 20), (2027, 1, 21))
    }
    assert [str(each[0])[11:] for each in odd.values()] == [
        "is 1 days before the newest job.",
        "is 31 days after the newest job.",
    ]
    assert not clock.oddities(home, datetime.date(2027, 1, 4))
