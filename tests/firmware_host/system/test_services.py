"""USB sticks, Wi-Fi, printing and power, against fake services. test-boot uses the real ones."""

import os
import shutil

import pytest

from firmware_host.documents import printing
from firmware_host.errors import RefusedError, explain
from firmware_host.jobs import signing
from firmware_host.system import commands, network, power, printers
from firmware_host.system.commands import ServiceAbsentError
from firmware_host.system.network import Network
from firmware_host.system.usb_sticks import Sticks
from procedures.core.text import InputError, Text
from tests.helpers import APPROVER, import_example, issue, raises_code
from tests.system_services import NO_SYSTEMD


def test_a_command_gets_its_arguments_unchanged_and_has_a_timeout(monkeypatch):
    monkeypatch.setattr(commands, "find", shutil.which)
    assert commands.run(Text("x"), "echo", "$(id); *", b"\xb3") == "$(id); * \udcb3\n"
    with raises_code("service-timed-out", RefusedError):
        commands.run(Text("x"), "sleep", "30", timeout_s=0.1)
    with pytest.raises(ServiceAbsentError):
        commands.run(Text("x"), "no-such-program")


@pytest.mark.parametrize(
    ("failing", "code", "message"),
    [
        ({"systemctl": NO_SYSTEMD}, "service-absent", "is not running a power service"),
        (
            {"pkcheck": "Authorization requires authentication and -u wasn't passed."},
            "service-not-allowed",
            None,
        ),
        ({"pkcheck": "Not authorized."}, "service-not-allowed", None),
    ],
)
def test_an_unavailable_service_gives_the_reason(services, failing, code, message):
    services.failing = failing
    with raises_code(code, ServiceAbsentError, match=message):
        power.check()


def test_only_sticks_are_mounted_and_only_ours_released(services):
    services.plug_in("system", "ext4", mounted="/")
    services.plug_in("inside", tran="sata")
    services.plug_in("theirs", mounted=str(services.media / "theirs"))
    services.plug_in(os.fsdecode("计量所".encode("gbk")))
    services.plug_in("locked", "BitLocker")
    sticks = Sticks()
    assert [stick.name for stick in sticks.mount_all()] == ["theirs", "计量所"]
    assert "Flash cannot be read" in str(*sticks.faults.values())
    assert [stick.name for stick in sticks.release_when_idle(None)] == ["计量所"]
    assert [line.split()[-1] for line in services.asked("udisksctl")] == ["/dev/sdd1"] * 2


def test_a_stick_that_holds_the_share_stays_mounted_until_it_is_ejected(services):
    share = services.plug_in("share") / "calbench"
    sticks = Sticks()
    services.plug_in("other")
    sticks.release_when_idle(share)
    assert services.mounted == [str(share.parent)]
    assert sticks.release_after_writing(share / "x", but=share) is None
    sticks.release(sticks.seen[0])
    sticks.release_when_idle(share)
    assert not services.mounted


def test_a_stick_with_several_volumes_is_one_stick(services):
    services.plug_in("tools")
    largest = services.add_volume("data", 2**30)
    services.add_volume("VTOYEFI", 2**31, "EFI (FAT-12/16/32)")
    sticks = Sticks()
    assert sticks.mount_one() == largest
    assert (
        "can be pulled out" in str(sticks.release_after_writing(largest / "x"))
        and not services.mounted
    )
    services.plug_in("another")
    with raises_code("several-sticks", RefusedError):
        sticks.mount_one()


def test_a_stick_is_not_said_to_be_safe_while_another_of_its_volumes_is_the_share(services):
    share = services.plug_in("share")
    sticks = Sticks()
    services.add_volume("data", 2**30)
    assert sticks.release_after_writing(sticks.mount_one(), but=share) is None


def test_a_busy_stick_is_never_said_to_be_safe(services):
    folder = services.plug_in("U")
    sticks = Sticks()
    sticks.mount_all()
    services.failing["unmount"] = "Error unmounting /dev/sda1: target is busy"
    with raises_code("stick-in-use", RefusedError):
        sticks.release_after_writing(folder / "x")
    assert not sticks.release_when_idle(None)


def test_networks_are_listed_once_with_the_strongest_first(services):
    listed = [(wifi.name, wifi.signal_pct) for wifi in network.networks(scan=True)]
    assert listed == [("lab", 80), ("车间", 60), ("corp", 50)]


def test_a_wifi_password_is_in_no_command_line_and_a_wrong_one_keeps_the_old(services):
    lab = Network(b"lab", "WPA2")
    services.failing["connection up"] = "Error: Secrets were required, but not provided"
    with raises_code("wifi-not-joined", RefusedError):
        network.join(lab, "wrong one")
    assert list(services.profiles) == ["old", "other"]
    services.failing.clear()
    network.join(lab, "right one")
    assert "old" not in services.profiles and len(services.profiles) == 2
    assert not services.asked("one")
    with pytest.raises(InputError, match="8 to 63"):
        network.join(lab, "１２３４５６７８")
    with raises_code("wifi-unsupported", RefusedError):
        network.join(Network(b"corp", "WPA2 802.1X"), "12345678")


@pytest.fixture
def send(demo_home, quick_documents, services):
    """Issue a job and return a function that prints one of its documents.

    The function's ``number`` attribute is the job's number.
    """
    number = issue(demo_home, import_example(demo_home))

    def send(name="certificate.pdf", progress=lambda *_: None):
        printing.send(number, name, "Labels", 1, demo_home, progress)

    send.number = number
    return send


def test_what_was_issued_is_printed_and_a_label_at_its_own_size(send, services, demo_home):
    send()
    send("label.pdf")
    certificate, label = services.asked("lp -d")
    [issued] = demo_home.folder.rglob("documents/*/*/certificate.pdf")
    assert services.given[certificate] == issued.read_bytes() and "media=A4" in certificate
    assert "print-scaling=none" in label and "A4" not in label


def test_nothing_void_or_altered_is_printed(send, services, demo_home):
    [issued] = demo_home.folder.rglob("documents/*/*/record.pdf")
    issued.chmod(0o644)
    issued.write_bytes(b"altered")
    with raises_code("document-altered", RefusedError):
        send("record.pdf")
    signing.withdraw(demo_home, send.number, APPROVER, "有误")
    with raises_code("wrong-state", RefusedError):
        send()
    assert not services.asked("lp -d")


def test_what_does_not_print_is_taken_out_of_the_queue(send, services, monkeypatch):
    def stop(*_):
        raise RefusedError("Stopped.")

    services.printer_stalls = True
    with pytest.raises(RefusedError, match="Stopped"):
        send(progress=stop)
    monkeypatch.setattr(printers, "PATIENCE_S", 0)
    with raises_code("printing-failed", RefusedError, match="It has no paper"):
        send()
    assert not services.queue


def test_a_job_that_the_printer_gave_up_is_no_success(send, services):
    services.alert = "aborted-by-system"
    with raises_code("printing-failed", RefusedError):
        send()


def test_a_file_error_on_a_stick_suggests_plugging_it_in_again():
    gone = PermissionError(13, "Permission denied", "/media/calbench/U")
    assert "plug it in again" in str(explain(gone))
