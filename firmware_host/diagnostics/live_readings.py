"""Live views of every input of the bench outside a job, for the screens and the doctor command."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial

from hal.bench import Bench
from hal.live import Live, State, Watch
from procedures.core.quantities import AIR_SENSORS, MASS, VACUUM, WATER_TEMPERATURE, Quantity
from procedures.core.text import Text

NOT_SET_UP = Text("Not set up: its readings are typed [→ bench.toml]")
SENSORS: dict[str, tuple[Text, Quantity]] = {
    **AIR_SENSORS,
    "water_c": (Text("Water temperature"), WATER_TEMPERATURE),
}


@dataclass(frozen=True)
class Probe:
    """One input of the bench: how to watch it, and how to describe what it reports."""

    name: str
    label: Text
    enabled: bool
    watch: Callable[[], Watch]  # starts an endless series of reports
    words: Callable[[Live], Text | str]  # turns a report into the text to show
    must_answer: bool = False  # if True, it counts as working only once it has given a value

    def until_it_answers(self) -> Watch:
        """Yield the input's reports until one has a value, or just one unless ``must_answer``."""
        with closing(self.watch()) as watch:
            for live in watch:
                yield live
                if live.value is not None or not self.must_answer:
                    return


def _describe_amount(quantity: Quantity, live: Live) -> Text | str:
    """Return a report's value with its unit, followed by "…" while it is still changing."""
    if live.value is None:
        return Text("… Waiting for the instrument")
    amount = f"{quantity.show(live.value)} {quantity.unit}"
    return f"{amount} …" if live.state is State.MOVING else amount


def _describe_relay(live: Live) -> Text:
    """Return "On" or "Off" for a report from the relay."""
    return Text("On") if live.state is State.RUNNING else Text("Off")


def _describe_piston(live: Live) -> Text:
    """Return where the piston is, given a report from the stroke switches."""
    places = {
        State.WAITING: Text("At the start switch"),
        State.NOT_READY: Text("At the end switch"),
    }
    return places.get(live.state, Text("Between the switches"))


def _watch_sensor(bench: Bench, sensor: str) -> Watch:
    """Read an air or water sensor once a second, endlessly."""
    while True:
        yield from bench.sense(sensor)
        bench.clock.sleep(1)


def _watch_stopwatch(bench: Bench) -> Watch:
    """Run the key stopwatch over and over, showing each result until the next timing begins."""
    last = None
    while True:
        for live in bench.stopwatch.time():
            if live.measurement:
                last = live
            yield last if last and live.state is State.WAITING else live


def _describe_stopwatch(live: Live) -> Text | str:
    """Return the stopwatch's final or running time, or how to start it."""
    if live.value is None:
        return Text("Space starts and stops it")
    return f"{live.value:.2f} s" if live.measurement else f"{live.value:.1f} s …"


def stopwatch(bench: Bench) -> Probe:
    """Return the probe of the key stopwatch.

    Every bench has one, and it cannot be faulty, so it is not among the ``probes``.
    """
    return Probe(
        "stopwatch", Text("Stopwatch"), True, partial(_watch_stopwatch, bench), _describe_stopwatch
    )


def probes(bench: Bench) -> Iterator[Probe]:
    """Yield a probe for each instrument and sensor that a bench can have, enabled or not."""
    wiring = bench.wiring
    yield Probe(
        "pressure",
        Text("Pressure transducer"),
        wiring.pressure.enabled,
        lambda: bench.transducer.watch(0),
        partial(_describe_amount, VACUUM),
        must_answer=True,
    )
    yield Probe(
        "gauge",
        Text("Digital gauge"),
        wiring.gauge.enabled,
        lambda: bench.gauge.watch(0),
        partial(_describe_amount, VACUUM),
        must_answer=True,
    )
    yield Probe(
        "relay",
        Text("Timing signal"),
        wiring.relay.enabled,
        lambda: bench.relay.level(),
        _describe_relay,
    )
    yield Probe(
        "stroke",
        Text("Stroke switches"),
        wiring.stroke.enabled,
        lambda: bench.piston.position(),
        _describe_piston,
    )
    yield Probe(
        "balance",
        Text("Balance"),
        wiring.balance.enabled,
        lambda: bench.balance.show(),
        partial(_describe_amount, MASS),
        must_answer=not wiring.balance.only_listens,
    )
    for sensor, (label, quantity) in SENSORS.items():
        yield Probe(
            sensor,
            label,
            sensor in bench.sensors,
            partial(_watch_sensor, bench, sensor),
            partial(_describe_amount, quantity),
        )
