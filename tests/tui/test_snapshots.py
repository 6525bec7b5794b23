"""The main screens as text. After a change that is meant: UPDATE_SNAPSHOTS=1 make test"""

import importlib
import os
import pkgutil
import re
from pathlib import Path

import pytest

import tui.screens
from tests.tui.tour import tour
from tui.screens.dialogs import Dialog
from tui.screens.page import Keyed, Page


@pytest.mark.parametrize("language", ["zh", "en"])
@pytest.mark.parametrize("size", [(80, 24), (160, 45)])
async def test_the_main_screens(demo_home, language, size):
    seen = []
    await tour(demo_home, language, size, lambda name, me: seen.append(f"==== {name}\n{me.sees}\n"))
    undated = re.sub(
        r"(\d\d:\d\d:|(?<= )[-+]\d\d:)\d\d",
        lambda found: "hh:mm:ss" if found[0][0].isdigit() else "±hh:mm",
        re.sub(
            r"20\d\d-(\d\d-\d\d|\d{4})", lambda found: re.sub(r"\d", "#", found[0]), "".join(seen)
        ),
    )
    path = Path(__file__).parent / f"snapshots/{language}-{size[0]}x{size[1]}.txt"
    if os.environ.get("UPDATE_SNAPSHOTS"):
        path.write_text(undated)
    assert undated == path.read_text()


def test_every_screen_has_help():
    for module in pkgutil.walk_packages(tui.screens.__path__, "tui.screens."):
        importlib.import_module(module.name)

    def below(kind):
        return [each for child in kind.__subclasses__() for each in (child, *below(child))]

    screens = set(below(Keyed)) - {Page, Dialog}
    assert len(screens) > 8 and all(len(str(each.HELP_TEXT)) > 40 for each in screens)
