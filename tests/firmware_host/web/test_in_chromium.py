"""The main paths through the office's demo, in a real browser."""

import re
import zipfile

import pytest
from playwright.sync_api import expect

from firmware_host.api import STATE_NAMES, Lab
from firmware_host.web import site
from tests.firmware_host.web.chromium import paired_demo, sign_in

pytestmark = pytest.mark.long
expect.set_options(timeout=120_000)


def tab_to(page, selector):
    """Press Tab until an element has the focus."""
    page.wait_for_load_state()
    for _ in range(200):
        if page.locator(f"{selector}:focus").count():
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab never reaches {selector}")


def a_checker_signs_a_batch_by_keyboard(page):
    sign_in(page, "checker")
    tab_to(page, "button[data-needs-jobs]")
    page.keyboard.press("Enter")
    expect(page.locator("fieldset")).to_have_count(3)
    tab_to(page, "[name=pin]")
    page.keyboard.type("000000\n")
    expect(page.locator("[name=pin][aria-invalid]")).to_be_focused()
    expect(page.locator("#batch-pin-error")).to_be_in_viewport()
    page.keyboard.type("222222\n")
    expect(page.locator(".notice.ok li")).to_have_count(2)  # The job with a query was left.
    page.go_back()  # This must not ask to send the form again, and so shows a page.
    expect(page.locator("fieldset")).to_have_count(3)
    page.goto("/")
    page.locator("form a.number").click()
    expect(page.locator(".notice.failed")).to_be_in_viewport()
    page.locator("summary", has_text="退回").click()
    page.fill("#send-back [name^=reason]", "请核对读数")
    page.fill("#send-back [name=pin]", "222222")
    page.keyboard.press("Enter")
    expect(page.locator("h1 .badge")).to_have_text("已退回")


def an_approver_issues_a_batch(page):
    sign_in(page, "approver")
    page.click("button[data-needs-jobs]")
    draft = page.get_by_role("link", name="证书草稿").first.get_attribute("href")
    assert page.request.get(draft).ok
    page.fill("[name=pin]", "333333")
    page.keyboard.press("Enter")
    expect(page.locator(".notice.ok li")).to_have_count(4)


def a_clerk_hands_an_order_over(page):
    sign_in(page, "clerk")
    page.get_by_role("link", name="委托单", exact=True).click()
    page.locator("td a").first.click()
    page.locator("[data-select-all]").uncheck()
    expect(page.get_by_role("button", name="打包下载")).to_be_disabled()
    box = page.locator("td input[name=job]").first
    box.check()
    number = box.get_attribute("value")
    page.get_by_role("button", name="登记交付").click()
    expect(page.locator("tr", has_text=number)).not_to_contain_text("未交付")
    page.locator("[data-select-all]").check()
    page.locator("[data-select-all]").uncheck()
    page.get_by_label(number).check()
    with page.expect_download() as download:
        page.get_by_role("button", name="打包下载").click()
    names = zipfile.ZipFile(download.value.path()).namelist()
    assert {name.partition("/")[0] for name in names} == {number}
    page.goto("/check")
    page.locator("textarea:focus").wait_for()
    page.keyboard.type(f"{number}\n")
    expect(page.locator(".verdict.ok")).to_be_visible()
    return number


def every_page_fits_and_is_labelled(page, number):
    unlabelled = """[...document.querySelectorAll('input:not([type=hidden]), select, textarea')]
        .filter(control => !control.labels.length && !control.ariaLabel).length"""
    paths = [link.get_attribute("href") for link in page.locator("header nav a").all()]
    for language in ("en", "zh"):
        page.goto(f"/language?to={language}")
        for path in (
            *paths,
            f"/jobs/{number}",
            f"/handover?job={number}",
            "/method?starter=test-sieve",
        ):
            assert page.goto(path).ok
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), path
            assert page.locator("header").bounding_box()["height"] < 60, path
            assert page.evaluate(unlabelled) == 0, path


def back_shows_nothing_after_signing_out(page):
    page.goto("/jobs")
    page.click("#sign-out button")
    page.wait_for_url("**/sign-in")
    page.go_back()
    expect(page).to_have_url(re.compile("/sign-in"))


def test_a_day_in_the_office(tmp_path):
    with paired_demo(tmp_path / "demo") as page:
        with Lab.open(tmp_path / "demo") as lab:
            jobs = lab.visitor().search.jobs()
        assert {job.state for job in jobs} == set(STATE_NAMES)
        assert {job.simulated for job in jobs} == {True} and any(job.sent_back for job in jobs)
        a_checker_signs_a_batch_by_keyboard(page)
        an_approver_issues_a_batch(page)
        number = a_clerk_hands_an_order_over(page)
        every_page_fits_and_is_labelled(page, number)
        back_shows_nothing_after_signing_out(page)
        assert page.problems == []


def test_the_styles_and_the_script_use_nothing_that_chrome_109_lacks():
    """Debian's Chromium is newer, so this looks for the later features that are most tempting."""
    styles = (site.STATIC / "site.css").read_text()
    code = re.sub(r"/\*.*?\*/", "", styles, flags=re.DOTALL)
    assert not re.search(r"&|color-mix|oklch|light-dark|subgrid|text-wrap|@scope|\dlh\b", code)
    script = (site.STATIC / "site.js").read_text()
    assert not re.search(r"toSorted|groupBy|withResolvers|popover|URL\.canParse", script)
