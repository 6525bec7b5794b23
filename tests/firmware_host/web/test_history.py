"""Tests of the verdict and the instrument's history on a job's page."""

import pytest

from firmware_host.web.urls import job_url
from tests.firmware_host.jobs.test_drift import yearly
from tests.helpers import ALL_LIMITS, MARKUP


@pytest.mark.usefixtures("quick_documents")
def test_a_signer_sees_the_verdict_the_caution_and_a_chart_of_each_point(demo_home, browser_of):
    *_, number = yearly(
        demo_home, -100, -200, -250, conformity=ALL_LIMITS | {"requirement": MARKUP}
    )
    checker = browser_of("checker")
    checker.open(job_url(number))
    assert f"Conformity with {MARKUP}: Pass" in checker.text
    assert "Vacuum at -6000 Pa: Drift: -75 Pa a year" in checker.text
    charts = checker.tree.findall(".//details[@id='history']//svg")
    assert [len(chart.findall("circle")) for chart in charts] == [3] * 5
    assert not checker.tree.findall(".//*[@style]")
    [link] = checker.tree.xpath("//a[starts-with(@href, '/history')]/@href")
    assert checker.open(link).content.startswith(b"history.typ")
