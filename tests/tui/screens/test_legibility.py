"""Tests of the screens' appearance: large figures, line wrapping and Chinese text."""

import re
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from firmware_host.i18n import SHELL_HINT_PATTERN
from tests import catalogue
from tests.helpers import cli
from tests.tui.driver import at_the_bench
from tests.tui.screens.measuring.test_measuring import FIRST, job_at, resume
from tui.widgets import large_text
from tui.widgets.line_wrapping import divide_line


def wrap(text, width):
    """Return the lines into which the screen breaks the text at this width."""
    cuts = [0, *divide_line(text, width), len(text)]
    return [text[a:b].rstrip() for a, b in pairwise(cuts)]


@given(st.integers(24, 80), st.sampled_from(sorted(catalogue.translations().values())))
def test_no_line_is_too_long_or_begins_with_a_full_stop(width, message):
    for paragraph in re.sub(r"\{.*?\}", "值", message).splitlines():
        lines = wrap(paragraph, width)
        assert all(cell_len(line) <= width for line in lines)
        assert not any(line.startswith(tuple("。，、；：？）”")) for line in lines[1:])


def test_wrapping_keeps_a_full_stop_with_its_character_and_a_unit_with_its_number():
    assert wrap("轻敲表壳。", 8) == ["轻敲表", "壳。"]
    assert wrap("调到 -2000 Pa。", 12) == ["调到", "-2000 Pa。"]


def test_chinese_has_full_width_punctuation():
    for message in catalogue.translations().values():
        prose = re.sub(r"\{.*?\}", "", SHELL_HINT_PATTERN.sub("", message))
        assert not re.search(r"[一-鿿][,;:?!]|[,;?] ?[一-鿿]", prose), message


def test_no_message_of_a_screen_names_a_file_or_a_command():
    for path, node in catalogue.marked():
        shown = SHELL_HINT_PATTERN.sub("", node.args[0].value)
        if path.parts[:2] == ("tui", "screens"):
            assert not re.search(r"bench\.toml|calbench [a-z-]+ -|\s--[a-z]|sudo", shown), shown


@pytest.mark.parametrize("arguments", [["--help"], ["show"], ["show", "--nope"], ["nope"]])
def test_usage_messages_are_in_chinese(arguments, monkeypatch):
    monkeypatch.setenv("LC_ALL", "zh_CN.UTF-8")
    output = cli(*arguments, status=0 if arguments == ["--help"] else 2).output
    assert "用法" in output and not re.search("Usage|Options|Error|Try|Missing|No such", output)


def test_large_figures_are_distinct_and_only_numbers_that_fit_are_drawn():
    for rows in range(3, 14):
        assert (
            len(
                {tuple(large_text.draw_number(character, rows, 80)) for character in "0123456789-."}
            )
            == 12
        )
    assert (
        large_text.draw_number("4.1 kPa", 7, 200) == large_text.draw_number("-10000", 7, 10) == []
    )


async def test_the_live_value_and_the_entry_grow_and_sit_together(demo_home, world):
    job_at(demo_home, world, FIRST.gauge.key)
    async with at_the_bench(demo_home, world, size=(160, 45)) as me:
        await resume(me)
        await me.at("▼ More vacuum", "2050")
        asking, live, entry = (
            me.app.screen.query_one(selector).region
            for selector in ("#asking", "LivePanel", "#entry")
        )
        assert (asking.bottom, live.bottom) == (live.y, entry.y)
        assert min(region.height for region in (asking, live, entry)) >= 9
        await me.pilot.resize_terminal(80, 24)
        await me.until(r"(?s)Type the gauge's reading: 2050▏.*\n Enter Save .* F1 [^\n]+$")


async def test_a_key_that_the_bar_has_no_room_for_is_in_the_help_and_works_there(demo_home):
    async with at_the_bench(demo_home) as me:
        assert "q Quit" not in me.sees
        await me.at("F1 All keys", "f1")
        await me.at("q +Quit", "m")
        await me.until("Coming due")
