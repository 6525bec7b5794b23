"""What doctor asks of each instrument, beyond that it answers."""

from dataclasses import replace
from typing import Literal

from firmware_host.bench.probes import Probe
from firmware_host.errors import lines
from firmware_host.home import Home
from firmware_host.i18n import Message
from firmware_host.jobs import doubts
from firmware_host.lab import bindings
from firmware_host.store.bindings import current
from hal import serial_names
from hal.bench import Bench
from hal.errors import DeviceError
from hal.live import State, first_measurement
from procedures.text import Text

Status = Literal["ok", "warning", "failed", "off"]
Verdict = tuple[Status, Message | str]
COARSEST_PA = 25  # half of what a dial is read to


def device(home: Home, bench: Bench, probe: Probe) -> Verdict:
    """The caller holds the bench."""
    *_, live = probe.until_it_answers()
    if live.state is State.MOVING:  # it was not watched long enough to say
        live = replace(live, state=State.STEADY)
    words, warning = probe.words(live), None
    match probe.name:
        case "pressure":
            warning = _transducer(bench)
        case "gauge":
            warning = _gauge(home, bench, live.value or 0)
            if serial := bench.gauge.serial:
                words = Text("{amount}, serial number {serial}", amount=words, serial=serial)
        case "balance":
            serial = bench.balance.serial_number()
            if serial and (known := _not_among(home, "balance", serial)):
                warning = doubts.wrong_balance(serial, known)
    return ("warning", warning) if warning else ("ok", words)


def _transducer(bench: Bench) -> Text | None:
    """An open input looks like a deep vacuum, so nothing but a zero will do."""
    zero = first_measurement(bench.transducer.zero())
    if bench.transducer.has_twelve_bits():
        raise DeviceError(
            "The ADC's codes step by 16: it is a 12-bit ADS1015, not an ADS1115. Replace it."
        )
    if bench.transducer.may_be_open(zero):
        return Text(
            "The input is near 0.54 V, where an open one floats. "
            "Check that the pull-down is fitted, and that the reading follows a vacuum."
        )
    return None


def _gauge(home: Home, bench: Bench, pascals: float) -> Text | None:
    if (serial := bench.gauge.serial) and (known := _not_among(home, bindings.GAUGE, serial)):
        return doubts.wrong_gauge(serial, known)
    if (step_pa := bench.gauge.step_pa) > COARSEST_PA:
        return Text(
            "Its last digit is {value} Pa, which widens U. Set it to Pa or kPa, with all digits.",
            value=round(step_pa),
        )
    if abs(pascals) > bench.wiring.pressure.zero_limit_pa:
        return Text(
            "It reads {value} Pa. With the motor off, set it to zero; it must show gauge "
            "pressure, and not absolute.",
            value=round(pascals),
        )
    return None


def _not_among(home: Home, instrument: str, serial: str) -> str:
    """The serial numbers that it should have, if it has none of them."""
    binding = current(home.store).get(instrument)
    known = (
        [binding.serial]
        if binding and binding.serial
        else list(bindings.candidates(home.store, instrument))
    )
    return "" if any(doubts.same_serial(serial, each) for each in known) else ", ".join(known)


def stopwatch(home: Home, bench: Bench) -> Verdict:
    binding = current(home.store).get(bindings.TIMING)
    if not (binding and binding.serial):
        return "off", Text("Its clock is none of the register's standards yet.")
    return "ok", Text(
        "{standard}; a reaction of ±{seconds} s goes into the budget",
        standard=bindings.in_words(binding),
        seconds=bench.wiring.stopwatch.reaction_s,
    )


def adapters() -> list[Text]:
    """Each USB serial adapter that is plugged in, under the name to give as a port."""
    every = serial_names.adapters()
    return [
        Text(
            "{what}: {message}",
            what=each.description,
            message=serial_names.lasting_name(each, every),
        )
        for each in every
    ]


def ports(bench: Bench) -> Verdict:
    passing = [
        Text(
            "[{section}] is on {port}, which may be another instrument after replugging. "
            "Use its name from this list.",
            section=section,
            port=each.port,
        )
        for section, each in bench.wiring.serial_devices.items()
        if serial_names.is_passing(each.port)
    ]
    found = adapters() or [Text("No USB serial adapter is plugged in.")]
    return "warning" if passing else "ok", lines([*passing, *found])
