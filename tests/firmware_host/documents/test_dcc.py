"""Tests of the XML certificate (DCC), read by refType as a client's own software would read it."""

from xml.etree import ElementTree

import pytest
import xmlschema
from dcclib.validation import SchematronValidator

from firmware_host.documents import archive
from firmware_host.jobs import corrections
from firmware_host.lab import key_files
from tests.helpers import (
    ALL_LIMITS,
    BELL,
    CALIBRATOR,
    ROOT,
    SIEVE,
    WEIGHED,
    awkward_worksheet,
    documents,
    ended_early_worksheet,
    example_worksheet,
    import_adjusted,
    issue,
    issue_worksheet,
    missing_phrases,
    page_texts,
    worksheet_with,
)
from tests.labs import add_every_detail, write_p12
from tests.method_files import AWKWARD, AWKWARD_WORKSHEET, import_method_job, release

SCHEMA = ROOT.parent / "shared/dcc-schema/v3.3.0/dcc.xsd"
NS = {"": "https://ptb.de/dcc", "si": "https://ptb.de/si"}


def read_dcc(home, number):
    """Return the root element of a job's XML certificate."""
    return ElementTree.fromstring(documents(home, number)["certificate.xml"])


def with_ref_type(parent, ref_type):
    """Return every element under the parent that has this refType."""
    return parent.findall(f".//*[@refType='{ref_type}']")


def figures(parent, ref_type, unit, tag="value"):
    """Return the text of one SI tag of the quantity with this refType, in the given unit."""
    [quantity] = with_ref_type(parent, ref_type)
    for ending, real in (("XMLList", "realListXMLList"), ("", "real")):
        for element in quantity.iterfind(f".//si:{real}", NS):
            if element.findtext(f"si:unit{ending}", namespaces=NS) == unit:
                return element.findtext(f".//si:{tag}{ending}", namespaces=NS)
    raise AssertionError(unit)


def table(root, name, unit, error_unit=None):
    """Return a result table's element, and the text of each of its columns.

    The columns are the nominal, measured and reference values, the error, its expanded uncertainty,
    the coverage factor and the coverage probability.
    """
    [element] = root.findall(f".//list[@refType='calbench_{name}']", NS)
    values = [
        figures(element, f"basic_{kind}Value", unit)
        for kind in ("nominal", "measured", "reference")
    ]
    tags = ("value", "valueExpandedMU", "coverageFactor", "coverageProbability")
    return element, [
        *values,
        *(figures(element, "basic_measurementError", error_unit or unit, tag) for tag in tags),
    ]


def test_the_sieve_analyzers_tables_match_the_certificate(home):
    root = read_dcc(home, issue_worksheet(home, example_worksheet(SIEVE)))
    points = "-2000 -4000 -6000 -8000"
    expanded = ["74 82 96 94", "2", "0.95"]
    assert table(root, "pressureForward", r"\pascal")[1] == [
        points, "-2050 -4100 -6100 -7850", "-2000 -4020 -6000 -8000", "-50 -80 -100 150", *expanded
    ]  # fmt: skip
    reverse_table, columns = table(root, "pressureReverse", r"\pascal")
    assert columns == [
        points, "-2100 -4100 -6200 -7950", "-2000 -3980 -6000 -8000", "-100 -120 -200 50", *expanded
    ]  # fmt: skip
    assert figures(reverse_table, "calbench_hysteresis", r"\pascal") == "50 40 100 100"
    assert table(root, "timer", r"\second")[1] == [
        "120",
        "120",
        "119.88",
        "0.12",
        "0.31",
        "2",
        "0.95",
    ]
    second = with_ref_type(root, "calbench_point")[1]
    names = (
        "basic_measurementError",
        "basic_referenceValue",
        "calbench_forward",
        "calbench_reverse",
    )
    assert [figures(second, name, r"\pascal") for name in names] == ["-120", "-3980", "-80", "-120"]


@pytest.mark.parametrize(
    ("name", "litres", "percent"),
    [(BELL, "2.9743", ["0.86", "0.54"]), (WEIGHED, "2.9802", ["0.67", "0.32"])],
)
def test_the_syringes_table_is_given_in_si_units_and_in_its_usual_units(
    home, name, litres, percent
):
    root = read_dcc(home, issue_worksheet(home, example_worksheet(name)))
    assert table(root, "volume", r"\litre", r"\percent")[1][:5] == ["3", "3", litres, *percent]
    in_si = map(float, table(root, "volume", r"\metre\tothe{3}", r"\one")[1][2:5])
    assert list(in_si) == pytest.approx([float(litres) / 1000, *(float(p) / 100 for p in percent)])
    assert (
        figures(with_ref_type(root, "calbench_point")[0], "calbench_meanVolume", r"\litre")
        == litres
    )


def test_a_skipped_point_has_no_row(home):
    content = worksheet_with(SIEVE, "pressure.3", {"point_pa": -8000, "skipped": "达不到"})
    root = read_dcc(home, issue_worksheet(home, content))
    assert table(root, "pressureForward", r"\pascal")[1][0] == "-2000 -4000 -6000"
    assert "达不到" in "".join(with_ref_type(root, "calbench_deviation")[0].itertext())


def test_a_skipped_reverse_reading_leaves_its_forward_row(home):
    row = example_worksheet(SIEVE)["pressure"][3] | {"reverse_skipped": "过热"}
    del row["reverse"]
    number = issue_worksheet(home, worksheet_with(SIEVE, "pressure.3", row))
    root = read_dcc(home, number)
    assert table(root, "pressureForward", r"\pascal")[1][0] == "-2000 -4000 -6000 -8000"
    assert table(root, "pressureReverse", r"\pascal")[1][0] == "-2000 -4000 -6000"
    assert not missing_phrases(
        "".join(page_texts(documents(home, number)["certificate.pdf"])), "过热"
    )


def test_ambient_conditions_are_numeric_and_an_adjustment_has_its_status(home):
    first = issue_worksheet(home, example_worksheet(BELL))
    assert not read_dcc(home, first).findall(".//status", NS)
    before, after = read_dcc(home, issue(home, import_adjusted(home, first))).iterfind(
        ".//measurementResult", NS
    )
    for result, status, error in (
        (before, "beforeAdjustment", "0.86"),
        (after, "afterAdjustment", "0.00"),
    ):
        assert result.findtext(".//status", namespaces=NS) == status
        assert table(result, "volume", r"\litre", r"\percent")[1][3] == error
    [temperature] = with_ref_type(after, "basic_temperature")
    assert figures(temperature, "basic_temperatureMin", r"\kelvin") == "296.15"
    assert figures(temperature, "basic_temperatureMax", r"\degreecelsius") == "23.0"
    assert (
        figures(
            with_ref_type(after, "basic_humidityRelative")[0], "basic_humidityRelativeMax", r"\one"
        )
        == "0.54"
    )
    assert figures(after, "basic_ambientPressureMin", r"\pascal") == "100720"


@pytest.fixture(scope="module")
def schematron():
    return SchematronValidator.for_dcc()


@pytest.fixture(params=["sieve", "judged", "awkward", "ended", "amended and signed", "method file"])
def xml(request, home, tmp_path):
    """Return the path of an exported XML certificate, for each kind of job."""
    if request.param == "method file":
        release(home, AWKWARD)
        number = issue(home, import_method_job(home, AWKWARD, AWKWARD_WORKSHEET))
        return archive.export(home, number, tmp_path / "out")[2]
    content = {"awkward": awkward_worksheet(), "ended": ended_early_worksheet()}.get(
        request.param
    ) or example_worksheet(SIEVE)
    if "judged" in request.param:
        content |= {"conformity": ALL_LIMITS | {"rule": "guard-band"}, "interval_months": 6}
        content["customer"]["wants_interval"] = True
    number = issue_worksheet(home, content | {"received": "2026-12-20"})
    if "amended" in request.param:
        add_every_detail(home)
        key_files.import_key(home, write_p12(tmp_path / "k"), "", "shell")
        new = corrections.amend(home, issue_worksheet(home, content, number), CALIBRATOR, "有误")
        more = {
            "instrument.asset": "ZC-1",
            "standards.timer.issuer": "省院",
            "standards.timer.model": "P",
        }
        corrections.correct_details(home, new, CALIBRATOR, more, "漏写")
        number = issue(home, new)
    return archive.export(home, number, tmp_path / "out")[2]


def test_the_dcc_passes_ptbs_rules_and_everything_in_it_has_a_type(xml, schematron):
    assert schematron.validate_file(xml).is_valid
    root = ElementTree.parse(xml)
    for tag in [
        "quantity",
        "list",
        "result",
        "measuringEquipment",
        "usedMethod",
        "statement",
        "influenceCondition",
        "identification",
    ]:
        assert all(element.get("refType") for element in root.iterfind(f".//{tag}", NS))
    assert all(
        element.find("name", NS) is not None for element in root.iterfind(".//identification", NS)
    )


def test_the_dcc_passes_ptbs_schema(xml):
    if not SCHEMA.exists():
        pytest.skip("PTB's schema is not part of the project, and there is no copy beside it")
    assert list(xmlschema.XMLSchema(SCHEMA, allow="local").iter_errors(xml)) == []


def test_a_point_that_was_off_has_each_directions_own_pressure(home):
    content = example_worksheet(SIEVE)
    content["pressure"][1]["forward"] |= {"gauge_pa": -4400, "standard_pa": -4387}
    root = read_dcc(home, issue_worksheet(home, content))
    points = [
        table(root, name, r"\pascal")[1][0] for name in ("pressureForward", "pressureReverse")
    ]
    assert points == ["-2000 -4387 -6000 -8000", "-2000 -3980 -6000 -8000"]


def test_a_methods_rows_are_in_si_units(home):
    release(home)
    root = read_dcc(home, issue(home, import_method_job(home)))
    first = with_ref_type(root, "basic_measurementError")[0]
    found = [
        first.findtext(f".//si:{tag}", namespaces=NS)
        for tag in ("unit", "value", "valueExpandedMU")
    ]
    assert found == [r"\pascal", "8000", "12000"]
