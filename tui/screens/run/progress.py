"""Where the job stands: its stages, and the table so far."""

from itertools import groupby

from rich.cells import cell_len, set_cell_size
from rich.text import Text as Styled

from firmware_host.api import Runner
from procedures.job import AnyJob
from procedures.steps import Measure, Step
from procedures.tables import observed
from tui import look
from tui.language import translate


def stages(runner: Runner, width: int) -> Styled:
    """As many stages as fit, ending with the current one at the latest."""
    current, job = runner.step, runner.job
    line = Styled(
        f"{sum(bool(job.get(step.slot)) for step in runner.plan)}/{len(runner.plan)}", no_wrap=True
    )
    parts, here = list[tuple[str, str]](), 0
    for stage, group in groupby(runner.plan, key=lambda step: step.stage):
        steps = list(group)
        if current in steps:
            here = len(parts)
            parts.append((f"  ▶ {translate(stage)}", f"bold {look.AMBER}"))
        elif all(job.get(step.slot) for step in steps):
            parts.append((f"  ✓ {translate(stage)}", look.GREEN))
        else:
            parts.append((f"  · {translate(stage)}", look.FAINT))
    while here and sum(cell_len(text) for text, _style in parts[: here + 2]) > width - len(line):
        parts, here = parts[1:], here - 1
    return Styled.assemble(line, *parts, no_wrap=True)


def readings(runner: Runner, width: int, height: int) -> Styled:
    """A row for each measuring step, scrolled to keep the current one in view."""
    current = runner.step
    steps = [step for step in runner.plan if isinstance(step, Measure) or step is current]
    here = steps.index(current) if current in steps else len(steps)
    first = max(0, min(here + 3, len(steps)) - max(1, height))
    rows = []
    for step in steps[first : first + height]:
        value = shown(runner.job, step)
        label = ("▶ " if step is current else "  ") + translate(step.slot.label)
        row = Styled(set_cell_size(label, max(0, width - cell_len(value) - 1)) + " ")
        row.append(value, look.GREEN)
        row.style = f"bold {look.AMBER}" if step is current else "" if value else look.FAINT
        rows.append(row)
    return Styled("\n", no_wrap=True).join(rows)


def shown(job: AnyJob, step: Step) -> str:
    """For a gauge: its reading, and then the standard's."""
    found = [each for slot in step.slots if (each := job.get(slot))]
    if not found:
        return ""
    last = found[-1]
    if last.value is None or not isinstance(step, Measure):
        return translate(observed(last)) + "  "
    figures = " / ".join(step.quantity.show(each.value or 0) for each in found)
    return f"{figures} {step.quantity.unit} {'*' if last.source == 'typed' else ' '}"
