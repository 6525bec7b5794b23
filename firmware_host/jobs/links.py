"""Whether a job may capture readings from an instrument, given the standard that it names."""

from dataclasses import dataclass

from firmware_host.home import Home
from firmware_host.lab.bindings import TIMING, candidates, role, table_file, why_outdated
from firmware_host.store import bindings
from firmware_host.store.bindings import Points
from procedures import PROCEDURES
from procedures.job import AnyHeader, Captor
from procedures.review import named
from procedures.standards import Standard, same_serial
from procedures.text import Text


@dataclass(frozen=True)
class Link:
    """How one job may use one instrument."""

    captor: Captor | None = None
    points: Points = ()  # in place of the bench's own line or file
    refusal: Text | None = None
    unasked: bool = False  # nobody has said which standard it is


def link(home: Home, instrument: str, header: AnyHeader) -> Link:
    """Return how a job may capture readings from an instrument, or why it may not."""
    standard: Standard | None = getattr(header.standards, role(instrument))
    if standard is None:
        return Link()
    history = [r.binding for r in bindings.rows(home.store) if r.binding.instrument == instrument]
    # In weighing, the job's thermometer is the water's, and the air may have a sensor of its own.
    only_for_the_air = (
        instrument == "temperature_c" and "thermometer" in PROCEDURES[header.procedure].standards
    )
    not_connected = Text("{name} is not connected to the bench.", name=named(standard))
    if instrument == TIMING:
        not_connected = Text(
            "The job names {name}, and that is not the bench's own clock.", name=named(standard)
        )
    registered = candidates(home.store, instrument)
    if not history:  # the screen asks first, so this is a program, or a bench that is typed
        no_other = all(same_serial(serial, standard.serial, registered) for serial in registered)
        if only_for_the_air or no_other:
            return Link()
        unknown = Text("Nobody has yet said which standard the bench's own clock is.")
        return Link(refusal=unknown if instrument == TIMING else not_connected, unasked=True)
    binding = history[-1]
    if not (same_serial(binding.serial, standard.serial, registered) or only_for_the_air):
        return Link(refusal=not_connected)
    if binding.table is None:
        return Link(Captor(serial=binding.serial))
    its_own = (binding.serial, standard.certificate)  # a job may be older than a renewal
    binding = next((b for b in reversed(history) if (b.serial, b.certificate) == its_own), binding)
    assert binding.table is not None
    return Link(
        Captor(serial=binding.serial, table=binding.table.sha256),
        binding.table.points if binding.table.name or table_file(home) else (),
        why_outdated(home, binding, standard.certificate),
    )
