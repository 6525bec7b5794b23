"""Decides whether a job may capture readings from an instrument, given the standard it names."""

from dataclasses import dataclass

from firmware_host.home import Home
from firmware_host.lab.bindings import TIMING, candidates, role, table_file, why_outdated
from firmware_host.store import bindings
from firmware_host.store.bindings import Points
from procedures import PROCEDURES
from procedures.job import AnyHeader, CapturingInstrument
from procedures.review import name_and_serial
from procedures.standards import Standard, same_serial
from procedures.text import Text


@dataclass(frozen=True)
class InstrumentAccess:
    """Whether and how one job may capture readings from one of the bench's instruments."""

    captor: CapturingInstrument | None = (
        None  # the instrument's identity, to store with each reading
    )
    points: Points = ()  # a transducer table to use instead of the bench's own line or file
    refusal: Text | None = None  # why the job may not capture from it; None if it may
    unasked: bool = False  # nobody has yet said which standard the instrument is


def instrument_access(home: Home, instrument: str, header: AnyHeader) -> InstrumentAccess:
    """Return how a job may capture readings from one of the bench's instruments, or why it may not.

    The instrument must be bound to the standard that the job's header names for that role.
    """
    standard: Standard | None = getattr(header.standards, role(instrument))
    if standard is None:
        return InstrumentAccess()
    history = [
        row.binding for row in bindings.rows(home.store) if row.binding.instrument == instrument
    ]
    # In weighing, the job's thermometer is the water's, and the air may have a sensor of its own.
    only_for_the_air = (
        instrument == "temperature_c" and "thermometer" in PROCEDURES[header.procedure].standards
    )
    not_connected = Text("{name} is not connected to the bench.", name=name_and_serial(standard))
    if instrument == TIMING:
        not_connected = Text(
            "The job names {name}, and that is not the bench's own clock.",
            name=name_and_serial(standard),
        )
    registered = candidates(home.store, instrument)
    # The screen asks for a binding first, so this is a program, or a bench whose readings are
    # typed.
    if not history:
        no_other_candidate = all(
            same_serial(serial, standard.serial, registered) for serial in registered
        )
        if only_for_the_air or no_other_candidate:
            return InstrumentAccess()
        unknown = Text("Nobody has yet said which standard the bench's own clock is.")
        return InstrumentAccess(
            refusal=unknown if instrument == TIMING else not_connected, unasked=True
        )
    binding = history[-1]
    if not (same_serial(binding.serial, standard.serial, registered) or only_for_the_air):
        return InstrumentAccess(refusal=not_connected)
    if binding.table is None:
        return InstrumentAccess(CapturingInstrument(serial=binding.serial))
    # The job may be older than a renewal, so prefer the binding for the certificate that it names.
    wanted = (binding.serial, standard.certificate)
    matching = (past for past in reversed(history) if (past.serial, past.certificate) == wanted)
    binding = next(matching, binding)
    assert binding.table is not None
    return InstrumentAccess(
        captor=CapturingInstrument(serial=binding.serial, table=binding.table.sha256),
        points=binding.table.points if binding.table.name or table_file(home) else (),
        refusal=why_outdated(home, binding, standard.certificate),
    )
