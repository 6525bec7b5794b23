"""Drives the office pages in Debian's Chromium, on the smallest display that an office has."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.firmware_host.web.office import PINS
from tests.firmware_host.web.serving import read_until, serving
from tests.helpers import need

# What is left of 1366×768 beside the browser's own bars and the task bar.
VIEWPORT = {"width": 1366, "height": 650}


@contextmanager
def paired_demo(folder):
    """Serve the office's demo from a folder, and yield a Chromium page that is paired with it.

    The page's ``problems`` collects script errors, refusals by the content security policy, and
    requests to any other site.
    """
    need(shutil.which("chromium"), "Chromium")
    with serving(folder, "--demo") as server, sync_playwright() as playwright:
        code = read_until(server, r"\d{4} \d{4}")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        context = browser.new_context(base_url=server.url, viewport=VIEWPORT, locale="zh-CN")
        context.set_default_timeout(60_000)
        page = context.new_page()
        page.problems = problems = []
        page.on("pageerror", problems.append)
        page.on("console", lambda line: "Content Security" in line.text and problems.append(line))
        page.on("request", lambda asked: asked.url.startswith(server.url) or problems.append(asked))
        page.goto("/")
        page.locator("[name=code]:focus").wait_for()
        page.keyboard.type(code)
        page.keyboard.press("Tab")
        page.keyboard.type("业务室\n")
        page.wait_for_url("**/sign-in")
        yield page
        browser.close()


def sign_in(page, role):
    """Sign out anyone who is signed in, and sign in the demo's person who has this role."""
    if page.locator("#sign-out").count():
        page.click("#sign-out button")
    name, pin = PINS[role]
    page.select_option("[name=name]", name)
    page.fill("[name=pin]", pin)
    page.keyboard.press("Enter")
    page.locator("#sign-out").wait_for()
