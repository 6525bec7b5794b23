"""A withdrawn or superseded certificate is marked as such wherever the office looks."""

import json
import re

import openpyxl
import pytest

from firmware_host.documents import issuing
from firmware_host.errors import RefusedError
from firmware_host.jobs import corrections, measuring, signing
from tests.helpers import (
    APPROVER,
    BELL,
    CALIBRATOR,
    CHECKER,
    cli,
    cli_json,
    import_example,
    issue,
    raises_code,
    state,
)

pytestmark = pytest.mark.usefixtures("quick_documents")
WITHDRAWN = "!证书已撤回 WITHDRAWN.txt"
SUPERSEDED = "!证书已被替代 SUPERSEDED.txt"


@pytest.mark.long
def test_the_list_the_index_the_folder_and_an_export_mark_invalid_certificates(demo_home, tmp_path):
    home = demo_home
    share = demo_home.folder / "share/DEMO"
    withdrawn, old = (issue(home, import_example(home, BELL)) for _ in range(2))
    cli("sync", home=home)
    issued = {path: path.read_bytes() for path in share.glob("2026/*/*.pdf")}
    arguments = ("withdraw", withdrawn, "--as", "批准人丙", "--reason", "=钟罩超差")
    assert "cannot be undone" in cli(*arguments, home=home, input="333333").stderr
    new = issue(home, corrections.amend(home, old, CALIBRATOR, "有误"))
    cli("sync", home=home)

    for listing in (["list"], ["standards", "jobs", "B-01"]):
        states = [row["state"] for row in cli_json(*listing, home=home)]
        assert states == ["issued", "superseded", "withdrawn"]
        assert re.search("(?s)✗ Superseded.*✗ Withdrawn", cli(*listing, home=home).stdout)
    assert "no longer valid. Withdrawn on" in cli("show", withdrawn, home=home).stdout
    _, valid, *void = openpyxl.load_workbook(share / "index.xlsx").active.rows
    assert [row[2].value for row in void] == ["已被替代", "已撤回"]
    assert new in void[0][7].value and "批准人丙撤回，原因：=钟罩超差" in void[1][7].value
    assert [row[0].fill.fill_type for row in (valid, *void)] == [None, "solid", "solid"]

    notices = {path.parent.name: path for path in share.glob("2026/*/*.txt")}
    assert {number: path.name for number, path in notices.items()} == {
        withdrawn: WITHDRAWN,
        old: SUPERSEDED,
    }
    assert re.search(rf"by {new}\s", notices[old].read_text("utf-8-sig"))
    assert re.search(
        f"(?s){withdrawn} 已失效.*钟罩超差.*Withdrawn on 20.*SIMULATED",
        notices[withdrawn].read_text("utf-8-sig"),
    )
    assert json.loads(notices[old].with_name("result.json").read_text())["replaced_by"] == new
    assert {path: path.read_bytes() for path in issued} == issued
    cli("export", withdrawn, "--to", tmp_path / "out", home=home)
    assert (tmp_path / "out" / WITHDRAWN).read_bytes() == notices[withdrawn].read_bytes()

    assert "intact" in cli("restore", "--from", share.parent, home=tmp_path / "new").stdout
    restored = cli_json("show", withdrawn, home=tmp_path / "new")
    assert restored == cli_json("show", withdrawn, home=home)


def test_the_notice_reaches_the_share_though_the_documents_cannot(demo_home):
    number = issue(demo_home, import_example(demo_home))
    (demo_home.folder / f"documents/2026/{number}/record.pdf").unlink()
    signing.withdraw(demo_home, number, APPROVER, "x")
    cli("sync", home=demo_home, status=1)
    assert (demo_home.folder / f"share/DEMO/2026/{number}" / WITHDRAWN).exists()


def test_a_withdrawn_certificate_is_not_an_earlier_result_and_is_never_due(home):
    number = issue(home, import_example(home))
    assert len(cli_json("due", "--days", 3660, home=home)) == 1
    signing.withdraw(home, number, APPROVER, "x")
    assert cli_json("due", "--days", 3660, home=home) == []
    assert "Earlier results" not in cli("show", import_example(home), home=home).stdout


def test_an_amendment_does_not_bring_a_withdrawn_certificate_back(demo_home):
    number = issue(demo_home, import_example(demo_home))
    amendment = corrections.amend(demo_home, number, CALIBRATOR, "x")
    signing.check(demo_home, amendment, CHECKER)
    arguments = ("withdraw", number, "--as", "批准人丙", "--reason", "x")
    assert (
        f"{amendment}, can then only be" in cli(*arguments, home=demo_home, input="333333").stderr
    )
    with raises_code("original-withdrawn", RefusedError, match=f"{number} has been withdrawn"):
        issuing.approve(demo_home, amendment, APPROVER)
    measuring.abandon(demo_home, amendment, CALIBRATOR, "x")
    assert state(demo_home, number) == "withdrawn"
