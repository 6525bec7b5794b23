"""Warnings to show a person before they correct a job. None of them stops the correction."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from firmware_host.errors import INPUT_ERRORS
from firmware_host.jobs.correcting import corrected_header, details_among
from firmware_host.store.records import Record
from firmware_host.store.standards import serials_with_role
from procedures import sittings
from procedures.job import AnyHeader
from procedures.result import Statement
from procedures.review import name_and_serial
from procedures.standards import same_serial
from procedures.tables import format_observation
from procedures.text import Text


def warnings_before_correcting(
    record: Record, changes: Mapping[str, object]
) -> Iterator[Statement]:
    """Yield a warning for each proposed correction that may be a mistake.

    ``changes`` maps the dotted keys of readings and details to their new values.
    """
    if details := details_among(record, changes):
        with suppress(*INPUT_ERRORS):  # the correction itself will be refused, and will say why
            yield from _about_details(record, corrected_header(record, details))

    job = record.job
    for reading in job.current_observations:
        if reading.slot.key in changes and job.original(reading).source != "typed":
            text = Text(
                "{what}, {value}, was captured by the bench, and so is no typing slip. "
                "Override it by hand? The record will say so.",
                what=reading.slot.label,
                value=Text(
                    "{mark} {message}", mark=format_observation(reading), message=reading.remark
                ),
            )
            yield Statement(code="capture-overridden", text=text)


def _about_details(record: Record, corrected: AnyHeader) -> Iterator[Statement]:
    """Yield the warnings about the client and the standards that a corrected header has."""
    job = record.job
    old, new = record.header.customer, corrected.customer
    if new.name != old.name and old.address and new.address == old.address:
        text = Text(
            "The client has changed, but the address is still {address}.", address=old.address
        )
        yield Statement(code="address-kept", text=text)

    # A typed value does not record which standard it was read from.
    was_typed = any(job.original(value).source == "typed" for value in sittings.measurements(job))
    serials = {role: standard.serial for role, standard in corrected.standards.items()}
    for role, standard in job.header.standards.items():
        registered = serials_with_role(record.store, role)
        if was_typed and not same_serial(serials.get(role, ""), standard.serial, registered):
            text = Text(
                "The certificate will not name {name}. Any value that was read from it must "
                "be taken again, with *.",
                name=name_and_serial(standard),
            )
            yield Statement(code="standard-replaced", text=text)
