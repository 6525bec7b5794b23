"""A browser without a display, which reads the office pages and sends their forms."""

import re
import time

from lxml import html
from starlette.testclient import TestClient

from firmware_host.demo.sample_lab import CLERK, CLERK_PIN, PEOPLE

PINS = {role: (name, pin) for name, (role, pin) in PEOPLE.items()} | {"clerk": (CLERK, CLERK_PIN)}
ORIGIN = "http://127.0.0.1:8000"


def add_clerk(lab):
    lab.administrator().people.add(CLERK, ["clerk"], CLERK_PIN)


class Visitor:
    """Uses the pages through an httpx2 client. ``page`` is the last response."""

    def __init__(self, client):
        self.client = client
        self.client.headers["Accept-Language"] = "en"
        self.page = None
        self.pin = ""

    @classmethod
    def of(cls, site, origin=ORIGIN):
        return cls(TestClient(site.app, base_url=origin))

    def open(self, path, **query):
        """Fetch a page, wait for any task that it starts, and return the final response."""
        return self._arrive(self.client.get(path, params=query or None))

    def _arrive(self, response):
        while refresh := response.headers.get("refresh"):
            time.sleep(0.05)
            response = self.client.get(refresh.partition("url=")[2] or response.url)
        self.page = response
        return response

    @property
    def tree(self):
        return html.fromstring(self.page.text)

    @property
    def text(self):
        """The text of the page's main part, with its white space tidied."""
        return " ".join(self.tree.find(".//main").text_content().split())

    def texts(self, xpath):
        return [" ".join(node.text_content().split()) for node in self.tree.xpath(xpath)]

    @property
    def numbers(self):
        """The job numbers that the page's tables list."""
        return self.texts("//td/a[@class='number']")

    @property
    def marked_field(self):
        """The name of the field that has an error beside it, without any job's digest, or None."""
        for field in self.tree.xpath("//*[@aria-invalid]"):
            assert self.tree.get_element_by_id(field.get("aria-describedby")).text
            return _short(field.get("name"))
        return None

    def has_form(self, form_id):
        return bool(self.tree.xpath(f"//form[@id='{form_id}']"))

    def fields(self, form_id, **typed):
        """Return a form's fields as the page has them, changed by what is typed.

        A name such as ``reason`` stands for each field that adds a job's digest to that.
        """
        form = self.tree.get_element_by_id(form_id)
        fields = {}
        for name, value in form.form_values():
            fields.setdefault(name, []).append(value)
        names = {control.name for control in form.inputs if control.name}
        for short, value in typed.items():
            for name in [name for name in names if _short(name) == short] or [short]:
                fields[name] = value
        return fields

    def send(self, form_id, file=None, **typed):
        """Send one of the page's POST forms, and return the final response."""
        action = self.tree.get_element_by_id(form_id).get("action")
        files = {"file": file} if file else None
        return self._arrive(
            self.client.post(action, data=self.fields(form_id, **typed), files=files)
        )

    def pair(self, lab, name="办公室"):
        self.open("/pair")
        self.send("pair", code=lab.administrator().office.make_pairing_code(), name=name)
        assert self.has_form("sign-in")
        return self

    def sign_in(self, role):
        name, self.pin = PINS[role]
        self.open("/sign-in")
        self.send("sign-in", name=name, pin=self.pin)
        assert self.has_form("sign-out")
        return self


def _short(name):
    return re.sub("-[0-9a-f]{64}$", "", name)
