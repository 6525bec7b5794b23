"""Helpers that write small equipment and client lists, and show what importing them would do."""

import csv

from firmware_host.importers.registers.parsed_file import Answers
from firmware_host.lab.imports import STANDARDS
from firmware_host.progress_callback import ignore_progress
from firmware_host.store import standards
from tui.language import translate

GAUGE = {
    "名称": "数字压力计",
    "出厂编号": "0041",
    "测量范围": "(-10~0)kPa",
    "最大允许误差": "±5Pa",
    "证书编号": "YL2026-01",
    "有效期至": "2027-03-05",
}


def write_csv(folder, rows):
    """Write rows to a CSV file and return its path. If they are dictionaries, the keys are the
    header.
    """
    if isinstance(rows[0], dict):
        header = list(dict.fromkeys(key for row in rows for key in row))
        rows = [header, *([row.get(key, "") for key in header] for row in rows)]
    path = folder / "台账.csv"
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return path


def plan_import(home, path, register=STANDARDS, **answers):
    """Return the plan for importing a file into a register, given the user's answers."""
    return register.plan(home.store, register.open(path), Answers(**answers), ignore_progress)


def entries(plan):
    """Assert that a plan has no errors, and return its standards or clients as JSON data."""
    assert not plan.errors, plan_messages(plan)
    return [value for item in plan.items for value in item.data.values()]


def plan_messages(plan):
    """Return all of a plan's errors and notes as one text."""
    return "\n".join(map(translate, (*plan.errors, *plan.report_messages())))


def in_use(home):
    """Return the standards that are in use, by serial number."""
    return {entry.standard.serial: entry.standard for entry in standards.current(home.store)}
