"""Finds the procedures by name, and imports each only when it is used."""

from collections.abc import Iterator, MutableMapping
from functools import cached_property
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from procedures.core.text import Text

if TYPE_CHECKING:
    from procedures.core.job import AnyHeader
    from procedures.core.procedure import Procedure
    from procedures.core.repeatability import RepeatabilityRules

# Another package adds a procedure with an entry point in this group, under the procedure's name.
ENTRY_POINT_GROUP = "calbench.procedures"
# Our own entry points, in the order of the menu. They are here and not in pyproject.toml, so that
# starting reads no package metadata, and a copy of the source that is not installed still works.
BUILT_IN = {
    "sieve-analyzer": "procedures.sieve:ANALYZER",
    "syringe-volumetric": "procedures.syringe:VOLUMETRIC",
    "syringe-gravimetric": "procedures.syringe:GRAVIMETRIC",
}
# A list of jobs shows these titles, and so need not import any procedure.
TITLES = {
    "sieve-analyzer": Text("Sieve analyzer"),
    "syringe-volumetric": Text("Syringe, by bell prover"),
    "syringe-gravimetric": Text("Syringe, by weighing"),
}


class Registry(MutableMapping[str, "Procedure"]):
    """The procedures by name. It is used like a dictionary, and a program may add to it."""

    def __init__(self) -> None:
        self._loaded: dict[str, Procedure] = {}
        self._entry_points = dict(BUILT_IN)

    @cached_property
    def _installed(self) -> dict[str, str]:
        """The entry points of other packages. None of them can replace one of ours."""
        from importlib.metadata import entry_points  # noqa: PLC0415 - slow, and seldom needed

        points = entry_points(group=ENTRY_POINT_GROUP)
        return {point.name: point.value for point in points if point.name not in BUILT_IN}

    def title(self, name: str) -> Text:
        """Return a procedure's title, without importing it if it is one of ours.

        For one that is not installed, the title is its name.
        """
        if name not in self:
            return Text("{message}", message=name)
        return TITLES[name] if name in TITLES and name not in self._loaded else self[name].title

    def __getitem__(self, name: str) -> "Procedure":
        if name not in self._loaded:
            self._loaded[name] = resolve_name(self._entry_points.get(name) or self._installed[name])
        return self._loaded[name]

    def __setitem__(self, name: str, procedure: "Procedure") -> None:
        self._loaded[name] = procedure

    def __delitem__(self, name: str) -> None:
        if name not in self:
            raise KeyError(name)
        for table in (self._loaded, self._entry_points, self._installed):
            table.pop(name, None)

    def __contains__(self, name: object) -> bool:
        return name in self._entry_points or name in self._loaded or name in self._installed

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([*self._entry_points, *self._installed, *self._loaded]))

    def __len__(self) -> int:
        return len(list(iter(self)))

    def copy(self) -> dict[str, "Procedure"]:
        """Return every procedure in a plain dictionary."""
        return dict(self)

    def __or__(self, other: dict[str, "Procedure"]) -> dict[str, "Procedure"]:
        return self.copy() | other


PROCEDURES = Registry()


def procedure_of(header: "AnyHeader") -> "Procedure":
    """Return the procedure that a job follows. For a method file, it is the job's own revision."""
    return header.defined_by or PROCEDURES[header.procedure]


def is_for_same_instrument(name: str, procedure: "Procedure") -> bool:
    """Return whether the procedure with this name is for the same kind of instrument as another.

    A name that is not in the registry matches only a procedure with that name.
    """
    named = PROCEDURES.get(name)
    return name == procedure.name or bool(named and named.calibrates_the_same_as(procedure))


def procedure_with_repeatability() -> tuple["Procedure", "RepeatabilityRules"]:
    """Return the procedure whose repeatability the lab can state or pool, with its rules."""
    return next((item, item.repeatability) for item in PROCEDURES.values() if item.repeatability)
