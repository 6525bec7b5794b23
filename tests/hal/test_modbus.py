"""Tests of the Modbus drivers against pymodbus's server, over two joined pseudo-terminals."""

import asyncio
import os
import select
import threading
import time
import tty
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest
from pydantic import ValidationError
from pymodbus.client.mixin import ModbusClientMixin
from pymodbus.server import ModbusSerialServer
from pymodbus.simulator import DataType, SimData, SimDevice

from hal.bench import Bench
from hal.errors import DeviceError
from hal.live import first_measurement
from hal.settings import Wiring
from hal.sim.clock import SimClock
from hal.sim.gauges import modbus


def to_registers(value, kind="FLOAT32", order="big"):
    """Return a number encoded as 16-bit register values."""
    return ModbusClientMixin.convert_to_registers(value, ModbusClientMixin.DATATYPE[kind], order)


@pytest.fixture(autouse=True)
def _short_waits(monkeypatch):
    monkeypatch.setattr("hal.modbus.ANSWER_S", 0.25)
    monkeypatch.setattr("hal.modbus.LATE_S", 0.4)


def simulated_device(address, blocks):
    """Return a pymodbus device whose registers are given as {first register: values}."""
    data = [
        SimData(first, values=[value & 0xFFFF for value in values], datatype=DataType.REGISTERS)
        for first, values in blocks.items()
    ]
    return SimDevice(address, data)


@contextmanager
def modbus_bus(*devices, echo=False):
    """Serve devices on a fake serial bus, and yield its port and the bytes sent to it.

    Each device is {first register: values}, and their addresses count from 1. With ``echo``, the
    adapter also hears its own requests.
    """
    ours, our_end = os.openpty()
    theirs, their_end = os.openpty()
    tty.setraw(our_end)
    sent = bytearray()
    ready = threading.Event()
    done = threading.Event()

    def cable():
        while not done.is_set():
            for end in select.select([ours, theirs], [], [], 0.05)[0]:
                data = os.read(end, 256)
                if end == ours:
                    sent.extend(data)
                    if echo:
                        os.write(ours, data)
                os.write(theirs if end == ours else ours, data)

    async def serve():
        simulated = [simulated_device(address, device) for address, device in enumerate(devices, 1)]
        server = ModbusSerialServer(
            simulated, port=os.ttyname(their_end), ignore_missing_devices=True
        )
        await server.serve_forever(background=True)
        ready.set()
        await asyncio.to_thread(done.wait)
        await server.shutdown()

    with ThreadPoolExecutor() as pool:
        futures = pool.submit(cable), pool.submit(asyncio.run, serve())
        try:
            assert ready.wait(10), futures[1].exception(0)
            yield os.ttyname(our_end), sent
        finally:
            done.set()
    for descriptor in (ours, our_end, theirs, their_end):
        os.close(descriptor)


def bench(port, **sections):
    """Return a bench with these sections of the settings, all on one port."""
    wiring = Wiring.model_validate(
        {name: {"port": port} | section for name, section in sections.items()}
    )
    return Bench(wiring, clock=SimClock())


def first_gauge_value(port, **gauge):
    """Return the first live value of a gauge with these settings, and its serial number."""
    gauge = bench(port, gauge={"timeout_s": 0.1} | gauge).gauge
    return next(live.value for live in gauge.watch(0) if live.value is not None), gauge.serial


def read_room(port, **settings):
    """Return the temperature and the humidity from a room sensor with these settings."""
    sense = bench(port, room=settings).sense
    return [first_measurement(sense(sensor)).value for sensor in ("temperature_c", "humidity_pct")]


@pytest.mark.parametrize("echo", [False, True])
def test_a_qdw90a_is_read_and_never_written(echo):
    with modbus_bus({2: [1, 3, -4012]}, echo=echo) as (port, sent):
        measured = first_measurement(bench(port, gauge={"dialect": "qdw90a"}).gauge.read())
    assert measured.value == -4012 and set(sent[1::8]) == {3}  # Function 3 only reads.


def test_a_keller_is_read_with_and_without_its_serial_number():
    with modbus_bus(
        {2: to_registers(-0.04012), 0x202: to_registers(1234567, "UINT32")}, {2: to_registers(0.5)}
    ) as (port, _):
        assert first_gauge_value(port, dialect="keller") == (pytest.approx(-4012), "1234567")
        assert first_gauge_value(port, dialect="keller", address=2) == (50000, None)


@pytest.mark.parametrize(
    ("registers", "value", "unit"),
    [
        (to_registers(-4.012, order="little"), {"type": "Float32", "order": "cdab"}, "kPa"),
        (to_registers(-401200, "INT32"), {"type": "int32", "scale": 0.01, "function": 4}, "Pa"),
        ([0x54F0, 0xFFFF], {"type": "int32", "order": "DCBA"}, "Pa"),
        ([4012], {"type": "uint16", "scale": -0.01}, "mbar"),
        ([5988], {"scale": 0.001, "offset": -10}, "KPA"),
    ],
)
def test_a_register_map_from_the_settings_is_followed(registers, value, unit):
    with modbus_bus({16: registers}) as (port, _):
        layout = {"value": {"number": 16} | value, "unit": unit}
        assert first_gauge_value(port, dialect="modbus", map=layout)[0] == pytest.approx(-4012)


@pytest.mark.parametrize(
    ("dialect", "registers", "named"),
    [
        ("qdw90a", {2: [7, 1, -409]}, "unit code 7"),
        ("qdw90a", {2: [1, 40, -409]}, "40 decimals"),
        ("qdw90a", {2: [1, 3, -0x8000]}, "outside the transmitter's range"),
        ("qdw90a", {20: [0]}, "refuses register 2"),
        ("keller", {2: [1, 3]}, "type and order"),
        ("keller", {2: to_registers(float("nan"))}, "reports an error"),
        ("keller", {2: to_registers(float("-inf"))}, "outside the transmitter's range"),
    ],
)
def test_each_bad_reply_names_its_cause(dialect, registers, named):
    with modbus_bus(registers) as (port, _), pytest.raises(DeviceError, match=named):
        first_gauge_value(port, dialect=dialect)


@pytest.mark.parametrize("echo", [False, True])
def test_an_address_with_no_device_is_reported(echo):
    with (
        modbus_bus({0: [0]}, echo=echo) as (port, _),
        pytest.raises(DeviceError, match=r"9 on .* not answer"),
    ):
        read_room(port, dialect="xy-md02", address=9)


@pytest.mark.parametrize(
    ("dialect", "registers", "request_"),
    [
        ("rs-ws-n01", {0: [0x0292, 0xFF9B]}, "01 03 00 00 00 02 C4 0B"),
        ("xy-md02", {1: [-101, 658]}, "01 04 00 01 00 02 20 0B"),
    ],
)
def test_a_room_sensor_is_read_with_the_expected_request(dialect, registers, request_):
    with modbus_bus(registers) as (port, sent):
        assert read_room(port, dialect=dialect) == [-10.1, 65.8]
    assert sent == 2 * bytes.fromhex(request_)


@pytest.mark.parametrize(
    ("registers", "named"), [([0, 0], "0 %RH"), ([6580, 215], "cannot be right")]
)
def test_a_dead_room_probe_is_an_error(registers, named):
    with modbus_bus({0: registers}) as (port, _), pytest.raises(DeviceError, match=named):
        first_measurement(bench(port, room={"dialect": "rs-ws-n01"}).sense("temperature_c"))


def test_a_late_answer_is_not_taken_for_the_next_registers():
    """The device takes its requests in turn, and is slow over the first two."""
    delays = iter([0.35, 0.1])

    def slow_registers():
        time.sleep(next(delays, 0))
        return {0: 215, 9: 480}

    layout = {
        "temperature_c": {"number": 0, "scale": 0.1},
        "humidity_pct": {"number": 9, "scale": 0.1},
    }
    with closing(modbus(slow_registers)) as device:
        sense = bench(device.port, room={"dialect": "modbus", "map": layout}).sense
        assert first_measurement(sense("humidity_pct")).value == 48


def test_a_lost_answer_does_not_delay_a_transmitter(monkeypatch):
    def fail_if_waiting(_line, overdue, _count):
        if overdue:
            pytest.fail("the driver waited for the lost answer")

    monkeypatch.setattr("hal.modbus._wait_out", fail_if_waiting)
    with closing(modbus(lambda: {2: 2, 3: 0, 4: -4012})) as device:
        answer = device._answer
        lost = iter([True])
        device._answer = lambda request: b"" if next(lost, False) else answer(request)
        assert first_gauge_value(device.port, dialect="qdw90a")[0] == -4012


def test_a_transmitter_and_a_room_sensor_share_one_adapter():
    with modbus_bus({2: [2, 0, -4012]}, {0: [480, 215]}) as (port, _), ThreadPoolExecutor() as pool:
        both = bench(port, gauge={"dialect": "qdw90a"}, room={"dialect": "rs-ws-n01", "address": 2})
        pressure = pool.submit(first_measurement, both.gauge.read())
        assert {first_measurement(both.sense("humidity_pct")).value for _ in range(10)} == {48}
        assert pressure.result().value == -4012


@pytest.mark.parametrize(
    ("sections", "named"),
    [
        ({"gauge": {}}, "its port and its dialect"),
        ({"gauge": {"dialect": "modbus"}}, "needs them"),
        ({"gauge": {"dialect": "modbus", "map": {"value": {"number": 0}}}}, "either a unit"),
        (
            {"gauge": {"dialect": "modbus", "map": {"value": {"number": 0}, "unit": "mH2O"}}},
            "unit must be",
        ),
        ({"gauge": {"dialect": "modbus", "map": {"value": {"number": 0, "scale": 0}}}}, "not be 0"),
        ({"gauge": {"dialect": "additel"}, "balance": {}}, "same port"),
        ({"gauge": {"dialect": "keller"}, "room": {"dialect": "xy-md02"}}, "same port"),
    ],
)
def test_settings_that_cannot_work_are_refused(sections, named):
    with pytest.raises(ValidationError, match=named):
        bench("/dev/ttyUSB0", **sections)


def test_the_room_cannot_have_two_sources():
    with pytest.raises(ValidationError, match="leave out ambient"):
        Wiring(room={"port": "a", "dialect": "xy-md02"}, ambient={"temperature_c": "in_temp_input"})
