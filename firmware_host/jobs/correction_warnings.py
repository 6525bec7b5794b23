"""What a person should be told before they correct a job. None of it stops the correction."""

from collections.abc import Iterator, Mapping

from procedures import sittings
from procedures.job import AnyJob
from procedures.result import Statement
from procedures.review import named
from procedures.tables import observed
from procedures.text import Text


def about(job: AnyJob, changes: Mapping[str, object]) -> Iterator[Statement]:
    """Yield a warning for each of these changes, given by dotted key, that may be a mistake."""
    client = job.header.customer
    is_another_client = changes.get("customer.name", client.name) != client.name
    is_same_address = changes.get("customer.address", client.address) == client.address
    if is_another_client and is_same_address and client.address:
        text = Text(
            "The client has changed, but the address is still {address}.", address=client.address
        )
        yield Statement(code="address-kept", text=text)

    # Nothing tells which standard a typed value was read from.
    was_typed = any(job.original(value).source == "typed" for value in sittings.measurements(job))
    for role, standard in job.header.standards.items():
        if was_typed and changes.get(f"standards.{role}", standard.serial) != standard.serial:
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
