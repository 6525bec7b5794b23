"""Every spreadsheet format gives the same cells, as they are displayed, within the same limits."""

import datetime
import io
import zipfile

import openpyxl
import pytest
import xlwt

from firmware_host.compat.table_readers import sheets
from firmware_host.importers.spreadsheets import open_sheets
from firmware_host.importers.spreadsheets.number_formats import format_cell
from firmware_host.importers.spreadsheets.sheet import MAX_ROWS
from firmware_host.lab.imports import CUSTOMERS
from procedures.core.text import InputError
from tests.equipment_lists import entries, plan_import, plan_messages
from tests.helpers import OFFICE, ROOT

DAY = datetime.date(2027, 3, 5)
SHOWN = [  # A value, its number format, and how it is displayed by ECMA-376 part 1, 18.8.31.
    (41, "0000", "0041"),
    (41, '"JL-"0000', "JL-0041"),
    (2019.1, "0.00", "2019.10"),
    (0.05, '"±"0.00" kPa"', "±0.05 kPa"),
    (0.05, "General\\级", "0.05级"),
    (0.002, "0.0%", "0.2%"),
    (-5, '+0"Pa";-0"Pa"', "-5Pa"),
    (-5, "0.0_);[Red](0.0)", "-(5.0)"),
    (DAY, 'yyyy"年"m"月"', "2027年3月"),
    ("41", '"JL-"@', "JL-41"),
]
ODS = (
    '<office:document-content xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0" '
    'xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0" '
    'xmlns:text="urn:oasis:names:tc:opendocument:xmlns:text:1.0"><office:body><office:spreadsheet>'
    '<table:table table:name="a">{}</table:table></office:spreadsheet></office:body>'
    "</office:document-content>"
)
XML = (
    '<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet" '
    'xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet"><Styles><Style ss:ID="s1">'
    '<NumberFormat ss:Format="0000"/></Style></Styles>'
    '<Worksheet ss:Name="a"><Table>{}</Table></Worksheet></Workbook>'
)


def as_bytes(book):
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def xlsx(cells):
    """Return the bytes of an .xlsx file, given {(row, column): (value, number format)}."""
    book = openpyxl.Workbook()
    for (row, column), (value, code) in cells.items():
        book.active.cell(row + 1, column + 1, value).number_format = code
    return as_bytes(book)


def xls(cells):
    """Return the bytes of an .xls file, given {(row, column): (value, number format)}."""
    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    for place, (value, code) in cells.items():
        sheet.write(*place, value, xlwt.easyxf(num_format_str=code))
    return as_bytes(book)


def ods(rows):
    """Return the bytes of an .ods file whose one table has this XML for its rows."""
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as new, zipfile.ZipFile(OFFICE / "plain.ods") as old:
        for name in old.namelist():
            new.writestr(name, ODS.format(rows) if name == "content.xml" else old.read(name))
    return data.getvalue()


def ods_rows(rows, columns=1):
    """Return the XML of one cell that is repeated over this many rows and columns."""
    cell = (
        f'<table:table-cell office:value-type="string" table:number-columns-repeated="{columns}">'
    )
    row = f'<table:table-row table:number-rows-repeated="{rows}">'
    return f"{row}{cell}<text:p>甲</text:p></table:table-cell></table:table-row>"


def cells(data):
    """Return the text of a file's cells, as a list of rows for each sheet."""
    return [[row for _, row in grid] for grid in sheets(data)]


@pytest.mark.parametrize("save", [xlsx, xls])
def test_a_cell_is_read_as_it_is_shown(save):
    data = save({(0, n): (value, code) for n, (value, code, _) in enumerate(SHOWN)})
    assert cells(data) == [[[text for *_, text in SHOWN]]]


def test_a_narrow_format_rounds_a_formulas_result_and_nothing_that_was_typed():
    assert [format_cell(value, "0.0") for value in (0.05, 1 / 3)] == ["0.05", "0.3"]


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_an_equipment_list_that_libreoffice_saved_is_read(home, kind):
    plan = plan_import(home, ROOT / f"tests/fixtures/libreoffice/ledger.{kind}")
    standards = [
        (
            entry["serial"],
            entry["valid_until"],
            entry.get("mpe_pa") or entry.get("mpe_c") or entry["mpe_pct"],
        )
        for entry in entries(plan)
    ]
    assert standards == [
        ("JL-0041", "2027-03-05", 50),
        ("0305", "2027-02-28", 0.5),
        ("0305", "2027-02-28", 5),
    ]
    assert "JL-0039: Passed over: the row is hidden" in plan_messages(plan)
    assert "2019-0038: Passed over: the row is struck through" in plan_messages(plan)
    assert "“旧” is hidden" in plan_messages(plan)


def test_the_tables_of_a_web_page_are_read():
    page = (
        "<html><meta charset=gbk><table><tr><th>名称<th>地址<th></table>"
        "<table><tr><td rowspan=2>甲&amp;乙<td>一<br>号<tr><td><script>x</script>二\n 号</table>"
        "<table><tr><td>说明</table>"
    )
    assert cells(page.encode("gbk")) == [
        [["名称", "地址", ""], ["甲&乙", "一\n号"], ["甲&乙", "二 号"]],
        [["说明"]],
    ]
    archive = "MIME-Version: 1.0\nContent-Type: text/html\n"
    archive += "Content-Transfer-Encoding: quoted-printable\n\n"
    assert cells(f"{archive}<table><tr><td>=E7=94=B2</table>".encode()) == [[["甲"]]]


def test_excel_2003s_xml_is_read():
    row = (
        '<Row><Cell ss:Index="2" ss:StyleID="s1"><Data ss:Type="Number">41</Data></Cell>'
        '<Cell><Data ss:Type="DateTime">2027-03-05T00:00:00.000</Data></Cell></Row>'
    )
    assert cells(XML.format(row).encode()) == [[["", "0041", "2027-03-05"]]]


def test_an_xml_entity_reads_no_file(tmp_path):
    (tmp_path / "secret").write_text("机密")
    entity = f'?><!DOCTYPE a [<!ENTITY e SYSTEM "{(tmp_path / "secret").as_uri()}">]>'
    text = XML.replace("?>", entity).format(
        '<Row><Cell><Data ss:Type="String">&e;</Data></Cell></Row>'
    )
    assert "机密" not in str(cells(text.encode()))


def locked_xls():
    """Return an .xls file that seems to have a password: its InterfaceHdr record is made a
    FilePass.
    """
    return xls({(0, 0): ("甲", "General")}).replace(b"\xe1\x00\x02\x00", b"\x2f\x00\x02\x00", 1)


def merged_over_and_over():
    """Return a small XML workbook whose overlapping merged cells expand to a huge table."""
    row = '<Row><Cell ss:MergeDown="19000"><Data>a</Data></Cell></Row>'
    return XML.format(
        row * 300 + '<Row ss:Index="19000"><Cell><Data>a</Data></Cell></Row>'
    ).encode()


TOO_MANY_ROWS = {(row, 0): ("甲", "General") for row in range(MAX_ROWS + 100)}


@pytest.mark.parametrize(
    ("data", "why"),
    [
        (lambda: xlsx(TOO_MANY_ROWS), "20000 rows"),
        (lambda: ods(ods_rows(10**9)), "20000 rows"),
        (lambda: b"<table>" + b"<tr><td>a" * (MAX_ROWS + 100), "20000 rows"),
        (lambda: ods(ods_rows(19_000, 16_000)), "200 columns"),
        (lambda: ods(ods_rows(19_000, 200).replace("甲", "甲" * 100)), "50 MB"),
        (lambda: b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (lambda: xls({(0, 0): ("甲", "General")})[:1500], "not a readable spreadsheet"),
        (lambda: xlsx({(0, 0): ("甲", "General")})[:1500], "not a readable spreadsheet"),
        (locked_xls, "password"),
        (merged_over_and_over, "50 MB"),
        (lambda: b"<html><p>Please sign in", "no table"),
    ],
)
def test_an_oversized_locked_or_unreadable_file_is_refused(data, why):
    with pytest.raises(InputError, match=why):
        open_sheets(data())


def test_a_full_table_may_still_have_a_title_and_a_footer(tmp_path):
    (tmp_path / "a").write_text("客户名单\n名称,地址\n" + "1,1\n" * MAX_ROWS + "合计\n")
    assert len(CUSTOMERS.open(tmp_path / "a").tables[0].lines) == MAX_ROWS + 1


def ods_with_a_gap(rows, columns):
    """Return an .ods file with a first row, and one cell after this many empty rows and columns."""
    start = f'<table:table-row table:number-rows-repeated="{rows}">'
    empty_rows = f"{start}<table:table-cell/></table:table-row>"
    empty_cells = f'<table:table-cell table:number-columns-repeated="{columns}"/>'
    far_row = ods_rows(1).replace("<table:table-cell", empty_cells + "<table:table-cell", 1)
    return ods(ods_rows(1, 10) + empty_rows + far_row)


FIRST_ROW = {(0, column): ("甲", "General") for column in range(10)}


@pytest.mark.parametrize(
    ("data", "is_kept"),
    [
        (lambda: xlsx(FIRST_ROW | {(1_048_575, 1): ("甲", "General")}), True),
        (lambda: xlsx(FIRST_ROW | {(1_048_575, 16_383): ("甲", "General")}), False),
        (lambda: xls(FIRST_ROW | {(65_535, 1): ("甲", "General")}), True),
        (lambda: ods_with_a_gap(1_048_000, 1), True),
        (lambda: ods_with_a_gap(1_048_000, 16_000), False),
        (lambda: ("甲," * 10 + "\n" * 65_535 + ",甲").encode(), True),
    ],
)
def test_one_far_cell_does_not_make_a_file_too_large(data, is_kept):
    [sheet] = open_sheets(data())
    assert [line.cells.count("甲") for line in sheet.lines] == ([10, 1] if is_kept else [10])
