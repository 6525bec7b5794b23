"""Tests of the screens for the certificate's details, signing key, signatures and verifying."""

import datetime

import pytest

from firmware_host.jobs import signing
from firmware_host.lab import key_files, people
from firmware_host.store import jobs
from firmware_host.store.keys import current
from tests.helpers import (
    BELL,
    CHECKER,
    EXAMPLES,
    cli_json,
    documents,
    import_example,
    issue_worksheet,
    register_standards_of,
    worksheet_with,
)
from tests.labs import picture, pictures_in, write_p12
from tests.tui.driver import at_the_bench

pytestmark = pytest.mark.long

# The keys that open each screen from the list.
CERTIFICATE = "m", "c"
KEY = "m", "d"
SIGNATURE = "m", "e"
VERIFY_FILE = "m", "f"
APPROVER = "333333", "enter"


async def test_an_approver_sets_the_certificates_details_and_seal(demo_home, tmp_path):
    seal = picture(tmp_path / "章.png", 62)
    async with at_the_bench(demo_home) as me:
        await me.press(*CERTIFICATE, *APPROVER)
        await me.at(
            "Telephone: —",
            "enter",
            *["down"] * 3,
            "7100",
            "down",
            "029-1",
            *["down"] * 3,
            "L0000",
            "f10",
        )
        await me.at(
            "(?s)“7100” right.*printed nowhere", "/", "down", "right", *["down"] * 4, "x", "f10"
        )
        await me.at("“7100” right", "+")
        await me.at("must begin with http", "backspace", "f10", "+")
        await me.at("(?s)029-1.*Accredited for: Sieve analyzer", "d", "[b]声明", "f10")
        await me.at(r"Declarations: \[b\]声明", "s", str(EXAMPLES / f"{BELL}.toml"), "enter")
        await me.at("is not a PNG", "escape", "s", str(seal), "enter")
        await me.until(r"(?s)Seal: seal-章-\w+\.png.*Saved")
        seal.unlink()
        made = documents(
            demo_home, issue_worksheet(demo_home, worksheet_with(BELL, "instrument.asset", ""))
        )
        assert pictures_in(made["certificate.pdf"]) == {"seal"}
        await me.press("s", "2")
        await me.until("Seal: —")
    changed_by = {change["subject"]: change["by"] for change in cli_json("changes", home=demo_home)}
    assert (
        changed_by["lab.seal"]
        == changed_by["lab.phone"]
        == changed_by["lab.declarations"]
        == "批准人丙"
    )


async def test_a_key_is_made_lost_imported_and_signs_on_the_screen(demo_home, tmp_path):
    register_standards_of(demo_home, BELL)
    file = write_p12(tmp_path / "k.pfx", password="密 码")
    number = import_example(demo_home, BELL)
    signing.check(demo_home, number, CHECKER)
    async with at_the_bench(demo_home) as me:
        await me.press(*KEY)
        await me.at("issued unsigned", "n", *APPROVER, "+")
        await me.at("Signs as: SIMULATED", "e", "exports", "enter", "enter")
        await me.until("Documents:")
        next((demo_home.folder / "keys").iterdir()).unlink()
        await me.press("escape")
        await me.at("✗ The signing key is missing", "enter", "a")
        await me.at("! The signing key is missing", "escape", *KEY, "i", *APPROVER)
        await me.press(str(file), "enter", "x", "enter")
        await me.at("password is wrong", "密 码", "enter")
        await me.at("Signs as: 示例计量所", "escape", "enter", "a", *APPROVER)
        await me.at("Documents:", "escape", *VERIFY_FILE)
        await me.press(str(demo_home.folder / f"documents/2026/{number}/certificate.pdf"), "enter")
        await me.at("(?s)✓ This is certificate.pdf.*is sound", "enter", *KEY, "i", *APPROVER)
        await me.at("present key is destroyed", "/", "x", *APPROVER, "+")
        await me.until("issued unsigned")
    assert current(demo_home.store) is None and key_files.load(demo_home) is None
    assert "BEGIN CERTIFICATE" in next(demo_home.folder.glob("exports/*.crt")).read_text()


async def test_people_add_their_own_signature_picture_and_an_approver_sets_their_job_title(
    demo_home, tmp_path
):
    async with at_the_bench(demo_home) as me:
        await me.press(*SIGNATURE, "111111", "enter", str(picture(tmp_path / "a.png")), "enter")
        await me.at("Saved", "m", "2", *APPROVER)
        await me.at("校准员甲 +✓ +✓", "p", "工程师", "enter")
        await me.at("工程师", "x", "+")
        await me.until(r"校准员甲 +✓ +工程师 +│")
    assert not people.signature_picture(demo_home.store, people.find(demo_home, "校准员甲"))


async def test_the_signer_is_told_where_the_drafts_are(demo_home, quick_documents):
    number = import_example(demo_home, BELL)
    async with at_the_bench(demo_home) as me:
        await me.press("enter")
        await me.until(rf"drafts are on the share: DEMO\\2026\\{number}")
        settings = demo_home.folder / "bench.toml"
        settings.write_text(settings.read_text().replace('phone = ""', 'phone = "1"'))
        await me.press("escape", "enter")
        await me.until("no current drafts")
        await me.until("drafts are on the share")


async def test_drafts_follow_a_change_that_another_program_makes_while_the_job_is_shown(
    demo_home, quick_documents
):
    number = import_example(demo_home, BELL)
    async with at_the_bench(demo_home) as me:
        await me.press("enter")
        await me.until(rf"drafts are on the share: DEMO\\2026\\{number}")
        people.add(demo_home, "核验员丁", {"checker"}, "123456", "shell")
        await me.until("no current drafts")
        await me.until("drafts are on the share")


async def test_the_asset_number_the_order_and_the_date_of_receipt_are_stored(
    demo_home, world, quick_documents
):
    yesterday = datetime.date.today() - datetime.timedelta(1)
    async with at_the_bench(demo_home, world) as me:
        await me.press("n", "2", "111111", "enter")
        await me.at("asset number", *["down"] * 6, "ZC-1", "enter", "WT-7", "enter", "3/4", "f10")
        await me.at("Date of receipt: .*not a date", str(yesterday), "f10")
        await me.until("Prepare")
    header = jobs.newest(demo_home.store).header
    assert (header.instrument.asset, header.order, header.received) == ("ZC-1", "WT-7", yesterday)


async def test_the_receipt_date_and_asset_number_are_not_carried_to_another_instrument_or_owner(
    demo_home, quick_documents
):
    issue_worksheet(
        demo_home, worksheet_with(BELL, "instrument.asset", "ZC-1") | {"received": "2026-12-18"}
    )
    async with at_the_bench(demo_home) as me:
        await me.press("enter", "n", "111111", "enter")
        await me.until("asset number")
        form = me.app.screen
        assert form.values["asset"] == form.values["received"] == ""
        await me.press("S-3001", "enter")
        assert (form.values["asset"], form.values["received"]) == ("ZC-1", "")
        await me.press(*["up"] * 4, "别的医院")
        assert form.values["asset"] == ""
