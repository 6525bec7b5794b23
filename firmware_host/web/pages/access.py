"""Getting in and out: pairing a browser, signing in, staying signed in, and the language."""

import time

from starlette.responses import Response

from firmware_host.api import RefusedError, field_context, log, permissions
from firmware_host.web.memory import SignIn
from firmware_host.web.page_request import PageRequest, redirect
from firmware_host.web.routing import route
from procedures.core.text import LANGUAGES, InputError, Text

SMALL_FORM_BYTES = 20_000


@route("GET", "/pair", "anyone")
def show_pairing(request: PageRequest) -> Response:
    """Ask for a pairing code and the computer's name."""
    return redirect("/") if request.browser else request.render("pair.html")


@route("POST", "/pair", "anyone", max_bytes=SMALL_FORM_BYTES)
def pair(request: PageRequest) -> Response:
    """Pair this browser, and give it its token."""
    token = request.lab.visitor().office.pair(request.text("code"), request.text("name"))
    response = redirect("/sign-in")
    request.set_cookie(response, "browser", token, lasting=True)
    return response


@route("GET", "/sign-in", "paired")
def show_sign_in(request: PageRequest) -> Response:
    """Ask who is there, and for their PIN."""
    if request.sign_in:
        return redirect(request.next_url)
    visitor = request.lab.visitor()
    people = [person for person in visitor.people.everyone() if person.roles]
    return request.render("sign_in.html", people=people, demo_pins=visitor.status.demo_pins())


@route("POST", "/sign-in", "paired", max_bytes=SMALL_FORM_BYTES)
def sign_in(request: PageRequest) -> Response:
    """Check a person's PIN, and go on to the page that they had asked for."""
    assert request.browser is not None
    with field_context("name", Text("Person")):
        if not request.text("name"):
            raise InputError("must not be empty")
    name, pin = request.text("name"), request.text("pin")
    session = request.lab.sign_in(name, pin, request.language, browser=request.browser)
    if not session.may(permissions.EVERYONE):
        raise RefusedError("{name} no longer has any role.", code="role-missing", name=name)
    log.info("%s signed in from the browser %s", name, request.browser.name)
    request.sign_ins.pop(request.cookie("person"))
    response = redirect(request.next_url)
    request.set_cookie(response, "person", request.sign_ins.add(SignIn(session, request.browser)))
    request.set_cookie(response, "browser", request.cookie("browser"), lasting=True)  # renews it
    return response


@route("POST", "/sign-out", "paired", max_bytes=SMALL_FORM_BYTES)
def sign_out(request: PageRequest) -> Response:
    """End the sign-in. The browser stays paired."""
    request.sign_ins.pop(request.cookie("person"))
    return redirect("/sign-in")


@route("POST", "/activity", max_bytes=SMALL_FORM_BYTES, is_activity=False)
def note_activity(request: PageRequest) -> Response:
    """Hear from an open page whether it is being used. Once signed out, it gets a redirect."""
    if request.text("active"):
        request.signed_in.last_active = time.monotonic()
    return Response(status_code=204)


@route("GET", "/language", "anyone")
def choose_language(request: PageRequest) -> Response:
    """Remember this browser's language, and go back to the page that it was on."""
    response = redirect(request.back)
    if request.text("to") in LANGUAGES:
        request.set_cookie(response, "language", request.text("to"), lasting=True)
    return response
