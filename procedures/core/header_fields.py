"""Declares the optional lines of text in a job's header, such as the client's asset number.

One declaration puts a field into the new-job form, the audit trail, the signers' review, the
documents and the support file's list of words to hide:

    batch: Annotated[Line, HeaderField(Text("Batch number"), xml_name="batchNo")] = optional("")
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, reduce

from pydantic import BaseModel

from procedures.core.text import Text


@dataclass(frozen=True)
class HeaderField:
    """How one optional line of text in a job's header is labelled and treated."""

    label: Text
    xml_name: str  # its refType in the certificate's XML, after "calbench_"
    # Whether it identifies this client's item, and so is never copied to another item or owner.
    belongs_to_the_item: bool = False
    path: str = ""  # its dotted key in the header, which ``declared_in`` fills in

    @property
    def key(self) -> str:
        """The last part of its dotted key, which names it in a form."""
        return self.path.rpartition(".")[2]

    def value_in(self, header: BaseModel) -> str:
        """Return this field's text in a header."""
        return str(reduce(getattr, self.path.split("."), header))


@lru_cache
def declared_in(header_class: type[BaseModel]) -> tuple[HeaderField, ...]:
    """Return the fields that a header class, its client and its instrument declare."""
    return tuple(_declared(header_class, ""))


def _declared(model: type[BaseModel], prefix: str) -> Iterator[HeaderField]:
    """Yield the declared fields of a model and of the models in it, each with its dotted key."""
    for name, field in model.model_fields.items():
        for declaration in field.metadata:
            if isinstance(declaration, HeaderField):
                yield replace(declaration, path=prefix + name)
        if isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel):
            yield from _declared(field.annotation, f"{prefix}{name}.")


def with_values(header: BaseModel) -> list[tuple[HeaderField, str]]:
    """Return each declared field of a header with its text, which may be empty."""
    return [(field, field.value_in(header)) for field in declared_in(type(header))]
