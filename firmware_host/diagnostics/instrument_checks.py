"""The checks that the doctor command makes of each instrument, beyond that it answers."""

from dataclasses import replace
from typing import Literal

from firmware_host.diagnostics.live_readings import Probe
from firmware_host.errors import join_lines
from firmware_host.home import Home
from firmware_host.i18n import Message
from firmware_host.jobs import reading_checks
from firmware_host.lab import instrument_bindings
from firmware_host.store import bindings
from hal import serial_names
from hal.bench import Bench
from hal.errors import DeviceError
from hal.live import State, first_measurement
from procedures.core.standards import same_serial
from procedures.core.text import Text

Status = Literal["ok", "warning", "failed", "off"]
Verdict = tuple[Status, Message | str]  # the outcome of a check, and what to show for it
COARSEST_PA = 25  # the coarsest step that a gauge should have: half of what a dial is read to


def check_instrument(home: Home, bench: Bench, probe: Probe) -> Verdict:
    """Read one instrument and check it, and return a status with its reading or a warning.

    Raise DeviceError if it does not work. The caller must hold the bench's lock.
    """
    *_, live = probe.until_it_answers()
    if live.state is State.MOVING:  # it was not watched for long enough to settle
        live = replace(live, state=State.STEADY)
    message = probe.words(live)
    warning = None
    match probe.name:
        case "pressure":
            warning = _transducer_warning(bench)
        case "gauge":
            warning = _gauge_warning(home, bench, live.value or 0)
            if serial := bench.gauge.serial:
                message = Text("{amount}, serial number {serial}", amount=message, serial=serial)
        case "balance":
            serial = bench.balance.serial_number()
            if serial and (known := _expected_serials_if_wrong(home, "balance", serial)):
                warning = reading_checks.wrong_balance(serial, known)
    return ("warning", warning) if warning else ("ok", message)


def _transducer_warning(bench: Bench) -> Text | None:
    """Measure the transducer's zero, and return a warning if its input may be disconnected.

    An open input looks like a deep vacuum, so only a valid zero shows that it works. Raise
    DeviceError if there is none, or if the ADC has only 12 bits.
    """
    zero = first_measurement(bench.transducer.zero())
    if bench.transducer.has_twelve_bits():
        raise DeviceError(
            "The ADC's codes step by 16: it is a 12-bit ADS1015, not an ADS1115. Replace it."
        )
    if bench.transducer.may_be_disconnected(zero):
        return Text(
            "The input is near 0.54 V, where an open one floats. "
            "Check that the pull-down is fitted, and that the reading follows a vacuum."
        )
    return None


def _gauge_warning(home: Home, bench: Bench, pascals: float) -> Text | None:
    """Return a warning if the digital gauge is the wrong one, too coarse or not at zero."""
    serial = bench.gauge.serial
    if serial and (known := _expected_serials_if_wrong(home, instrument_bindings.GAUGE, serial)):
        return reading_checks.wrong_gauge(serial, known)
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


def _expected_serials_if_wrong(home: Home, instrument: str, serial: str) -> str:
    """Return the serial numbers that an instrument should have, or "" if ``serial`` is one of them.

    They are its bound standard's, or else those of every standard that it could be.
    """
    binding = bindings.current(home.store).get(instrument)
    if binding and binding.serial:
        known = [binding.serial]
    else:
        known = list(instrument_bindings.candidates(home.store, instrument))
    return "" if any(same_serial(serial, expected) for expected in known) else ", ".join(known)


def check_stopwatch(home: Home, bench: Bench) -> Verdict:
    """Return a status and a message that say which registered standard the bench's clock is."""
    binding = bindings.current(home.store).get(instrument_bindings.TIMING)
    if not (binding and binding.serial):
        return "off", Text("Its clock is none of the register's standards yet.")
    return "ok", Text(
        "{standard}; a reaction of ±{seconds} s goes into the budget",
        standard=instrument_bindings.describe_binding(binding),
        seconds=bench.wiring.stopwatch.reaction_s,
    )


def describe_adapters() -> list[Text]:
    """Return a line for each USB serial adapter that is plugged in, with the port name to use."""
    plugged_in = serial_names.adapters()
    return [
        Text(
            "{what}: {message}",
            what=adapter.description,
            message=serial_names.stable_name(adapter, plugged_in),
        )
        for adapter in plugged_in
    ]


def check_ports(bench: Bench) -> Verdict:
    """Return a status and a list of the serial adapters, warning of port names that may change."""
    warnings = [
        Text(
            "[{section}] is on {port}, which may be another instrument after replugging. "
            "Use its name from this list.",
            section=section,
            port=settings.port,
        )
        for section, settings in bench.wiring.serial_devices.items()
        if serial_names.is_kernel_name(settings.port)
    ]
    listing = describe_adapters() or [Text("No USB serial adapter is plugged in.")]
    return ("warning" if warnings else "ok"), join_lines([*warnings, *listing])
