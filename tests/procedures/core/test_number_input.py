"""Tests of parsing typed readings: units, full-width characters, commas and times."""

import datetime
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from procedures.core.number_input import parse_number, possible_readings
from procedures.core.quantities import AIR_TEMPERATURE, BELL_READING, DURATION, SOAK, VACUUM
from procedures.core.text import InputError
from tests.helpers import SIEVE, evaluate, worksheet_with


@pytest.mark.parametrize(
    "text", ["4100", "-4100", "－４１００", "-4.1 kPa", "−4100Pa", " 4100. ", "41 hpa"]
)
def test_each_way_to_type_a_vacuum_gives_the_same_value(text):
    assert possible_readings(text, VACUUM) == [-4100]


@pytest.mark.parametrize(
    "text", ["2.9705", "2。9705", "2970.5 mL", "2,9705", "2,970.5ml", "２．９７０５升"]
)
def test_each_way_to_type_a_volume_gives_the_same_value(text):
    assert possible_readings(text, BELL_READING) == [2.9705]


def test_only_a_vacuum_loses_its_sign():
    assert possible_readings("-5℃", AIR_TEMPERATURE) == [-5]


def test_a_comma_can_mean_two_things():
    assert possible_readings("2,970", BELL_READING) == [2970, 2.97]


@pytest.mark.parametrize(
    "text", ["", "abc", "1.2.3", "1e3", "nan", "4 100", "3 g", "--4", "2²", "1" * 41, "4100-"]
)
def test_text_that_is_not_a_reading_is_refused(text):
    with pytest.raises(InputError):
        possible_readings(text, BELL_READING)


@given(st.text("0123456789.,-+ 。kPamL٣", max_size=12))
def test_any_text_gives_numbers_or_a_reason(text):
    with suppress(InputError):
        assert all(value <= 0 for value in possible_readings(text, VACUUM))


@pytest.mark.parametrize(
    "text",
    [
        "2:08.10",
        "02:08.1",
        "２：０８。１０",
        "2'08\"10",
        "2′08″10",
        "2’08”10",
        "2分08秒10",
        "2 min 8.1 s",
        "0:02:08.10",
        "2.08.10",
        "128″10",
        "128.1",
    ],
)
def test_each_way_to_type_a_time_gives_the_same_value(text):
    assert possible_readings(text, DURATION) == [128.1]


def test_an_ambiguous_time_gives_both_meanings():
    assert possible_readings("2:08:10", DURATION) == [128.1, 7690]
    with pytest.raises(InputError, match=r"128.1 or 7690 s"):
        parse_number("2:08:10", "s")


@pytest.mark.parametrize(
    "text",
    [
        "2:68.10",
        "2:8.1",
        "1:60:00.5",
        "-2:08",
        "2:",
        ":08",
        "2:08.10 kg",
        "2:0²",
        "2:08" + " " * 60 + "9",
    ],
)
def test_text_that_is_not_a_time_is_refused(text):
    with pytest.raises(InputError):
        possible_readings(text, DURATION)


@pytest.mark.parametrize("text", ["2:30", "2h30", "2小时30分", "150 min", "2.5"])
def test_a_soak_is_in_hours(text):
    assert possible_readings(text, SOAK) == [2.5]


def test_a_worksheet_takes_a_stopwatchs_times():
    content = worksheet_with(
        SIEVE, "timer.measured_s", ["2:00.10", datetime.time(0, 1, 59, 880000), 120]
    )
    assert evaluate(content).timer.measured_s == (120.1, 119.88, 120)
    with pytest.raises(ValidationError, match="could be"):
        evaluate(worksheet_with(SIEVE, "timer.measured_s", ["2:00:10"] * 3))
