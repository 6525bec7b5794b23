from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from procedures.quantities import AIR_TEMPERATURE, BELL_READING, VACUUM
from procedures.text import InputError
from procedures.typed import readings


@pytest.mark.parametrize(
    "text", ["4100", "-4100", "－４１００", "-4.1 kPa", "−4100Pa", " 4100. ", "41 hpa"]
)
def test_the_same_vacuum(text):
    assert readings(text, VACUUM) == [-4100]


@pytest.mark.parametrize(
    "text", ["2.9705", "2。9705", "2970.5 mL", "2,9705", "2,970.5ml", "２．９７０５升"]
)
def test_the_same_volume(text):
    assert readings(text, BELL_READING) == [2.9705]


def test_only_a_vacuum_loses_its_sign():
    assert readings("-5℃", AIR_TEMPERATURE) == [-5]


def test_a_comma_can_mean_two_things():
    assert readings("2,970", BELL_READING) == [2970, 2.97]


@pytest.mark.parametrize(
    "text", ["", "abc", "1.2.3", "1e3", "nan", "4 100", "3 g", "--4", "2²", "1" * 41, "4100-"]
)
def test_refused(text):
    with pytest.raises(InputError):
        readings(text, BELL_READING)


@given(st.text("0123456789.,-+ 。kPamL٣", max_size=12))
def test_any_text_gives_numbers_or_a_reason(text):
    with suppress(InputError):
        assert all(each <= 0 for each in readings(text, VACUUM))
