"""Tests of the register of clients: imports, edits, mergers and addresses."""

import pytest

from firmware_host.documents import verify_records
from firmware_host.jobs import corrections
from firmware_host.lab import clients
from firmware_host.lab.imports import CUSTOMERS
from firmware_host.store import customers
from firmware_host.store.records import Record
from procedures.core.text import InputError
from tests.equipment_lists import plan_import, plan_messages, write_csv
from tests.helpers import BELL, CALIBRATOR, cli, cli_json, import_example


@pytest.fixture
def import_rows(home, tmp_path):
    """Return a function that imports rows as a client list, and returns the import's messages."""

    def carry_out(*rows, header=("客户名称", "地址"), **answers):
        plan = plan_import(home, write_csv(tmp_path, [header, *rows]), CUSTOMERS, **answers)
        CUSTOMERS.apply_plan(home.store, plan)
        return plan_messages(plan)

    return carry_out


def addresses_by_client(home, text=""):
    """Return the addresses of each client that matches the search text, by name."""
    return {client.name: client.addresses for client in customers.find(home.store, text)}


def test_an_unusable_row_does_not_stop_the_other_clients(home, import_rows):
    messages = import_rows(
        ["甲厂", "一号"],
        ["😀厂", ""],
        ["长" * 201, ""],
        ["", "三号"],
        ["乙厂", "#N/A"],
        ["丙厂", ""],
    )
    assert addresses_by_client(home) == {"甲厂": ("一号",), "乙厂": (), "丙厂": ()}
    assert all(f"row {n}, column" in messages for n in range(3, 7))


def test_a_list_with_no_addresses_says_so_and_wipes_none(home, import_rows):
    import_rows(["甲厂", "一号"])
    assert "no column of addresses" in import_rows(["甲厂", "1"], header=("客户名称", "电话"))
    assert addresses_by_client(home) == {"甲厂": ("一号",)}


def test_an_equipment_list_is_refused_as_a_client_list(home, import_rows):
    with pytest.raises(InputError, match="no column headed 客户名称"):
        import_rows(["定标筒", "3 L"], header=("名称", "规格型号"))


def test_brackets_of_either_width_are_one_client(home, import_rows):
    import_rows(["甲（北京）厂", "一号"], ["甲(北京)厂", "二号"])
    assert addresses_by_client(home) == {"甲（北京）厂": ("一号", "二号")}
    assert cli_json("customers", "list", home=home)[0]["other_addresses"] == ["二号"]


def test_importing_the_right_file_corrects_a_wrong_import(home, import_rows):
    import_example(home, BELL)  # for 示例医院
    import_rows(["甲厂", "错的"], ["定标筒", ""])
    clients.edit(home.store, "甲厂", "甲厂", ["错的", "手填的"], "乙")
    import_rows(["甲厂", "对的"])
    assert addresses_by_client(home)["甲厂"] == (
        "对的",
        "手填的",
    )
    assert "定标筒" in addresses_by_client(home)
    import_rows(["甲厂", "对的"], retire_absent=True)
    assert set(addresses_by_client(home)) == {"甲厂", "示例医院"}
    assert "so 对的 | 手填的 stays" in import_rows(["甲厂", ""], ["定标筒", ""])
    assert "定标筒" in addresses_by_client(home)


def test_merging_and_retiring_outlast_the_next_import(home, import_rows):
    rows = ["老厂", "一号"], ["新公司", "二号"], ["丙厂", ""]
    import_rows(*rows)
    clients.merge(home.store, "老厂", "新公司", "乙")
    clients.retire(home.store, "丙厂", "乙")
    assert "Merged into 新公司" in import_rows(*rows)
    assert (
        addresses_by_client(home) == addresses_by_client(home, "lc") == {"新公司": ("二号", "一号")}
    )
    clients.restore(home.store, "老厂", "乙")
    assert addresses_by_client(home) == {"老厂": ("一号",), "新公司": ("二号",)}
    assert "Merged into 新公司" in cli("changes", home=home).stdout
    assert list(verify_records.problems(home)) == []


def test_a_name_can_be_changed_and_changed_back_and_no_job_changes(home):
    number = import_example(home, BELL)
    clients.edit(home.store, "示例医院", "人民医院", ["一号"], "乙")
    assert addresses_by_client(home, "示例") == {"人民医院": ("一号",)}
    assert Record(home.store, number).header.customer.name == "示例医院"
    clients.edit(home.store, "人民医院", "示例医院", ["一号"], "乙")
    assert addresses_by_client(home, "人民") == addresses_by_client(home) == {"示例医院": ("一号",)}


@pytest.mark.parametrize(
    ("change", "names", "why"),
    [
        (clients.edit, ("甲厂", "乙厂", []), "merge them"),
        (clients.edit, ("", "乙厂", []), "merge them"),
        (clients.merge, ("甲厂", "甲厂"), "another client"),
        (clients.merge, ("甲厂", "丙厂"), "no client 丙厂"),
    ],
)
def test_what_would_lose_a_client_is_refused(home, import_rows, change, names, why):
    import_rows(["甲厂", "一号"], ["乙厂", "二号"])
    with pytest.raises(InputError, match=why):
        change(home.store, *names, "乙")


def test_correcting_a_job_to_a_client_with_two_addresses_needs_the_address(home, import_rows):
    import_rows(["甲厂", "一号"], ["甲厂", "二号"])
    number = import_example(home, BELL)
    with pytest.raises(InputError, match="several addresses"):
        corrections.correct_details(home, number, CALIBRATOR, {"customer.name": "甲厂"}, "有误")


def test_pinyin_initials_follow_the_pronunciation_of_the_whole_word():
    assert customers.pinyin_initials("重庆银行长沙分行") == "cqyhcsfh"


@pytest.mark.parametrize(
    "footer", ["本月合计 10 台", "1月合计", "累计10台", "以下空白", "经办人 甲"]
)
def test_a_footer_is_not_imported_as_a_client(home, import_rows, footer):
    import_rows(["1", "合计量测公司"], ["2", footer], header=("序号", "单位名称"))
    assert list(addresses_by_client(home)) == ["合计量测公司"]


@pytest.mark.parametrize(
    ("header", "row", "addresses"),
    [
        ("单位名称 省 市 详细地址", "甲厂 某省 某市 一号", ("某省某市一号",)),
        ("单位名称 省 市 详细地址", "甲厂 某省 某市 某市一号", ("某省某市一号",)),
        ("单位名称 地址 现地址", "甲厂 一号 二号", ("二号",)),
        ("单位名称 地址1 地址2", "甲厂 1号 １号", ("1号",)),
        ("委托单位 生产单位 地址", "甲厂 乙厂 一号", ()),
        ("单位名称 地址", "甲厂 待补", ()),
        ("送检单位 地址 仪器名称 状态 备注", "甲厂 一号 筛析仪 停用 已作废", ("一号",)),
        ("工作单位 通讯地址 注册地址", "甲厂 同注册地址 一号", ("一号",)),
        ("单位名称 地址1 地址2", "甲厂 待补 二号", ("二号",)),
        ("单位名称 地址1 地址2", "甲厂 #N/A 二号", ("二号",)),
        ("状态 送检单位 地址 仪器名称", "停用 甲厂 一号 筛析仪", ("一号",)),
        ("单位名称 地址 状态", "甲厂 一号 已注销", None),
    ],
)
def test_addresses_are_taken_from_the_right_columns(home, import_rows, header, row, addresses):
    import_rows(row.split(), header=header.split())
    assert addresses_by_client(home).get("甲厂") == addresses


def test_a_list_with_no_header_warns_that_its_first_row_is_taken_for_one(home, import_rows):
    answers = {"header": ("甲厂", "一号"), "columns": {0: {0: ("name",)}}}
    assert "row 1 is taken for the header" in import_rows(["乙厂", "二号"], **answers)
    import_rows(["乙厂", "二号"], **answers, rows={(0, 1): {"take": "use"}})
    assert set(addresses_by_client(home)) == {"甲厂", "乙厂"}


def test_two_lists_side_by_side_are_refused(home, import_rows):
    with pytest.raises(InputError, match="“A 客户名称” and “C 客户名称” mean the same"):
        import_rows(["甲厂", "一号", "乙厂", "二号"], header=("客户名称", "地址") * 2)
