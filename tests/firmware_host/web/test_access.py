"""Nobody gets into the office pages who does not belong."""

import time
from urllib.parse import urlsplit

import pytest

from firmware_host.lab.office import browsers
from firmware_host.web import guards, urls
from firmware_host.web.routing import ROUTES
from tests.firmware_host.api.labs import error_code_of
from tests.firmware_host.web.office import PINS, Visitor
from tests.helpers import cli, cli_json, import_example, issue, state

pytestmark = pytest.mark.usefixtures("quick_documents")
EVERYONE = {"calibrator", "checker", "approver", "clerk"}
SIGNERS = {"checker", "approver"}
# Who may use each route, as the manual says. A new route fails the walk until it is listed here.
ALLOWED = {
    ("GET", "/pair"): {"stranger", "paired", *EVERYONE},
    ("POST", "/pair"): {"stranger", "paired", *EVERYONE},
    ("GET", "/language"): {"stranger", "paired", *EVERYONE},
    ("GET", "/sign-in"): {"paired", *EVERYONE},
    ("POST", "/sign-in"): {"paired", *EVERYONE},
    ("GET", "/batch"): SIGNERS,
    ("POST", "/sign"): SIGNERS,
    ("POST", "/method"): {"approver"},
    ("POST", "/clock"): EVERYONE - {"clerk"},
    **{
        ("GET", path): EVERYONE
        for path in (
            *("/", "/jobs", "/jobs/{number:path}", "/document", "/documents", "/tasks/{token}"),
            "/history",
            *("/orders", "/order", "/handover", "/client", "/check"),
            *("/due", "/due.xlsx", "/statistics", "/statistics.xlsx"),
            *("/methods", "/method", "/method.toml", "/method.pdf"),
        )
    },
    **{
        ("POST", path): EVERYONE
        for path in (
            "/activity",
            "/check",
            "/client",
            "/deliveries",
            "/deliveries/cancel",
            "/methods",
        )
    },
    ("POST", "/sign-out"): {"paired", *EVERYONE},  # last, since it ends the walk's sign-in
}


def form_token(visitor):
    return guards.form_token(visitor.client.cookies.get("calbench-8000-browser", ""))


@pytest.mark.parametrize("who", ["stranger", "paired", *sorted(EVERYONE)])
def test_every_route_admits_only_those_who_may_use_it(who, lab, site, demo_home):
    assert set(ALLOWED) == {(route.method, route.path) for route in ROUTES}
    number = issue(demo_home, import_example(demo_home))
    visitor = Visitor.of(site)
    if who != "stranger":
        visitor.pair(lab)
    if who in EVERYONE:
        visitor.sign_in(who)
    log_before = lab.visitor().status.revision()
    client = lab.visitor().jobs.get(number).header.customer.name
    secrets = [number, client] if who == "paired" else [number, client, "示例", "核验员乙", "DEMO"]
    for (method, path), allowed in ALLOWED.items():
        response = visitor.client.request(
            method,
            path.replace("{number:path}", number),
            params={"job": number} if who in EVERYONE else None,
            data={"token": form_token(visitor)} if method == "POST" else None,
            follow_redirects=False,
        )
        sent_to = urlsplit(response.headers.get("location", "")).path
        if who in allowed:
            assert response.status_code not in (403, 500), (method, path)
            assert (
                who not in EVERYONE or path == "/sign-out" or sent_to not in ("/pair", "/sign-in")
            )
        elif who in EVERYONE:
            assert response.status_code == 403, (method, path)
        else:
            assert sent_to == {"stranger": "/pair", "paired": "/sign-in"}[who], (method, path)
        if who not in EVERYONE:
            assert not [secret for secret in secrets if secret in response.text], (method, path)
        assert "default-src 'none'" in response.headers["content-security-policy"]
        assert response.headers["cache-control"] == "no-store"
    assert lab.visitor().status.revision() == log_before


def test_an_unknown_page_tells_a_stranger_nothing(site, browser_of):
    assert Visitor.of(site).open("/nothing").url.path == "/pair"
    assert browser_of("clerk").open("/nothing").status_code == 404


def test_a_stranger_cannot_try_a_pin_and_so_locks_nobody_out(site, browser_of):
    stranger = Visitor.of(site)
    for _ in range(6):
        fields = {"name": PINS["checker"][0], "pin": "000000", "token": form_token(stranger)}
        assert stranger.client.post("/sign-in", data=fields).url.path == "/pair"
    assert browser_of("checker").page.url.path == "/"


def test_wrong_pins_in_a_paired_browser_cause_a_wait(lab, site):
    visitor = Visitor.of(site).pair(lab)
    name, pin = PINS["checker"]
    for tried in ("000000", "000000", "000000", pin):
        visitor.send("sign-in", name=name, pin=tried)
        assert visitor.marked_field == "pin" and f'"{tried}"' not in visitor.page.text
    assert "Wait" in visitor.text


@pytest.mark.parametrize("spell", [str, lambda code: code.replace(" ", "－") + "\u3000"])
def test_a_code_pairs_one_browser_however_it_is_spaced(lab, spell):
    code = lab.administrator().office.make_pairing_code()
    office = lab.visitor().office
    token = office.pair(spell(code), " 前台 ")
    assert office.browser_with(token).name == "前台"
    assert token not in (lab.folder / browsers.FILE).read_text()
    assert error_code_of(office.pair, code, "另一台") == "wrong-code"


def test_a_code_ends_when_it_is_old_replaced_or_guessed_at(lab, monkeypatch):
    office = lab.administrator().office
    replaced, guessed_at = office.make_pairing_code(), office.make_pairing_code()
    for _ in range(browsers.MAX_WRONG_CODES):
        assert error_code_of(office.pair, replaced, "前台") == "wrong-code"
    assert error_code_of(office.pair, guessed_at, "前台") == "wrong-code"
    old = office.make_pairing_code()
    later = time.time() + 601
    monkeypatch.setattr(browsers.time, "time", lambda: later)
    assert error_code_of(office.pair, old, "前台") == "wrong-code"


def test_a_name_that_is_taken_does_not_use_the_code_up(lab, site):
    Visitor.of(site).pair(lab, "Front desk")
    code = lab.administrator().office.make_pairing_code()
    visitor = Visitor.of(site)
    visitor.open("/")
    visitor.send("pair", code=code, name="FRONT  DESK")
    assert visitor.marked_field == "name"
    assert visitor.send("pair", code=code, name="Back desk").url.path == "/sign-in"


def test_a_revoked_browser_is_a_stranger_at_once(lab, browser_of):
    checker = browser_of("checker")
    [listed] = cli_json("browsers", "list", home=lab)
    cli("browsers", "revoke", listed["name"], home=lab)
    assert checker.open("/jobs").url.path == "/pair"
    cli("browsers", "revoke", listed["name"], home=lab, status=2)
    revoked, paired = (change["text_en"] for change in cli_json("changes", home=lab)[:2])
    assert "办公室1 was revoked" in revoked and "办公室1 was paired" in paired


def test_a_damaged_file_of_browsers_lets_nobody_in_until_they_pair_again(lab, browser_of):
    checker = browser_of("checker")
    (lab.folder / browsers.FILE).write_bytes(b'{"browsers": \xff')
    assert checker.open("/jobs").url.path == "/pair"
    assert checker.pair(lab).sign_in("checker").open("/jobs").url.path == "/jobs"


def test_a_sign_in_does_not_work_in_another_browser(lab, site, browser_of):
    cookie = browser_of("checker").client.cookies["calbench-8000-person"]
    other = Visitor.of(site).pair(lab, "别处")
    other.client.cookies.set("calbench-8000-person", cookie)
    assert other.open("/jobs").url.path == "/sign-in"


def test_a_person_who_is_idle_is_signed_out_and_comes_back_to_their_page(site, browser_of):
    checker = browser_of("checker")
    sign_in = site._sign_ins.get(checker.client.cookies["calbench-8000-person"])

    def report_after(minutes, active):
        sign_in.last_active -= 60 * minutes
        fields = {"token": form_token(checker), "active": active}
        return checker.client.post("/activity", data=fields, follow_redirects=False).status_code

    assert [report_after(9, "1"), report_after(9, ""), report_after(2, "1")] == [204, 204, 303]
    assert checker.open("/jobs", client="示例").url.path == "/sign-in"
    name, pin = PINS["checker"]
    assert checker.send("sign-in", name=name, pin=pin).url.params["client"] == "示例"


def test_signing_out_or_leaving_the_lab_ends_a_sign_in(lab, browser_of):
    checker, clerk = browser_of("checker"), browser_of("clerk")
    checker.send("sign-out")
    lab.administrator().people.change(PINS["clerk"][0], roles=[])
    assert [visitor.open("/jobs").url.path for visitor in (checker, clerk)] == ["/sign-in"] * 2
    clerk.send("sign-in", name=PINS["clerk"][0], pin=PINS["clerk"][1])
    assert "no longer has any role" in clerk.text


def test_a_new_pin_ends_a_sign_in_but_a_new_name_or_role_does_not(lab, browser_of):
    clerk, people = browser_of("clerk"), lab.administrator().people
    people.change(PINS["clerk"][0], roles=["clerk", "checker"])
    people.rename(PINS["clerk"][0], "业务员戊")
    assert clerk.open("/jobs").url.path == "/jobs"
    people.change("业务员戊", pin="580913")
    assert clerk.open("/jobs").url.path == "/sign-in"
    assert clerk.send("sign-in", name="业务员戊", pin="580913").url.path == "/jobs"


@pytest.mark.parametrize(
    ("headers", "typed"),
    [
        ({}, {"token": ""}),
        ({}, {"token": "0" * 64}),
        ({"Origin": "http://elsewhere.example"}, {}),
        ({"Origin": "null"}, {}),
        ({"Origin": "http://127.0.0.1:9000"}, {}),
        ({"Sec-Fetch-Site": "cross-site"}, {}),
    ],
)
def test_a_forged_form_signs_nothing(demo_home, browser_of, headers, typed):
    number = import_example(demo_home)
    checker = browser_of("checker")
    checker.open(urls.job_url(number))
    fields = checker.fields("check", pin=checker.pin, read="1", **typed)
    assert checker.client.post("/sign", data=fields, headers=headers).status_code == 403
    assert state(demo_home, number) == "measured"


@pytest.mark.parametrize(
    ("host", "status"),
    [
        *((own, 200) for own in ("127.0.0.1:8000", "LOCALHOST:9", "bench.local")),
        *((other, 400) for other in ("elsewhere.example", "203.0.113.5", "localhost.example", "")),
        *((odd, 400) for odd in ("x@localhost", "localhost/x", "localhost:x", "[::1")),
    ],
)
def test_only_the_benchs_own_names_are_answered(site, host, status):
    client = Visitor.of(site).client
    for path in ("/pair", "/static/site.css"):
        assert client.get(path, headers={"Host": host}).status_code == status


@pytest.mark.parametrize(
    "target", ["//elsewhere.example", "/\\elsewhere", "https://x", "/a\r\nb: c"]
)
def test_no_redirect_leads_to_another_site(site, target):
    client = Visitor.of(site).client
    response = client.get("/language", params={"back": target}, follow_redirects=False)
    assert response.headers["location"] == "/"


def test_cookies_are_hidden_from_scripts_and_under_https_stay_there(lab, site):
    visitor = Visitor.of(site, "https://bench.local:8443").pair(lab)
    cookie = visitor.page.history[0].headers["set-cookie"]
    assert cookie.startswith("__Host-")
    assert {"HttpOnly", "Secure", "SameSite=lax"} <= set(cookie.split("; "))


def test_a_body_that_is_too_large_or_of_unknown_length_is_not_read(site, browser_of):
    assert Visitor.of(site).client.post("/pair", data={"name": "x" * 30_000}).status_code == 413
    clerk = browser_of("clerk")
    clerk.open("/methods")
    assert clerk.send("upload", file=("large.toml", b"#" * 1_000_001)).status_code == 413
    assert clerk.client.post("/client", content=iter([b"name=x"])).status_code == 411


def test_a_flood_from_strangers_is_refused_and_does_not_shut_out_the_office(site, browser_of):
    clerk = browser_of("clerk")
    site._strangers_rate = guards.RateLimit(burst=3, per_second=0)
    stranger = Visitor.of(site)
    assert [stranger.open("/pair").status_code for _ in range(4)] == [200, 200, 200, 429]
    assert clerk.open("/jobs").status_code == 200
    site._browsers_rate = guards.RateLimit(burst=0, per_second=0)
    assert clerk.open("/jobs").status_code == 429


def test_the_language_follows_the_choice_then_the_lab_then_the_browser(lab, site):
    visitor = Visitor.of(site)
    assert "Pair this browser" in visitor.open("/").text
    lab.administrator().settings.change({("", "language"): "zh"})
    assert "配对此浏览器" in visitor.open("/").text
    assert "Pair this browser" in visitor.open("/language", to="en", back="/pair").text
