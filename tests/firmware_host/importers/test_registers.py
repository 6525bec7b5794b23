"""Importing equipment lists and client lists into the registers from the command line."""

import csv
import datetime
import zipfile

import openpyxl
import pytest

from tests.helpers import EXAMPLES, cli, cli_json

CLEAN = (EXAMPLES / "standards.csv").read_text()
ROWS = list(csv.reader(CLEAN.splitlines()))
ENGLISH = (
    "Name,Serial No.,Purpose,Range,MPE,Expanded uncertainty,k,Division,Certificate,Valid until"
)


def import_file(home, tmp_path, content, register="standards", status=0):
    """Save a workbook, bytes or text as a file, import it, and return the command's result."""
    path = tmp_path / "file"
    if isinstance(content, openpyxl.Workbook):
        content.save(path)
    else:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return cli(register, "import", path, home=home, status=status)


def assert_holds_the_example_standards(home):
    """Assert that the register holds the five standards of the example equipment list."""
    keys = ("role", "serial", "valid_until")
    standards = {
        tuple(standard[key] for key in keys): standard
        for standard in cli_json("standards", "list", home=home)
    }
    assert len(standards) == 5
    assert standards["pressure", "0041", "2027-03-14"]["mpe_pa"] == 25
    assert (
        standards["bell", "0107", "2028-05-31"].items()
        >= {"expanded_uncertainty_pct": 0.2, "k": 2}.items()
    )
    assert standards["balance", "0213", "2027-08-19"]["division_g"] == 0.01
    assert standards["thermometer", "0305", "2027-01-25"]["name"] == "数字温度计"


# The example equipment list, in the various forms in which offices save it.
SAVED = {
    "clean": CLEAN,
    "gb18030": CLEAN.encode("gb18030"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "mark and semicolons": CLEAN.replace(",", ";").replace("0.2%", "0,2%").encode("utf-8-sig"),
    "title and empty rows": "标准器台账\n\n" + CLEAN.replace("\n", "\n,,,,\n") + "制表人：甲\n",
    "other order, more columns": "\n".join(",".join(["备注", *row[::-1]]) for row in ROWS).replace(
        "\n备注", "\n备注：在用"
    ),
    "English": CLEAN.replace(CLEAN.split("\n")[0], ENGLISH).replace(",天平,", ",Balance,"),
    "a second number": CLEAN.replace("测量范围", "量程").replace("有效期至", "有效期至,出厂编号"),
    "slashes and dots": CLEAN.replace("2027-03-14", "2027/3/14").replace("2028-05-31", "2028.5.31"),
    "Chinese and serial dates": CLEAN.replace("2027-03-14", "2027年3月14日").replace(
        "2027-08-19", "46618"
    ),
    "other units": CLEAN.replace("±25 Pa", "0.025kPa")
    .replace("0.2%,2", "U=0.2%（k=2）,")
    .replace("0041", '="0041"'),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_an_equipment_list_is_imported_however_it_was_saved(home, tmp_path, content):
    import_file(home, tmp_path, content)
    assert_holds_the_example_standards(home)
    head = home.store.latest_entry()
    assert (
        "0 new" in import_file(home, tmp_path, CLEAN).stdout and home.store.latest_entry() == head
    )


def test_xlsx_with_excels_own_numbers_and_dates(home, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["说明"])
    sheet = book.create_sheet("台账")
    for row in [["标准器台账"], [], *ROWS]:
        sheet.append(row)
    sheet["B4"] = 41
    sheet["F6"] = 0.002
    sheet["J4"] = datetime.datetime(2027, 3, 14)
    sheet["B4"].number_format = "0000"
    sheet["F6"].number_format = "0.0%"
    import_file(home, tmp_path, book)
    assert_holds_the_example_standards(home)


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("2027-01-25", "01/02/2027", "row 6, column “有效期至”"),
        ("2027-01-25", "2027-02-30", "row 6, column “有效期至”"),
        ("±25 Pa", "±0.25%", "row 2, column “最大允许误差”"),
        ("±25 Pa", '"1,250 Pa"', "could be 1250 or 1.25"),
        (",时间,", ",长度,", "row 3, column “用途”"),
        ("0.01 g", "", "row 5, column “分度值”"),
        ("0.2%,2", "0.2%,", "row 4"),
        ("0213", "1.23E+11", "Excel has turned"),
        ("电子天平", "电子,天平", "row 5 has more cells"),
        ("电子天平", '"电子天平', "row 5 has a stray quote"),
        ("电子天平", "😀", "row 5, column “名称”"),
        ("电子天平", "长" * 201, "longer than 200"),
        ("证书编号", "备注", "no column headed 证书编号"),
        ("测量范围", "编号", "mean the same"),
        (
            "2027-01-25\n",
            "2027-01-25\n温度计,0305,温度,,1,,,,示例-2026-0205,2029-01-01",
            "rows 6 and 7",
        ),
    ],
)
def test_a_bad_cell_is_named_and_nothing_is_imported(home, tmp_path, old, new, named):
    assert named in import_file(home, tmp_path, CLEAN.replace(old, new), status=2).stderr
    assert home.store.latest_entry()[0] == 1  # The audit log holds only the new home's settings.


def test_a_file_that_is_too_large_is_refused(home, tmp_path):
    assert "10 MB" in import_file(home, tmp_path, b"x" * 10_000_001, status=2).stderr
    assert (
        "20000 rows"
        in import_file(home, tmp_path, "名称\n" + "甲\n" * 20_001, "customers", 2).stderr
    )
    with zipfile.ZipFile(tmp_path / "z", "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("xl/sharedStrings.xml", bytes(50_000_001))
    assert "50 MB" in import_file(home, tmp_path, (tmp_path / "z").read_bytes(), status=2).stderr


def test_an_old_file_undoes_no_renewal(home, tmp_path):
    import_file(home, tmp_path, CLEAN.replace("示例-2026-0205,2027-01-25", "新证书,2028-01-25"))
    import_file(home, tmp_path, CLEAN)
    assert "新证书" in cli("standards", "list", home=home).stdout


def test_decomposed_accents_are_composed_and_a_ruled_line_is_skipped(home, tmp_path):
    import_file(home, tmp_path, "name\n-----\nMu\u0308ller\n", "customers")
    assert cli_json("customers", "list", home=home) == [{"name": "Müller", "address": ""}]


def test_a_client_list_is_imported_once_and_can_be_searched(home, tmp_path):
    content = "客户名单\n序号;单位名称;地址\n1;示例水泥有限公司;一号\n2;=1+1 [b];\n"
    for changed in (2, 0):
        assert (
            f"{changed} new"
            in import_file(home, tmp_path, content.encode("gb18030"), "customers").stdout
        )
    assert cli_json("customers", "list", "SLSN", home=home) == [
        {"name": "示例水泥有限公司", "address": "一号"}
    ]
    assert "=1+1 [b]" in cli("customers", "list", home=home).stdout
