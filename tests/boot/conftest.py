"""Fixtures for tests of a booted bench.

Each test module boots one machine. Its tests are steps that depend on each other, and run in order.
"""

import pytest

from tests.boot.keyboard import Operator
from tests.boot.machine import Machine
from tests.helpers import ROOT


@pytest.fixture(scope="module")
def bench(request, tmp_path_factory):
    """A running virtual machine, booted from the image that the test module names."""
    name = request.module.IMAGE
    machine = Machine(ROOT / f"build/boot/{name}.img", tmp_path_factory.mktemp(name))
    machine.switch_on()
    yield machine
    machine.cut_power()


@pytest.fixture(scope="module")
def me(bench):
    """The operator at the machine's keyboard."""
    return Operator(bench)


@pytest.fixture(autouse=True)
def _picture(request, bench):
    """Save a screenshot after each test."""
    yield
    if bench.is_on:
        bench.picture(request.node.name)
