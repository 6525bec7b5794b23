"""Tests that compare the main screens with stored text snapshots.

After an intended change, update them with `UPDATE_SNAPSHOTS=1 make test`.
"""

import importlib
import os
import pkgutil
import re
from pathlib import Path

import pytest

import tui.screens
from tests.tui.tour import tour
from tui.widgets.dialogs import Dialog
from tui.widgets.page import BaseScreen, Page


def mask_times_and_dates(text):
    """Replace the dates, job numbers, times and zone offsets, which differ between runs."""
    text = re.sub(r"20\d\d-(\d\d-\d\d|\d{4})", lambda match: re.sub(r"\d", "#", match[0]), text)
    return re.sub(
        r"(\d\d:\d\d:|(?<= )[-+]\d\d:)\d\d",
        lambda match: "hh:mm:ss" if match[0][0].isdigit() else "±hh:mm",
        text,
    )


@pytest.mark.parametrize("language", ["zh", "en"])
@pytest.mark.parametrize("size", [(80, 24), (160, 45)])
async def test_the_main_screens_match_their_snapshots(demo_home, language, size):
    seen = []
    await tour(demo_home, language, size, lambda name, me: seen.append(f"==== {name}\n{me.sees}\n"))
    undated = mask_times_and_dates("".join(seen))
    path = Path(__file__).parent / f"snapshots/{language}-{size[0]}x{size[1]}.txt"
    if os.environ.get("UPDATE_SNAPSHOTS"):
        path.write_text(undated)
    assert undated == path.read_text()


def test_every_screen_has_help():
    for module in pkgutil.walk_packages(tui.screens.__path__, "tui.screens."):
        importlib.import_module(module.name)

    def all_subclasses(kind):
        return [
            subclass
            for child in kind.__subclasses__()
            for subclass in (child, *all_subclasses(child))
        ]

    screens = set(all_subclasses(BaseScreen)) - {Page, Dialog}
    assert len(screens) > 8 and all(len(str(screen.HELP_TEXT)) > 40 for screen in screens)
