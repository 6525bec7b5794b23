"""Every input of the bench, watched outside a job: for the screens and for doctor."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial

from hal.bench import Bench
from hal.live import Live, State, Watch
from procedures.quantities import AIR_SENSORS, MASS, VACUUM, WATER_TEMPERATURE, Quantity
from procedures.text import Text

NOT_SET_UP = Text("Not set up: its readings are typed [→ bench.toml]")
SENSORS: dict[str, tuple[Text, Quantity]] = {
    **AIR_SENSORS,
    "water_c": (Text("Water temperature"), WATER_TEMPERATURE),
}


@dataclass(frozen=True)
class Probe:
    name: str
    label: Text
    enabled: bool
    watch: Callable[[], Watch]  # endless
    words: Callable[[Live], Text | str]
    must_answer: bool = False  # it is not working until it has given a value

    def until_it_answers(self) -> Watch:
        with closing(self.watch()) as watch:
            for live in watch:
                yield live
                if live.value is not None or not self.must_answer:
                    return


def _amount(quantity: Quantity, live: Live) -> Text | str:
    if live.value is None:
        return Text("… Waiting for the instrument")
    return f"{quantity.show(live.value)} {quantity.unit}" + " …" * (live.state is State.MOVING)


def _relay(live: Live) -> Text:
    return Text("On") if live.state is State.RUNNING else Text("Off")


def _piston(live: Live) -> Text:
    places = {
        State.WAITING: Text("At the start switch"),
        State.NOT_READY: Text("At the end switch"),
    }
    return places.get(live.state, Text("Between the switches"))


def _sensing(bench: Bench, sensor: str) -> Watch:
    while True:
        yield from bench.sense(sensor)
        bench.clock.sleep(1)


def _lapping(bench: Bench) -> Watch:
    """Each time stays on show until the next has begun."""
    last = None
    while True:
        for live in bench.stopwatch.time():
            last = live if live.measurement else last
            yield last if last and live.state is State.WAITING else live


def _stopwatch(live: Live) -> Text | str:
    if live.value is None:
        return Text("Space starts and stops it")
    return f"{live.value:.2f} s" if live.measurement else f"{live.value:.1f} s …"


def stopwatch(bench: Bench) -> Probe:
    """Every bench has one, and it cannot be at fault, so it is not among the ``probes``."""
    return Probe("stopwatch", Text("Stopwatch"), True, partial(_lapping, bench), _stopwatch)


def probes(bench: Bench) -> Iterator[Probe]:
    wiring = bench.wiring
    yield Probe(
        "pressure",
        Text("Pressure transducer"),
        wiring.pressure.enabled,
        lambda: bench.transducer.watch(0),
        partial(_amount, VACUUM),
        must_answer=True,
    )
    yield Probe(
        "gauge",
        Text("Digital gauge"),
        wiring.gauge.enabled,
        lambda: bench.gauge.watch(0),
        partial(_amount, VACUUM),
        must_answer=True,
    )
    yield Probe(
        "relay", Text("Timing signal"), wiring.relay.enabled, lambda: bench.relay.level(), _relay
    )
    yield Probe(
        "stroke",
        Text("Stroke switches"),
        wiring.stroke.enabled,
        lambda: bench.piston.position(),
        _piston,
    )
    yield Probe(
        "balance",
        Text("Balance"),
        wiring.balance.enabled,
        lambda: bench.balance.show(),
        partial(_amount, MASS),
        must_answer=not wiring.balance.only_listens,
    )
    for sensor, (label, quantity) in SENSORS.items():
        yield Probe(
            sensor,
            label,
            sensor in bench.sensors,
            partial(_sensing, bench, sensor),
            partial(_amount, quantity),
        )
