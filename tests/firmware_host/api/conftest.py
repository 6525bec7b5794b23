"""Fixtures for the tests of the API."""

import pytest

from firmware_host.api import Lab


@pytest.fixture
def lab(tmp_path):
    """Yield the demo lab, opened through the API."""
    with Lab.open_demo(tmp_path / "demo") as lab:
        yield lab
