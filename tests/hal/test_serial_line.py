"""Tests of opening a serial port that another program has locked."""

import threading
from contextlib import closing

import pytest
import serial

from hal.errors import DeviceError
from hal.serial_line import open_line
from hal.sim.balance import Terminal


@pytest.fixture
def port():
    """The port of a fake device that answers each command in upper case."""
    with closing(Terminal(lambda command: command.upper() + b"\n")) as terminal:
        yield terminal.port


def test_a_port_that_is_locked_for_a_moment_is_waited_for(port, monkeypatch):
    monkeypatch.setattr("hal.serial_line.LOCKED_WAIT_S", 30)
    other_user = serial.Serial(port, exclusive=True)
    threading.Timer(0.2, other_user.close).start()
    with open_line(port, 9600, "8N1", timeout_s=30) as line:
        line.write(b"ok\r")
        assert line.readline() == b"OK\n"


def test_a_port_that_stays_locked_is_refused(port):
    with (
        serial.Serial(port, exclusive=True),
        pytest.raises(DeviceError, match="no other program holds it"),
        open_line(port, 9600, "8N1", timeout_s=1),
    ):
        pass
