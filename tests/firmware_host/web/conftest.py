"""Fixtures for the tests of the office pages."""

from contextlib import closing
from itertools import count

import pytest

from firmware_host.api import Lab
from firmware_host.web.site import Site
from tests.firmware_host.web.office import Visitor, add_clerk


@pytest.fixture
def lab(demo_home):
    """Return the demo lab with a clerk, opened through the API."""
    lab = Lab(demo_home)
    add_clerk(lab)
    return lab


@pytest.fixture
def site(lab):
    with closing(Site(lab, ["localhost", "bench.local"])) as site:
        yield site


@pytest.fixture
def browser_of(lab, site):
    """Return a function that pairs a new browser, and signs in the person who has a role."""
    numbers = count(1)
    return lambda role: Visitor.of(site).pair(lab, f"办公室{next(numbers)}").sign_in(role)
