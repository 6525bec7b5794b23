import pytest

from firmware_host.api import Lab


@pytest.fixture
def lab(tmp_path):
    with Lab.open_demo(tmp_path / "demo") as lab:
        yield lab
