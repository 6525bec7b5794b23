"""Tests of the command line: compute, init, list, show, correct and demo."""

import json

import pytest

from firmware_host.home import Home
from tests.helpers import BELL, EXAMPLES, SIEVE, WEIGHED, cli, cli_json, import_example


def test_compute_gives_the_published_keys():
    result = cli_json("compute", EXAMPLES / "sieve-analyzer.toml")
    assert result["pressure"][0].items() >= {
        "point_pa": -2000, "forward_error_pa": -50, "reverse_error_pa": -100, "error_pa": -100,
        "hysteresis_pa": 50, "reported": {"error": "-100", "expanded_uncertainty": "74"},
    }.items()  # fmt: skip
    volume = cli_json("compute", EXAMPLES / "syringe-volumetric.toml")["volume"]
    assert volume["standard_l"] == [2.9705, 2.9721, 2.9803]
    assert volume["errors_pct"] == pytest.approx([0.9931, 0.9387, 0.6610], abs=5e-5)


def test_compute_prints_tables_in_either_language():
    assert "Uncertainty budget: Timer" in cli("compute", EXAMPLES / "sieve-analyzer.toml").stdout
    assert "回程误差" in cli("--lang", "zh", "compute", EXAMPLES / "sieve-analyzer.toml").stdout
    assert "计算工作单" in cli("--lang", "zh", "--help").stdout


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "gb18030"])
def test_a_worksheet_is_read_in_each_encoding_that_notepad_saves(tmp_path, encoding):
    clean = EXAMPLES / "syringe-gravimetric.toml"
    (tmp_path / "w.toml").write_bytes(clean.read_text().replace("\n", "\r\n").encode(encoding))
    assert cli_json("compute", tmp_path / "w.toml") == cli_json("compute", clean)


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("humidity_pct = 50", "humidity_pct = 140", "environment.humidity_pct: 140 %RH"),
        ("soak_h", "sook_h", "environment.sook_h: is not a known key"),
        ('maker = "示例仪器厂"', "maker = “示例仪器厂”", "line 14 (maker)"),
        ('"sieve-analyzer"', '"sieve"', "procedure must be one of"),
        ("# The", "#" * 1_000_000, "limit of 1 MB"),
    ],
)
def test_an_error_in_a_worksheet_names_the_file_and_the_cause(tmp_path, old, new, named):
    (tmp_path / "w.toml").write_text(
        (EXAMPLES / "sieve-analyzer.toml").read_text().replace(old, new)
    )
    result = cli("compute", tmp_path / "w.toml", "--json", status=2)
    assert named in result.stderr and "w.toml" in result.stderr and not result.stdout


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("address = 0x48", "address = 0x20", "pressure.address"),
        ('dialect = "sics"', 'dialect = "kern"', "balance.dialect"),
        ("range_v = 6.144", "range_v = 4.096", "below the ADC's range"),
        (
            "manual_operation_pct = 0.15",
            "manual_operation_pct = 1",
            "syringe-volumetric: manual_operation_pct",
        ),
        ("[procedures.sieve-analyzer]", "[procedures.sieve]", "procedures.sieve"),
        ("{sequence:04}", "{sequence.real}", "lab.number_pattern"),
        ('id = "B1"', 'id = "../x"', "bench.id"),
        ('target = ""', 'target = "smb://me:secret@127.0.0.1/s"', "must not hold a login"),
    ],
)
def test_an_error_in_the_settings_names_the_file_and_the_cause(home, old, new, named):
    path = home.folder / "bench.toml"
    path.write_text(path.read_text().replace(old, new))
    message = cli("list", home=home, status=2).stderr
    assert named in message and "bench.toml" in message and "secret" not in message


def test_keywords_in_settings_are_accepted_in_any_case_or_width(home):
    home.change_settings({("relay", "signal"): "Ｍains", ("balance", "framing"): "7e1"})
    assert (home.settings.relay.signal, home.settings.balance.framing) == ("mains", "7E1")


def test_init_keeps_text_as_text_and_never_overwrites(tmp_path):
    cli("--lang", "zh", "init", "--lab", 'A "B" \\ {x}', "--bench", "一号", home=tmp_path / "h")
    assert "未做任何改动" in cli("init", "--lab", "other", home=tmp_path / "h", status=1).stderr
    with Home(tmp_path / "h") as home:
        assert (home.settings.lab.name, home.settings.bench.id) == ('A "B" \\ {x}', "一号")


def test_list_and_show_print_the_stored_jobs(home):
    numbers = [import_example(home, name) for name in (SIEVE, BELL, WEIGHED)]
    assert [job["number"] for job in cli_json("list", home=home)] == numbers[::-1]
    assert cli_json("list", "007215", home=home) == [
        {"number": "B1-2026-0001", "procedure": SIEVE, "state": "measured", "date": "2026-12-21",
         "customer": "示例水泥有限公司", "serial": "007215", "simulated": False}
    ]  # fmt: skip
    shown = cli_json("show", numbers[1], home=home)
    computed = cli_json("compute", EXAMPLES / f"{BELL}.toml")
    assert shown.items() >= computed.items()
    assert "0.54" in cli("show", numbers[1], home=home).stdout
    assert "not UTF-8" in cli("show", "\udcff", home=home, status=2).stderr
    assert "no job nope" in cli("show", "nope", home=home, status=2).stderr


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("医院", 1),
        ("slsn", 1),
        ("泥", 1),
        ("院水", 0),
        ("示例 15", 1),
        ("ｓ-3001", 1),
        ("2026/12/21", 2),
        ("2026年12月", 2),
        ("0002 示例", 1),
        ('"%', 0),
        ("' OR 1", 0),
    ],
)
def test_list_finds_the_jobs_that_match_a_search(home, text, count):
    import_example(home)
    import_example(home, BELL)
    assert len(cli_json("list", text, home=home)) == count


def test_the_unattended_demo_reaches_its_share(tmp_path):
    printed = cli("demo", home=tmp_path / "d").stdout  # With no terminal, the demo runs unattended.
    paths = sorted((tmp_path / "d/share").glob("DEMO/*/*/result.json"))
    assert len(paths) == 3 and printed.count("SIMULATED") == 3
    for path in paths:
        assert str(path) in printed and path.with_name("certificate.pdf").exists()
        assert json.loads(path.read_text()) == cli_json(
            "show", path.parent.name, home=tmp_path / "d"
        )


def test_the_demo_refuses_a_real_home_folder(home):
    assert "real bench" in cli("demo", "--auto", home=home, status=1).stderr
    path = home.folder / "bench.toml"
    path.write_text("simulated = true\n" + path.read_text())
    assert "never share a home" in cli("demo", "--auto", home=home, status=1).stderr


def test_a_correction_with_no_value_erases_nothing(demo_home):
    number = import_example(demo_home)
    arguments = "correct", number, "--set", "instrument.model", "--as", "校准员甲", "--reason", "x"
    assert "KEY=VALUE" in cli(*arguments, home=demo_home, input="111111\n", status=2).stderr
