"""What a person should be told before they correct a job. None of it stops the correction."""

from collections.abc import Iterator, Mapping

from firmware_host.lab import clients
from firmware_host.store.records import Record
from firmware_host.store.standards import serials_with_role
from procedures import sittings
from procedures.result import Statement
from procedures.review import named
from procedures.standards import same_serial
from procedures.tables import observed
from procedures.text import Text


def about(record: Record, changes: Mapping[str, object]) -> Iterator[Statement]:
    """Yield a warning for each of these changes, given by dotted key, that may be a mistake."""
    job, client = record.job, record.header.customer
    name = str(changes.get("customer.name", client.name))
    _, address_if_none_is_given = clients.as_of_now(record.store, name, client.address)
    address = changes.get("customer.address", address_if_none_is_given)
    if name != client.name and client.address and address == client.address:
        text = Text(
            "The client has changed, but the address is still {address}.", address=client.address
        )
        yield Statement(code="address-kept", text=text)

    # Nothing tells which standard a typed value was read from.
    was_typed = any(job.original(value).source == "typed" for value in sittings.measurements(job))
    for role, standard in job.header.standards.items():
        serial = str(changes.get(f"standards.{role}", standard.serial))
        registered = serials_with_role(record.store, role)
        if was_typed and not same_serial(serial, standard.serial, registered):
            text = Text(
                "The certificate will not name {name}. Any value that was read from it must "
                "be taken again, with *.",
                name=named(standard),
            )
            yield Statement(code="standard-replaced", text=text)

    for reading in job.standing:
        if reading.slot.key in changes and job.original(reading).source != "typed":
            text = Text(
                "{what}, {value}, was captured by the bench, and so is no typing slip. "
                "Override it by hand? The record will say so.",
                what=reading.slot.label,
                value=Text("{mark} {message}", mark=observed(reading), message=reading.remark),
            )
            yield Statement(code="capture-overridden", text=text)
