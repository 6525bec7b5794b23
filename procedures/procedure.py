"""What a procedure must provide, and what follows from that for all of them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from procedures.job import AnyHeader, AnyJob, Header, Instrument, Options
from procedures.result import Forms, Result
from procedures.steps import Step
from procedures.text import Text
from procedures.worksheet import Worksheet


@dataclass(frozen=True, kw_only=True)
class Procedure:
    name: str
    title: Text
    instrument_name: str  # as the specification calls it; the new-job form starts with this
    instrument: type[Instrument]
    options: type[Options]
    standards: tuple[str, ...]
    optional_standards: tuple[str, ...] = ()
    steps: Callable[[AnyJob], Iterable[Step]]  # the whole plan, given what is known so far
    evaluate: Callable[[AnyJob], Result]
    forms: Callable[[AnyJob, Any], Forms]
    worksheet: type[Worksheet] | None = None

    def header(self, fields: dict[str, Any]) -> AnyHeader:
        typed: type[AnyHeader] = Header[self.instrument, self.options]  # type: ignore[name-defined]
        return typed.model_validate({"options": {}, **fields, "procedure": self.name})

    def check_standards(self, header: AnyHeader) -> None:
        for role in self.standards:
            header.standards.need(role)
        header.standards.check_valid(header.date)

    def result(self, job: AnyJob) -> Result:
        """The one way to a result, for a worksheet and for a job at the bench."""
        self.check_standards(job.header)
        for observation in job.standing:
            observation.slot.check(observation.value)
        return self.evaluate(job)
