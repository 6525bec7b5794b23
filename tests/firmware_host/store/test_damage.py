"""Damage to a register, the PINs, the search index or the disk is named, and has a way out."""

import random
import shutil
import sqlite3
from contextlib import closing

import pytest
from click.testing import CliRunner

from firmware_host.api import Lab
from firmware_host.home import Home
from firmware_host.jobs import corrections, measuring
from firmware_host.lab import faults, people, recovery_code
from firmware_host.store import search, standards
from firmware_host.sync import integrity_check
from procedures import PROCEDURES
from procedures.core.worksheet_to_job import job_from_worksheet
from tests.helpers import (
    APPROVER,
    BELL,
    CALIBRATOR,
    EXAMPLES,
    SIEVE,
    cli,
    cli_json,
    import_example,
    issue,
    raises_code,
    worksheet_with,
)
from tests.labs import add_staff
from tests.shares import send
from tui.commands.main import calbench

pytestmark = pytest.mark.usefixtures("quick_documents")


def alter(home, table, assignment, where="1"):
    """Change rows of the audit log behind the bench's back, leaving its guards in place."""
    with closing(sqlite3.connect(home.store.path)) as db, db:
        query = "SELECT sql FROM sqlite_master WHERE name = ?"
        [guard] = db.execute(query, [f"{table}_no_update"]).fetchone()
        db.execute(f"DROP TRIGGER {table}_no_update")
        assert db.execute(f"UPDATE {table} SET {assignment} WHERE {where}").rowcount
        db.execute(guard)


def start(home, name=SIEVE, **serials):
    """Start a job through the API for the demo's sample client, and return its number."""
    lab = Lab(home)
    service = lab.sign_in("校准员甲", "111111").measuring
    with lab.claim_bench():
        details = service.sample_details(PROCEDURES[name])
        return service.start(PROCEDURES[name], details | {"place": "本所", "standards": serials})


class TestRegisters:
    @pytest.fixture
    def good_entry(self, demo_home):
        """Damage the pressure standard's MPE, and return its entry as it was before."""
        [entry] = (
            entry for entry in standards.current(demo_home.store) if entry.role == "pressure"
        )
        alter(demo_home, "standards", "standard = replace(standard, ':25', ':21')", "id = 1")
        return entry

    def test_no_job_copies_a_damaged_standard(self, demo_home, good_entry):
        with raises_code("register-damaged", match="SIM-P01"):
            start(demo_home, pressure="SIM-P01", timer="SIM-T01")
        number = import_example(demo_home)
        with raises_code("register-damaged"):
            corrections.correct(
                demo_home, number, CALIBRATOR, {"standards.pressure": "SIM-P01"}, "错"
            )
        assert start(demo_home, BELL, bell="SIM-B01")

    def test_no_worksheet_is_completed_from_a_damaged_standard(self, demo_home, good_entry):
        known = good_entry.standard
        content = worksheet_with(SIEVE, "standards.pressure.serial", known.serial)
        content["standards"]["pressure"]["certificate"] = known.certificate
        with raises_code("register-damaged"):
            measuring.import_job(demo_home, job_from_worksheet(content))

    def test_nothing_is_issued_until_it_is_entered_again(self, demo_home, good_entry):
        with raises_code("register-damaged"):
            issue(demo_home, import_example(demo_home, BELL))
        standards.save(demo_home.store, good_entry)
        assert issue(demo_home, import_example(demo_home, BELL))
        assert start(demo_home, pressure="SIM-P01", timer="SIM-T01")

    def test_entering_it_again_also_repairs_a_damaged_serial_number(self, demo_home):
        entry = standards.rows(demo_home.store)[0].entry
        alter(demo_home, "standards", "serial = 'SIM-P00'", "id = 1")
        with raises_code("register-damaged"):
            start(demo_home, pressure="SIM-P01", timer="SIM-T01")
        standards.save(demo_home.store, entry)
        assert start(demo_home, pressure="SIM-P01", timer="SIM-T01")
        assert not list(faults.reasons_not_to_issue(demo_home))

    def test_no_job_copies_a_damaged_client(self, demo_home):
        alter(demo_home, "customers", "address = address || '9'")
        with raises_code("register-damaged"):
            start(demo_home, BELL, bell="SIM-B01")

    def test_no_job_copies_the_details_of_a_damaged_one(self, demo_home):
        import_example(demo_home, BELL)
        service = Lab(demo_home).visitor().measuring
        assert service.earlier_jobs(PROCEDURES[BELL], "S-3001")
        alter(demo_home, "headers", "header = replace(header, '示例医院', '示例医阢')")
        assert not service.earlier_jobs(PROCEDURES[BELL], "S-3001")

    def test_no_reading_is_taken_through_a_damaged_binding(self, demo_home):
        number = start(demo_home, BELL, bell="SIM-B01")
        alter(demo_home, "bindings", "changed_by = 'dema'")
        with raises_code("register-damaged"):
            Lab(demo_home).sign_in("校准员甲", "111111").measuring.resume(number)

    def test_a_damaged_signer_stops_issuing(self, demo_home):
        alter(demo_home, "people", "post = '主任'", "roles = 'approver'")
        with raises_code("register-damaged"):
            issue(demo_home, import_example(demo_home, BELL))


def change_pin_rows(path, assignment):
    with closing(sqlite3.connect(path)) as db, db:
        db.execute(f"UPDATE pins SET {assignment}")


@pytest.mark.parametrize("way_in", ["shell", "recovery code"])
@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.write_bytes(b"junk" * 3000),
        lambda path: path.write_bytes(path.read_bytes()[:5000]),
        lambda path: path.write_bytes(path.read_bytes().replace(b"salt", b"sa\xect")),
        lambda path: change_pin_rows(path, "n = n + 1"),
        lambda path: change_pin_rows(path, "salt = 7"),
    ],
)
def test_a_damaged_pin_file_is_named_and_set_aside(home, damage, way_in):
    add_staff(home)
    code = recovery_code.generate_code()
    recovery_code.activate_code(home, code, APPROVER)
    damage(home.folder / "pins.db")
    damaged = (home.folder / "pins.db").read_bytes()
    with raises_code("pins-damaged", match="pins.db"):
        people.sign_in(home, APPROVER.name, "123456")
    if way_in == "shell":
        cli("people", "pin", APPROVER.name, home=home, input="654321\n")
    else:
        recovery_code.recover(home, code, APPROVER.name, "654321")
    assert people.sign_in(home, APPROVER.name, "654321") == APPROVER
    assert (home.folder / "pins.db.damaged").read_bytes() == damaged
    assert (home.folder / "pins.db").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE search_data SET block = CAST(replace(block, '001', '101') AS BLOB) WHERE id > 10",
        "DELETE FROM search",
    ],
)
@pytest.mark.parametrize("found_by", ["a search", "verify", "the integrity check"])
def test_a_damaged_search_index_is_rebuilt(home, damage, found_by):
    import_example(home, BELL)
    home.store.execute(damage)
    if found_by == "the integrity check":
        assert integrity_check.check_if_due(home.store) is None
    else:
        cli(*(["verify"] if found_by == "verify" else ["list", "x"]), home=home)
    assert [job.serial for job in search.jobs(home.store, "S-3001")] == ["S-3001"]


def test_a_flipped_bit_in_the_schema_is_reported_as_damage(home):
    import_example(home)
    home.store.close()
    path = home.folder / "calbench.db"
    path.write_bytes(path.read_bytes().replace(b"CREATE TABLE jobs", b"CREATE \xd4ABLE jobs"))
    assert "database is damaged" in cli("list", home=home, status=1).stderr


def test_a_value_of_the_wrong_type_is_reported_as_damage(home):
    number = import_example(home)
    alter(home, "observations", "details = '[]'")
    with raises_code("database-damaged"):
        Lab(home).visitor().jobs.get(number)


@pytest.mark.parametrize(
    ("sound", "damaged"), [(b"from_file", b"from_fild"), (b" tokenize", b"\xa0tokenize")]
)
def test_a_flipped_bit_in_the_schema_that_still_parses_is_reported_as_damage(
    demo_home, sound, damaged
):
    number = import_example(demo_home, BELL)
    demo_home.store.close()
    database = demo_home.folder / "calbench.db"
    database.write_bytes(database.read_bytes().replace(sound, damaged))
    command = ["show", number] if sound == b"from_file" else ["list", "示例"]
    assert "damaged" in cli(*command, home=demo_home, status=1).stderr


@pytest.mark.long
def test_no_flipped_bit_gives_an_unexplained_error(demo_home, tmp_path):
    number = issue(demo_home, import_example(demo_home, BELL))
    demo_home.store.close()
    sound = (demo_home.folder / "calbench.db").read_bytes()
    in_use = [offset for offset, byte in enumerate(sound) if byte]
    chance = random.Random(30)
    commands = (["list", "示例"], ["show", number], ["due"], ["standards", "list"], ["verify"])
    for offset in chance.sample(in_use, 150):
        flipped = bytearray(sound)
        flipped[offset] ^= 1 << chance.randrange(8)
        folder = shutil.copytree(demo_home.folder, tmp_path / str(offset))
        (folder / "calbench.db").write_bytes(flipped)
        for command in commands:
            result = CliRunner().invoke(calbench, ["--home", str(folder), *command])
            assert "Unexpected fault" not in result.output, (offset, command, result.output)
        shutil.rmtree(folder)


@pytest.mark.parametrize("was_closed", [True, False])
def test_a_read_only_card_is_listed_and_backed_up(home, read_only_copy, tmp_path, was_closed):
    add_staff(home)
    issued = issue(home, import_example(home))
    latest = import_example(home, BELL)
    if was_closed:
        home.store.close()
    card = read_only_copy(home.folder)
    assert [job["number"] for job in cli_json("list", home=card)] == [latest, issued]
    cli("verify", home=card)
    assert "read-only" in cli("import", EXAMPLES / f"{BELL}.toml", home=card, status=1).stderr
    with Home(card) as opened:
        assert people.sign_in(opened, APPROVER.name, "123456") == APPROVER
        for _ in range(3):
            with raises_code("wrong-pin"):
                people.sign_in(opened, APPROVER.name, "000000")
        with raises_code("too-many-wrong-pins"):
            people.sign_in(opened, APPROVER.name, "123456")
        with raises_code("disk-read-only"):
            send(opened, tmp_path / "stick", "unattended")
    cli("sync", "--to", tmp_path / "stick", "--init", home=card)
    cli("restore", "--from", tmp_path / "stick", home=tmp_path / "new")
    assert cli_json("list", home=tmp_path / "new") == cli_json("list", home=card)


def test_low_space_is_announced_long_before_a_job_is_refused(home, mount, tmp_path):
    mount(tmp_path / "card", "300m")
    home.store.close()
    with Home(shutil.copytree(home.folder, tmp_path / "card/home")) as small:
        assert any("soon be full" in str(n.text) for n in Lab(small).visitor().status.notices())
        assert import_example(small)
    mount(tmp_path / "large", "900m")
    with Home(shutil.copytree(home.folder, tmp_path / "large/home")) as large:
        assert faults.low_space_warning(large) is None
