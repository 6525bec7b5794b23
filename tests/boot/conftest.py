"""Each module is one bench's life. Its tests are the steps, and run in order."""

import pytest

from tests.boot.keyboard import Operator
from tests.boot.machine import Machine
from tests.helpers import ROOT


@pytest.fixture(scope="module")
def bench(request, tmp_path_factory):
    name = request.module.IMAGE
    machine = Machine(ROOT / f"build/boot/{name}.img", tmp_path_factory.mktemp(name))
    machine.switch_on()
    yield machine
    machine.cut_power()


@pytest.fixture(scope="module")
def me(bench):
    return Operator(bench)


@pytest.fixture(autouse=True)
def _picture(request, bench):
    yield
    if bench.is_on:
        bench.picture(request.node.name)
