"""Tests of stable names for serial adapters, in a fake /dev with the links that udev makes."""

import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

from firmware_host.diagnostics import instrument_checks
from hal import serial_names
from hal.bench import Bench
from hal.errors import DeviceError
from hal.settings import Wiring

# Each adapter is (vendor ID, product ID, serial number).
FTDI = (0x0403, 0x6001, "A50285BI")
CH340 = (0x1A86, 0x7523, None)


class Port(SimpleNamespace):
    """A stand-in for pyserial's description of a port, sortable like the real one."""

    def __lt__(self, other):
        return self.device < other.device


@pytest.fixture
def plug(tmp_path, monkeypatch):
    """A function that plugs in adapters and returns their stable names.

    It takes (socket, adapter) pairs in the order of plugging in. Where two adapters would have the
    same link, the later one gets it.
    """
    dev = tmp_path / "dev"
    monkeypatch.setattr(serial_names, "DEV", dev)

    def plug_in(*sockets):
        shutil.rmtree(dev, ignore_errors=True)
        ports = []
        for n, (socket, (vid, pid, serial)) in enumerate(sockets):
            device = dev / f"ttyUSB{n}"
            for name in (
                f"serial/by-id/usb-{vid}-{serial}",
                f"serial/by-path/{socket}",
                "calbench-balance",
            ):
                (dev / name).parent.mkdir(parents=True, exist_ok=True)
                (dev / name).unlink(missing_ok=True)
                (dev / name).symlink_to(device)
            device.write_text(socket)
            ports.append(
                Port(device=str(device), description="USB", vid=vid, pid=pid, serial_number=serial)
            )
        monkeypatch.setattr("serial.tools.list_ports.comports", lambda: ports)
        adapters = serial_names.adapters()
        return [serial_names.stable_name(adapter, adapters) for adapter in adapters]

    return plug_in


def socket_of(name, *others):
    """Return the socket of the adapter that a name resolves to, given the other ports in use."""
    return Path(serial_names.resolve_port(str(serial_names.DEV / name), others)).read_text()


def test_each_adapter_keeps_its_name_in_any_order_of_plugging(plug):
    names = plug(("a", FTDI), ("b", CH340), ("c", CH340))
    plug(("c", CH340), ("d", FTDI), ("b", CH340))
    assert [socket_of(name) for name in names] == ["d", "b", "c"]


def test_the_balances_own_name_never_means_another_instruments_adapter(plug):
    _, gauge = plug(("balance", CH340), ("gauge", FTDI))
    assert socket_of("calbench-balance", gauge) == "balance"
    with pytest.raises(DeviceError, match=r"more than one adapter.*by-path/balance.*A50285BI"):
        socket_of("calbench-balance")
    plug(("gauge", FTDI))
    assert socket_of("calbench-balance") == "gauge"
    wiring = Wiring(
        balance={"port": f"{serial_names.DEV}/calbench-balance"},
        gauge={"port": gauge, "dialect": "xp2i"},
    )
    with pytest.raises(DeviceError, match="not plugged in"):
        Bench(wiring).balance.read()


def test_a_name_that_two_adapters_share_is_refused(plug):
    plug(("a", CH340), ("b", FTDI))
    assert socket_of("serial/by-id/usb-6790-None") == "a"
    plug(("a", CH340), ("b", CH340))
    with pytest.raises(DeviceError, match="more than one adapter"):
        socket_of("serial/by-id/usb-6790-None")


def test_doctor_warns_of_the_kernels_name_and_lists_the_stable_ones(plug):
    [name] = plug(("a", FTDI))
    status, message = instrument_checks.check_ports(
        Bench(Wiring(balance={"port": f"{serial_names.DEV}/ttyUSB0"}))
    )
    assert status == "warning" and name in str(message)
    assert instrument_checks.check_ports(Bench(Wiring(balance={"port": name})))[0] == "ok"
