"""The support bundle holds what is needed to diagnose a bench, and no secrets or client details."""

import zipfile

import pytest

from firmware_host.errors import explain, log
from firmware_host.lab import people
from firmware_host.store import customers
from firmware_host.sync.transport.login import save_login
from tests.helpers import cli, import_example


def make_bundle(home, folder):
    """Save a support bundle in a folder, and return the text of each of its files by name."""
    cli("support", folder, home=home)
    [path] = folder.glob("*.zip")
    with zipfile.ZipFile(path) as packed:
        return {name: packed.read(name).decode() for name in packed.namelist()}


def test_the_bundle_holds_no_secret_and_no_client(home, tmp_path):
    import_example(home)
    people.add(home, "甲", ["approver"], "135790", "shell")
    customers.remember(home.store, "Acme Cement", "12 Kiln Road")
    save_login(home.folder, "office", "s3cret-word")
    home.change_settings(
        {("lab", "place"): "某厂化验室", ("lab", "qr_link"): "http://q/{number}?t0ken"}
    )
    with (home.folder / "bench.toml").open("a") as settings:
        settings.write("# the NAS: hunter2\n")
    log.warning("share: two certificates for 007215 of Acme Cement at 12 Kiln Road; s3cret-word")
    log.warning("share: 某某医院 is in the way\nand so is Beta Works")
    explain(PermissionError(13, "Permission denied", "/tmp/Gamma Ltd.xlsx"))
    log.warning("stick: cannot read /media/calbench/U/Delta.csv")
    try:
        raise KeyError("Epsilon Hospital".upper())
    except KeyError as error:
        explain(error)
    files = make_bundle(home, tmp_path / "out")
    for word in (
        *("示例水泥", "007215", "Acme", "Kiln", "s3cret", "hunter2", "135790", "t0ken", "某厂"),
        *("医院", "Beta", "Gamma", "Delta", "EPSILON"),
    ):
        assert word not in "".join(files.values()), word
    assert "two certificates for […] of […]" in files["calbench.log"]
    assert "test_support_file.py" in files["calbench.log"] and "KeyError" in files["calbench.log"]
    assert "✓ Disk" in files["doctor.txt"] and "示例计量所" in files["settings.json"]
    assert "textual==" in files["versions.txt"]


@pytest.mark.parametrize(
    ("name", "message"), [("bench.toml", "bench.toml"), ("calbench.db", "database is damaged")]
)
def test_the_bundle_is_made_when_the_home_cannot_be_opened(home, tmp_path, name, message):
    home.store.close()
    (home.folder / name).write_text("password = 'hunter2" * 400)
    (home.folder / "failed-starts.log").write_text("2027-01-04 screen ended with status 139\n")
    files = make_bundle(home, tmp_path / "out")
    assert message in files["doctor.txt"] and "status 139" in files["failed-starts.log"]
    assert "hunter2" not in "".join(files.values())


def test_with_no_folder_the_bundle_goes_to_the_only_usb_stick(home, services):
    assert "Plug in a USB stick" in cli("support", home=home, status=1).output
    folder = services.plug_in("A")
    assert "A can be pulled out" in cli("support", home=home).output
    services.plug_in("B")
    assert "Several USB sticks" in cli("support", home=home, status=1).output
    assert len(list(folder.glob("*.zip"))) == 1 and not services.mounted
