"""The manual covers every command and setting, and its links and code references are valid."""

import re

import click
import pytest
from pydantic import BaseModel

from firmware_host.settings import Settings
from procedures import PROCEDURES
from tests.helpers import ROOT
from tui.commands.main import calbench


def commands(group, prefix=""):
    """Yield the name and the object of every command in a group, and in its subgroups."""
    for name, command in group.commands.items():
        if isinstance(command, click.Group):
            yield from commands(command, f"{name} ")
        else:
            yield prefix + name, command


@pytest.mark.parametrize(("name", "command"), dict(commands(calbench)).items())
def test_every_command_and_option_is_documented(name, command):
    [usage] = re.findall(rf"(?m)^\| `{name}((?: [^`]*)?)`", (ROOT / "docs/commands.md").read_text())
    options = {param.opts[0] for param in command.params if isinstance(param, click.Option)}
    assert set(re.findall(r"--[\w-]+", usage)) == options


def test_every_setting_is_documented():
    keys = {key for procedure in PROCEDURES.values() for key in procedure.options.model_fields}
    for name, value in Settings():
        keys |= {f"{name}.{key}" for key, _ in value} if isinstance(value, BaseModel) else {name}
    first_cells = "".join(re.findall(r"(?m)^\| (.*?) \|", (ROOT / "docs/settings.md").read_text()))
    assert set(re.findall("`(.*?)`", first_cells)) == keys - {"procedures"}


def test_each_clause_names_code_that_exists():
    for part in (ROOT / "docs/methods.md").read_text().split("The code is in `")[1:]:
        folder = ROOT / part.split("`")[0]
        for file, names in re.findall(r"\| `(\w+\.py)`(.*) \|", part):
            source = (folder / file).read_text()
            assert all(f"def {name}(" in source for name in re.findall(r"\w+", names)), file


def test_links_lead_somewhere():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for path, anchor in re.findall(r'(?:\]\(|src=")([^)#"]*)#?([^)"]*)', page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), (page, path)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
                anchors = [
                    re.sub("['`]", "", title.lower().replace(" ", "-")) for title in headings
                ]
                assert anchor in anchors, (page, anchor)


def test_each_path_that_the_manual_names_exists():
    pattern = r"`((?:firmware_host|procedures|hal|tui|tests|deploy)/[\w/.-]*)`"
    for page in ROOT.glob("docs/*.md"):
        for path in re.findall(pattern, page.read_text()):
            assert (ROOT / path).exists(), (page, path)
