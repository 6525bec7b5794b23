"""Clause 7.2.2: what the leak check found, in figures and in words."""

from collections.abc import Iterator

from procedures.model import Model
from procedures.result import Statement
from procedures.rounding import plain
from procedures.syringe import specification as spec
from procedures.syringe.specification import SyringeJob
from procedures.tables import three_digits
from procedures.text import Text


class Movement(Model):
    """Of the bell."""

    moved_l: float
    duration_s: float
    rate_ml_min: float
    leaks: bool

    @property
    def rate_text(self) -> str:
        return plain(float(three_digits(self.rate_ml_min)))


def movement(job: SyringeJob) -> Movement | None:
    if (moved_l := spec.leak_l(job)) is None:
        return None
    return Movement(
        moved_l=moved_l,
        duration_s=job.need(spec.LEAK_HOLD),
        rate_ml_min=spec.leak_ml_min(job) or 0,
        leaks=spec.leaks(job),
    )


def in_words(job: SyringeJob) -> Text:
    remark = job.remark(spec.LEAK_GO_ON)
    if job.value(spec.BLOCKED):
        if job.need(spec.BLOCKED_TIGHT):
            return Text("With the outlet blocked, the piston held")
        return Text("Leak: with the outlet blocked, the piston gave way. {remark}", remark=remark)
    if (found := movement(job)) is None:
        return Text("Not checked")
    if not found.moved_l:
        return Text(
            "The bell's reading did not change in {seconds} s", seconds=plain(found.duration_s)
        )
    moved = Text(
        "the bell moved by {litres} L in {seconds} s, or {rate} mL/min",
        litres=plain(found.moved_l),
        seconds=plain(found.duration_s),
        rate=found.rate_text,
    )
    if found.leaks:
        return Text("Leak: {moved}. {remark}", moved=moved, remark=remark)
    return Text("No leak found: {moved}, which is {why}.", moved=moved, why=spec.tolerated(job))


def for_the_forms(job: SyringeJob) -> Text:
    """A weighed job may name no bell. Then its documents claim none, since they list none."""
    if job.header.standards.bell or (found := movement(job)) is None:
        return in_words(job)
    seen = Text(
        "{rate} mL/min in {seconds} s",
        rate=found.rate_text,
        seconds=plain(found.duration_s),
    )
    if found.leaks:
        said = Text("Leak: {moved}. {remark}", moved=seen, remark=job.remark(spec.LEAK_GO_ON))
    elif found.moved_l:
        said = Text("No leak found: {moved}, which is {why}.", moved=seen, why=spec.tolerated(job))
    else:
        said = Text("No leak was seen in {seconds} s.", seconds=plain(found.duration_s))
    return Text("The equipment for this check was not recorded. {finding}", finding=said)


def findings(job: SyringeJob) -> Iterator[Statement]:
    if spec.leaks(job):
        yield Statement(code="leak", text=in_words(job))


def notes(job: SyringeJob) -> Iterator[Statement]:
    ends = (spec.LEAK_END.key, spec.BLOCKED_TIGHT.key)
    count = sum(each.slot.key in ends and not each.reason for each in job.observations)
    if count > 1:
        text = Text(
            "The leak check was made {count} times. The last counts; the observations show all.",
            count=count,
        )
        yield Statement(code="leak-check-repeated", text=text)
