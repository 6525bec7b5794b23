"""The API refuses by itself whatever a session may not do, with no screen in front of it."""

import datetime

import pytest

from firmware_host.api import Lab, Network, RefusedError
from firmware_host.home import Home
from procedures import PROCEDURES
from procedures.core.text import InputError
from tests.firmware_host.api.labs import BELL_SHEET, error_code_of, signed_in
from tests.helpers import BELL, EXAMPLES
from tests.labs import picture

pytestmark = pytest.mark.usefixtures("quick_documents")
CALIBRATOR = "calibrator"
CHECKER = "checker"
APPROVER = "approver"
STAFF = {CALIBRATOR, CHECKER, APPROVER}
STOPWATCH = {
    "name": "秒表",
    "serial": "SW-1",
    "range": "(0~3600) s",
    "mpe": "0.1",
    "certificate": "示例-1",
    "valid_until": "2099-01-01",
}


def import_standards(session):
    session.imports.store(session.imports.preview("standards", EXAMPLES / "standards.csv"))


# Each change, as a function of a session, and the roles that the manual allows to make it.
CHANGES = {
    "add a person": (lambda s: s.people.add("丁", [CHECKER], "444444"), {APPROVER}),
    "change roles": (lambda s: s.people.change("校准员甲", roles=STAFF), {APPROVER}),
    "set a PIN": (lambda s: s.people.change("校准员甲", pin="999999"), {APPROVER}),
    "rename": (lambda s: s.people.rename("校准员甲", "校准员丁"), {APPROVER}),
    "set a post": (lambda s: s.people.set_post("批准人丙", "主任"), {APPROVER}),
    "change a setting": (lambda s: s.settings.change({("lab", "place"): "二楼"}), {APPROVER}),
    "name the lab": (lambda s: s.settings.set_lab_identity("所", "路", "B2"), {APPROVER}),
    "remove the seal": (lambda s: s.settings.set_picture("seal", None), {APPROVER}),
    "adopt figures": (lambda s: s.settings.adopt_repeatability(), {APPROVER}),
    "import a key": (lambda s: s.signing_key.import_file(BELL_SHEET), {APPROVER}),
    "create a key": (lambda s: s.signing_key.create(progress=stop_at_once), {APPROVER}),
    "retire the key": (lambda s: s.signing_key.retire(), {APPROVER}),
    "change the share": (lambda s: s.share.change(""), {APPROVER}),
    "take the share over": (lambda s: s.share.decide("take-over"), {APPROVER}),
    "sync elsewhere": (lambda s: s.share.sync("Z:\\unusable"), {APPROVER}),
    "enter a login": (lambda s: s.share.set_login("guest", ""), STAFF),
    "save a standard": (lambda s: s.standards.save("timer", STOPWATCH), {CHECKER, APPROVER}),
    "retire a standard": (lambda s: s.standards.retire("bell", "SIM-B01"), {CHECKER, APPROVER}),
    "import standards": (import_standards, {CHECKER, APPROVER}),
    "bind again": (lambda s: s.instruments.bind("balance", ""), {CHECKER, APPROVER}),
    "bind at first": (lambda s: s.instruments.bind("humidity_pct", ""), STAFF),
    "add a client": (lambda s: s.clients.save("新客户", ["路"]), STAFF),
    "merge clients": (lambda s: s.clients.merge("示例医院", "示例水泥有限公司"), STAFF),
    "set a contact": (lambda s: s.clients.set_contact("示例医院", "联系人", "010-1"), STAFF),
    "switch the office on": (lambda s: s.office.switch(on=True), {APPROVER}),
    "make a pairing code": (lambda s: s.office.make_pairing_code(), {APPROVER}),
    "revoke a browser": (lambda s: s.office.revoke("前台"), {APPROVER}),
    "make an HTTPS certificate": (lambda s: s.office.create_certificate(), {APPROVER}),
    "import an HTTPS certificate": (lambda s: s.office.import_certificate(BELL_SHEET), {APPROVER}),
    "cancel a delivery": (lambda s: s.deliveries.cancel("1", 1, "错了"), STAFF),
    "retire a client": (lambda s: s.clients.retire("示例医院"), STAFF),
    "restore a client": (lambda s: s.clients.restore("示例医院"), STAFF),
    "confirm the clock": (lambda s: s.clock.confirm(s.clock.snapshot()), STAFF),
    "set the zone": (lambda s: s.clock.set_zone("Asia/Tokyo"), STAFF),
    "set the time": (lambda s: s.clock.set_time(datetime.datetime.now().astimezone()), STAFF),
    "join Wi-Fi": (lambda s: s.computer.join_wifi(Network(b"lab"), ""), STAFF),
    "back up": (lambda s: s.usb.back_up(), STAFF),
    "import a worksheet": (lambda s: s.jobs.import_worksheet(BELL_SHEET), {CALIBRATOR}),
}


def stop_at_once(_done, _total):
    """Cancel a slow task the first time that it reports its progress."""
    raise RefusedError("Stopped. Nothing was stored.", code="stopped")


@pytest.mark.parametrize("name", CHANGES)
def test_each_change_needs_its_role(lab, name):
    change, allowed = CHANGES[name]
    before = lab.visitor().status.revision()
    assert error_code_of(change, lab.visitor()) == "sign-in-needed"
    for role in STAFF - allowed:
        assert error_code_of(change, signed_in(lab, role)) == "role-missing"
    assert lab.visitor().status.revision() == before
    for session in (signed_in(lab, min(allowed)), lab.administrator()):
        assert error_code_of(change, session) not in ("sign-in-needed", "role-missing")


def test_trying_a_share_needs_an_approver_since_it_sends_the_saved_password(lab, tmp_path):
    assert (
        error_code_of(signed_in(lab, CHECKER).share.try_connection, str(tmp_path)) == "role-missing"
    )


def test_a_role_that_is_taken_away_ends_at_once(lab):
    checker = signed_in(lab, CHECKER)
    lab.administrator().people.change("核验员乙", roles=[])
    assert error_code_of(checker.standards.retire, "bell", "SIM-B01") == "role-missing"
    assert error_code_of(checker.clients.retire, "示例医院") == "role-missing"


def test_the_audit_log_names_whoever_acted(lab):
    signed_in(lab, CHECKER).standards.save("timer", STOPWATCH)
    lab.administrator().clients.save("甲厂", [])
    lab.administrator("管理员").clients.save("乙厂", [])
    changes = lab.visitor().audit.changes()
    assert [change.by for change in changes[:3]] == ["管理员", "shell", "核验员乙"]


def test_neither_the_administrator_nor_another_role_signs(lab):
    number = lab.administrator().jobs.import_worksheet(BELL_SHEET)
    review = lab.visitor().jobs.review(number)
    assert error_code_of(lab.administrator("核验员乙").jobs.check, review) == "sign-in-needed"
    assert error_code_of(signed_in(lab, APPROVER).jobs.check, review) == "role-missing"
    assert lab.visitor().jobs.get(number).state == "measured"


def test_only_a_calibrator_measures(lab):
    procedure = PROCEDURES[BELL]
    checker = signed_in(lab, CHECKER)
    with lab.claim_bench():
        details = checker.measuring.sample_details(procedure)
        details |= {"place": "本所", "standards": {"bell": "SIM-B01"}}
        assert error_code_of(checker.measuring.start, procedure, details) == "role-missing"
        number = signed_in(lab, CALIBRATOR).measuring.start(procedure, details)
        assert error_code_of(checker.measuring.resume, number) == "role-missing"
        runner = signed_in(lab, CALIBRATOR).measuring.resume(number)
        assert runner.operator == "校准员甲"
        runner.abandon("选错")
        assert error_code_of(signed_in(lab, CALIBRATOR).measuring.resume, number) == "wrong-state"


def test_a_signature_picture_is_set_by_its_owner_and_can_be_removed_by_an_approver(lab, tmp_path):
    scan = picture(tmp_path / "scan.png")
    approver = signed_in(lab, APPROVER)
    owner = signed_in(lab, CHECKER)
    other = signed_in(lab, CALIBRATOR)
    assert (
        error_code_of(approver.people.set_signature_picture, "核验员乙", scan)
        == "not-own-signature"
    )
    owner.people.set_signature_picture("核验员乙", scan)
    assert error_code_of(other.people.set_signature_picture, "核验员乙", None) == "role-missing"
    assert owner.people.has_signature_picture(owner.person)
    approver.people.set_signature_picture("核验员乙", None)
    assert not owner.people.has_signature_picture(owner.person)


def test_a_visitor_sets_a_new_lab_up_once(tmp_path):
    with Lab.create(tmp_path / "new", {}) as lab:
        visitor = lab.visitor()
        assert visitor.status.next_to_set_up() == "lab"
        visitor.settings.set_lab_identity("示例所", "示例路", "B7")
        assert (
            error_code_of(visitor.settings.change, {("lab", "place"): "二楼"}) == "sign-in-needed"
        )
        visitor.people.add_first("批准人丙", "333333")
        assert visitor.status.next_to_set_up() == "standards"
        assert error_code_of(visitor.people.add_first, "丁", "444444") == "sign-in-needed"
        assert (
            error_code_of(visitor.settings.set_lab_identity, "别的所", "路", "B8")
            == "sign-in-needed"
        )
        assert set(lab.sign_in("批准人丙", "333333").person.roles) == STAFF


def test_no_setting_turns_a_simulated_home_into_a_real_one(lab):
    with pytest.raises(InputError):
        lab.administrator().settings.change({("", "simulated"): False})
    with Home(lab.folder) as home:
        assert home.settings.simulated


def test_an_unknown_role_is_refused_and_not_dropped(lab):
    assert (
        error_code_of(lab.administrator().people.add, "丁", ["chekcer"], "444444")
        == "invalid-input"
    )


def test_only_an_approver_tries_another_wiring(lab):
    visitor = lab.visitor()
    other = visitor.settings.preview({("pressure", "full_pa"): -20000})
    with lab.claim_bench():
        assert error_code_of(visitor.instruments.apply_wiring, other) == "sign-in-needed"
        signed_in(lab, APPROVER).instruments.apply_wiring(other)
        visitor.instruments.apply_wiring(visitor.settings.current())


def test_the_settings_that_a_visitor_is_given_are_a_copy(lab):
    lab.visitor().settings.current().procedures[BELL]["designation"] = "JJF 9999"
    assert "designation" not in lab.visitor().settings.current().procedures[BELL]


def test_someone_who_has_left_cannot_set_their_pin(lab):
    checker = signed_in(lab, CHECKER)
    lab.administrator().people.change("核验员乙", roles=[])
    assert error_code_of(checker.people.change_my_pin, "999999") == "role-missing"


def test_a_decision_about_the_share_is_refused_without_background_work(lab):
    assert error_code_of(lab.administrator().share.decide, "take-over") == "no-background-work"
    assert not lab.visitor().share.choices().is_sending
