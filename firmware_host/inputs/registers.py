"""Reading the office's registers of standards and of clients."""

import datetime
import re
from collections.abc import Hashable
from pathlib import Path
from typing import TypeVar

from firmware_host.inputs.printable import check_printable
from firmware_host.inputs.standard_fields import standard_from
from firmware_host.inputs.tables import TableRow, read_table
from firmware_host.inputs.text_files import blaming, folded
from procedures import typed
from procedures.model import filled_line, one_line
from procedures.standards import Standard
from procedures.text import InputError

STANDARD_HEADERS = {
    "name": ("名称", "name", "标准器名称", "设备名称", "仪器名称", "器具名称", "standard"),
    "serial": (
        "编号",
        "serial",
        "出厂编号",
        "设备编号",
        "器具编号",
        "仪器编号",
        "serial number",
        "serial no",
        "SN",
    ),
    "role": ("用途", "purpose", "use", "used for", "used as"),
    "range": ("测量范围", "range", "measuring range", "measurement range"),
    "mpe": (
        "最大允许误差",
        "MPE",
        "允许误差",
        "maximum permissible error",
        "max permissible error",
    ),
    "expanded_uncertainty": (
        "扩展不确定度",
        "expanded uncertainty",
        "不确定度",
        "测量不确定度",
        "uncertainty",
        "U",
    ),
    "k": ("包含因子", "k", "包含因子k", "coverage factor", "coverage factor k"),
    "division": ("分度值", "division", "分辨力", "resolution", "readability"),
    "span": ("量程", "span"),
    "temperature_coefficient": ("温度系数", "temperature coefficient"),
    "corrections": ("修正值", "correction", "corrections"),
    "certificate": ("证书编号", "certificate", "证书号", "certificate number", "certificate no"),
    "valid_until": (
        "有效期至",
        "valid until",
        "有效期",
        "有效日期",
        "到期日期",
        "valid to",
        "expiry",
        "expiry date",
        "expires",
        "due date",
    ),
}
CUSTOMER_HEADERS = {
    "name": (
        "名称",
        "name",
        "客户",
        "客户名称",
        "单位名称",
        "委托单位",
        "申请单位",
        "送校单位",
        "customer",
        "customer name",
        "client",
        "company",
    ),
    "address": (
        "地址",
        "address",
        "客户地址",
        "单位地址",
        "委托单位地址",
        "申请单位地址",
        "通讯地址",
        "联系地址",
        "详细地址",
        "customer address",
    ),
}
PURPOSES = {
    "pressure": ("压力", "负压", "压力标准器", "vacuum", "pressure standard"),
    "timer": ("时间", "计时", "秒表", "时间标准器", "time", "time standard"),
    "bell": ("钟罩", "bell prover"),
    "balance": ("天平", "质量", "称重", "mass"),
    "thermometer": ("温度", "温度计", "temperature"),
    "hygrometer": ("湿度", "湿度计", "humidity"),
    "barometer": ("气压", "大气压", "大气压力", "气压计", "air pressure"),
}
EXCEL_EPOCH = datetime.date(1899, 12, 30)
T = TypeVar("T")


def _checked_text(row: TableRow) -> None:
    for key, text in row.cells.items():
        with blaming(row.place(key)):
            check_printable(one_line(text))
            if text.startswith(("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "###")):
                raise InputError("“{text}” is a spreadsheet's error, not a value", text=text)
            if key in ("serial", "certificate") and re.fullmatch(r"\d[.,]\d+E\+\d+", text):
                raise InputError(
                    "Excel has turned this into “{text}”; "
                    "format the column as text and type it again",
                    text=text,
                )


def _once(found: dict[Hashable, tuple[int, T]], key: Hashable, row: TableRow, value: T) -> None:
    first, other = found.setdefault(key, (row.number, value))
    if other != value:
        raise InputError(
            "rows {one} and {other} say different things about {name}",
            one=first,
            other=row.number,
            name=row.cells["name"],
        )


def _is_a_volume(text: str) -> bool:
    unit = re.sub(r"^[\d. ]+", "", folded(text))
    return unit in typed.scales("L")


def _standard(row: TableRow) -> tuple[str, Standard]:
    _checked_text(row)
    purpose = folded(row.cells["role"])
    role = next((role for role, words in PURPOSES.items() if purpose in (role, *words)), None)
    if role is None:
        choices = ", ".join(f"{words[0]} ({role})" for role, words in PURPOSES.items())
        raise InputError("{key} must be one of {choices}", key=row.place("role"), choices=choices)
    texts = row.cells | {
        key: row.amount(key) for key in ("mpe", "expanded_uncertainty", "division", "span")
    }
    texts.setdefault("range", row.cells.get("span", ""))  # many offices call the range 量程
    if not texts.get("temperature_coefficient"):  # only that needs a span
        texts["span"] = ""
    if re.fullmatch(r"[4-7]\d{4}", texts["valid_until"]):  # a date cell that has lost its format
        texts["valid_until"] = str(EXCEL_EPOCH + datetime.timedelta(days=int(texts["valid_until"])))
    if re.search(r"\d", row.cells.get("corrections", "")):  # else 无, or 见证书
        texts["corrections"] = row.amount("corrections")
    else:
        texts["corrections"] = ""
    if role == "bell" and not _is_a_volume(texts["division"]):  # its scale may be in mm
        texts["division"] = ""
    labels = {
        key: row.place(key if key in row.headings else names[0])
        for key, names in STANDARD_HEADERS.items()
    }
    return role, standard_from(role, texts, labels)


def read_standards(path: Path) -> list[tuple[str, Standard]]:
    """Each with its role."""
    found: dict[Hashable, tuple[int, tuple[str, Standard]]] = {}
    with blaming(path):
        for row in read_table(
            path, STANDARD_HEADERS, ("name", "serial", "role", "certificate", "valid_until")
        ):
            role, standard = _standard(row)
            _once(found, (role, standard.serial, standard.certificate), row, (role, standard))
    return [each for _, each in found.values()]


def read_customers(path: Path) -> dict[str, str]:
    """Each name with its address."""
    found: dict[Hashable, tuple[int, str]] = {}
    with blaming(path):
        for row in read_table(path, CUSTOMER_HEADERS, ("name",)):
            _checked_text(row)
            with blaming(row.place("name")):
                name = filled_line(row.cells["name"])
            _once(found, name, row, one_line(row.cells.get("address", "")))
    return {str(name): address for name, (_, address) in found.items()}
