"""Reports what a syringe's leak check found, as figures and as text (7.2.2)."""

from collections.abc import Iterator

from procedures.core.fields import Model
from procedures.core.report_tables import three_digits
from procedures.core.result import Statement
from procedures.core.rounding import format_number
from procedures.core.text import Text
from procedures.syringe import specification as spec
from procedures.syringe.specification import SyringeJob


class Movement(Model):
    """How far the bell moved during the leak check, and whether that counts as a leak."""

    moved_l: float
    duration_s: float
    rate_ml_min: float
    leaks: bool

    @property
    def rate_text(self) -> str:
        """The leak rate in mL/min, to three significant digits and without its unit."""
        return format_number(float(three_digits(self.rate_ml_min)))


def movement(job: SyringeJob) -> Movement | None:
    """Return the bell's movement during the leak check, or None if the bell was not read twice."""
    if (moved_l := spec.leak_l(job)) is None:
        return None
    return Movement(
        moved_l=moved_l,
        duration_s=job.need(spec.LEAK_HOLD),
        rate_ml_min=spec.leak_ml_min(job) or 0,
        leaks=spec.has_leak(job),
    )


def describe_outcome(job: SyringeJob) -> Text:
    """Return a sentence that describes the outcome of the leak check."""
    remark = job.remark(spec.LEAK_GO_ON)
    if job.value(spec.BLOCKED):
        if job.need(spec.BLOCKED_TIGHT):
            return Text("With the outlet blocked, the piston held")
        return Text("Leak: with the outlet blocked, the piston gave way. {remark}", remark=remark)
    if (check := movement(job)) is None:
        return Text("Not checked")
    if not check.moved_l:
        return Text(
            "The bell's reading did not change in {seconds} s",
            seconds=format_number(check.duration_s),
        )
    moved = Text(
        "the bell moved by {litres} L in {seconds} s, or {rate} mL/min",
        litres=format_number(check.moved_l),
        seconds=format_number(check.duration_s),
        rate=check.rate_text,
    )
    if check.leaks:
        return Text("Leak: {moved}. {remark}", moved=moved, remark=remark)
    return Text(
        "No leak found: {moved}, which is {why}.", moved=moved, why=spec.no_leak_reason(job)
    )


def describe_for_forms(job: SyringeJob) -> Text:
    """Return the outcome of the leak check as the raw record and the certificate print it.

    A gravimetric job may name no bell. Its documents then list none, so this text mentions none.
    """
    if job.header.standards.bell or (check := movement(job)) is None:
        return describe_outcome(job)
    rate = Text(
        "{rate} mL/min in {seconds} s",
        rate=check.rate_text,
        seconds=format_number(check.duration_s),
    )
    if check.leaks:
        finding = Text("Leak: {moved}. {remark}", moved=rate, remark=job.remark(spec.LEAK_GO_ON))
    elif check.moved_l:
        finding = Text(
            "No leak found: {moved}, which is {why}.", moved=rate, why=spec.no_leak_reason(job)
        )
    else:
        finding = Text("No leak was seen in {seconds} s.", seconds=format_number(check.duration_s))
    return Text("The equipment for this check was not recorded. {finding}", finding=finding)


def findings(job: SyringeJob) -> Iterator[Statement]:
    """Yield a finding if the syringe leaks."""
    if spec.has_leak(job):
        yield Statement(code="leak", text=describe_outcome(job))


def notes(job: SyringeJob) -> Iterator[Statement]:
    """Yield a note if the leak check was made more than once."""
    final_keys = (spec.LEAK_END.key, spec.BLOCKED_TIGHT.key)
    count = sum(
        observation.slot.key in final_keys and not observation.reason
        for observation in job.observations
    )
    if count > 1:
        text = Text(
            "The leak check was made {count} times. The last counts; the observations show all.",
            count=count,
        )
        yield Statement(code="leak-check-repeated", text=text)
