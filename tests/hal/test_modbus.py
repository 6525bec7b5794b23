"""Against pymodbus's server, on a pair of pseudo-terminals that are joined like a cable."""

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


def words(value, kind="FLOAT32", order="big"):
    return ModbusClientMixin.convert_to_registers(value, ModbusClientMixin.DATATYPE[kind], order)


@pytest.fixture(autouse=True)
def _short_waits(monkeypatch):
    monkeypatch.setattr("hal.modbus.ANSWER_S", 0.25)
    monkeypatch.setattr("hal.modbus.LATE_S", 0.4)


@contextmanager
def bus(*devices, echo=False):
    """Devices are {first register: words}, from address 1. Gives the port, and what was sent."""
    (ours, our_end), (theirs, their_end) = os.openpty(), os.openpty()
    tty.setraw(our_end)
    sent, ready, done = bytearray(), threading.Event(), threading.Event()

    def cable():
        while not done.is_set():
            for end in select.select([ours, theirs], [], [], 0.05)[0]:
                data = os.read(end, 256)
                if end == ours:
                    sent.extend(data)
                    os.write(ours, data * echo)
                os.write(theirs if end == ours else ours, data)

    async def serve():
        held = [
            SimDevice(
                n,
                [
                    SimData(at, values=[w & 0xFFFF for w in each], datatype=DataType.REGISTERS)
                    for at, each in device.items()
                ],
            )
            for n, device in enumerate(devices, 1)
        ]
        server = ModbusSerialServer(held, port=os.ttyname(their_end), ignore_missing_devices=True)
        await server.serve_forever(background=True)
        ready.set()
        await asyncio.to_thread(done.wait)
        await server.shutdown()

    with ThreadPoolExecutor() as pool:
        jobs = pool.submit(cable), pool.submit(asyncio.run, serve())
        try:
            assert ready.wait(10), jobs[1].exception(0)
            yield os.ttyname(our_end), sent
        finally:
            done.set()
    for each in (ours, our_end, theirs, their_end):
        os.close(each)


def bench(port, **sections):
    wiring = Wiring.model_validate({name: {"port": port} | each for name, each in sections.items()})
    return Bench(wiring, clock=SimClock())


def shown(port, **gauge):
    """The first value that comes."""
    gauge = bench(port, gauge={"timeout_s": 0.1} | gauge).gauge
    return next(live.value for live in gauge.watch(0) if live.value is not None), gauge.serial


def room(port, **settings):
    sense = bench(port, room=settings).sense
    return [first_measurement(sense(each)).value for each in ("temperature_c", "humidity_pct")]


@pytest.mark.parametrize("echo", [False, True])
def test_a_qdw90a(echo):
    with bus({2: [1, 3, -4012]}, echo=echo) as (port, sent):
        found = first_measurement(bench(port, gauge={"dialect": "qdw90a"}).gauge.read())
    assert found.value == -4012 and set(sent[1::8]) == {3}  # nothing is written


def test_a_keller_with_and_without_its_serial_number():
    with bus({2: words(-0.04012), 0x202: words(1234567, "UINT32")}, {2: words(0.5)}) as (port, _):
        assert shown(port, dialect="keller") == (pytest.approx(-4012), "1234567")
        assert shown(port, dialect="keller", address=2) == (50000, None)


@pytest.mark.parametrize(
    ("held", "value", "unit"),
    [
        (words(-4.012, order="little"), {"type": "Float32", "order": "cdab"}, "kPa"),
        (words(-401200, "INT32"), {"type": "int32", "scale": 0.01, "function": 4}, "Pa"),
        ([0x54F0, 0xFFFF], {"type": "int32", "order": "DCBA"}, "Pa"),
        ([4012], {"type": "uint16", "scale": -0.01}, "mbar"),
        ([5988], {"scale": 0.001, "offset": -10}, "KPA"),
    ],
)
def test_a_map_of_the_labs_own(held, value, unit):
    with bus({16: held}) as (port, _):
        layout = {"value": {"number": 16} | value, "unit": unit}
        assert shown(port, dialect="modbus", map=layout)[0] == pytest.approx(-4012)


@pytest.mark.parametrize(
    ("dialect", "held", "named"),
    [
        ("qdw90a", {2: [7, 1, -409]}, "unit code 7"),
        ("qdw90a", {2: [1, 40, -409]}, "40 decimals"),
        ("qdw90a", {2: [1, 3, -0x8000]}, "outside the transmitter's range"),
        ("qdw90a", {20: [0]}, "refuses register 2"),
        ("keller", {2: [1, 3]}, "type and order"),
        ("keller", {2: words(float("nan"))}, "reports an error"),
        ("keller", {2: words(float("-inf"))}, "outside the transmitter's range"),
    ],
)
def test_refusals(dialect, held, named):
    with bus(held) as (port, _), pytest.raises(DeviceError, match=named):
        shown(port, dialect=dialect)


@pytest.mark.parametrize("echo", [False, True])
def test_nobody_at_that_address(echo):
    with (
        bus({0: [0]}, echo=echo) as (port, _),
        pytest.raises(DeviceError, match=r"9 on .* not answer"),
    ):
        room(port, dialect="xy-md02", address=9)


@pytest.mark.parametrize(
    ("dialect", "held", "request_"),
    [
        ("rs-ws-n01", {0: [0x0292, 0xFF9B]}, "01 03 00 00 00 02 C4 0B"),
        ("xy-md02", {1: [-101, 658]}, "01 04 00 01 00 02 20 0B"),
    ],
)
def test_the_room(dialect, held, request_):
    with bus(held) as (port, sent):
        assert room(port, dialect=dialect) == [-10.1, 65.8]
    assert sent == 2 * bytes.fromhex(request_)


@pytest.mark.parametrize(("held", "named"), [([0, 0], "0 %RH"), ([6580, 215], "cannot be right")])
def test_a_dead_probe_is_no_room(held, named):
    with bus({0: held}) as (port, _), pytest.raises(DeviceError, match=named):
        first_measurement(bench(port, room={"dialect": "rs-ws-n01"}).sense("temperature_c"))


def test_a_late_answer_is_not_taken_for_the_next_registers():
    """The device takes its requests in turn, and is slow over the first two."""
    delays = iter([0.35, 0.1])

    def registers():
        time.sleep(next(delays, 0))
        return {0: 215, 9: 480}

    layout = {
        "temperature_c": {"number": 0, "scale": 0.1},
        "humidity_pct": {"number": 9, "scale": 0.1},
    }
    with closing(modbus(registers)) as device:
        sense = bench(device.port, room={"dialect": "modbus", "map": layout}).sense
        assert first_measurement(sense("humidity_pct")).value == 48


def test_a_lost_answer_does_not_hold_a_transmitter_up(monkeypatch):
    monkeypatch.setattr("hal.modbus._wait_out", lambda _, overdue, __: overdue and pytest.fail())
    with closing(modbus(lambda: {2: 2, 3: 0, 4: -4012})) as device:
        answer, lost = device._answer, iter([True])
        device._answer = lambda request: b"" if next(lost, False) else answer(request)
        assert shown(device.port, dialect="qdw90a")[0] == -4012


def test_a_transmitter_and_the_room_at_once_on_one_adapter():
    with bus({2: [2, 0, -4012]}, {0: [480, 215]}) as (port, _), ThreadPoolExecutor() as pool:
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
def test_settings_that_cannot_work(sections, named):
    with pytest.raises(ValidationError, match=named):
        bench("/dev/ttyUSB0", **sections)


def test_the_room_has_one_source():
    with pytest.raises(ValidationError, match="leave out ambient"):
        Wiring(room={"port": "a", "dialect": "xy-md02"}, ambient={"temperature_c": "in_temp_input"})
