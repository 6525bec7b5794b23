"""Going back during a job: to take a step again, or to put a slip in it or the details right."""

from functools import partial

from rich.cells import set_cell_size

from firmware_host.api import Person
from procedures.job import Observation, Slot
from procedures.steps import CapturePressure, Measure, Step
from procedures.text import Text
from tui.language import _, translate
from tui.screens.bindings import before_measuring
from tui.screens.corrections import as_it_reads, revise_details
from tui.screens.dialogs import Field, Form, LongChoice, Next, Option, Values
from tui.screens.page import Page
from tui.screens.run import progress
from tui.screens.run.taking import Taking

LABEL_CELLS = 36


class Revisit:
    def __init__(self, page: Page, taking: Taking) -> None:
        self._page, self._taking, self._runner = page, taking, taking.runner

    def _go_to(self, slot: Slot | None) -> None:
        self._taking.interrupt(partial(self._taking.go_to, slot))

    def choose(self) -> None:
        runner = self._runner
        done = [step for step in runner.plan if runner.job.get(step.slot)]
        if not done:
            self._page.hint(_("Nothing has been saved yet."))
            return
        options: list[Option] = [
            (
                set_cell_size(translate(step.slot.label), LABEL_CELLS)
                + progress.shown(runner.job, step),
                partial(self._what_for, step),
            )
            for step in done
        ]
        first = len(done) - 1
        if runner.retaking:
            options.append((_("Back to where the job stands"), partial(self._go_to, None)))
            first = done.index(runner.step) if runner.step in done else first
        question = _("Which is to be taken again, or corrected? (* = typed)")
        self._page.app.push_screen(LongChoice(question, *options, first=first))

    def details(self) -> None:
        page, runner = self._page, self._runner

        def revised(_standards_chosen: bool) -> None:
            if runner.reload_details() and isinstance(runner.who, Person):
                self._taking.begin()
                before_measuring(page.bench_app, runner.job.header, runner.who, relinked)
            else:
                self._taking.corrected("")

        def relinked() -> None:
            runner.sources.link_instruments()
            self._taking.begin()

        revise_details(page, page.visitor.jobs.get(runner.number), runner.who, revised)

    def _what_for(self, step: Step) -> None:
        retake = partial(self._go_to, step.slot)
        slips = [
            (
                _(
                    "Correct a typing slip: {what}, {value}",
                    what=old.slot.label,
                    value=as_it_reads(old),
                ),
                partial(self._correct, step, old),
            )
            for old in self._runner.slips(step)
        ]
        if slips:
            title = translate(step.slot.label)
            self._page.app.push_screen(LongChoice(title, (_("Take it again"), retake), *slips))
        else:
            retake()

    def _correct(self, step: Step, old: Observation) -> None:
        runner = self._runner

        def submit(values: Values) -> Next:
            runner.correct(step, old.slot, values["value"], values["reason"])
            new = runner.job.get(old.slot) or old
            return partial(
                self._taking.corrected, f"{translate(old.slot.label)}  {as_it_reads(new)}"
            )

        def second_look(values: Values) -> list[Text]:
            new = runner.correction(step, old.slot, values["value"], values["reason"])
            if new.value is None or not isinstance(step, Measure):
                return []
            given = [new.value if s == old.slot else runner.job.need(s) for s in step.slots]
            return runner.doubts(step, *given)

        fields = [
            Field("value", _("Now"), required=True),
            Field("reason", _("Reason"), _("A typing slip"), required=True, seldom=True),
        ]
        note = _("It was {value}. The record keeps both.", value=as_it_reads(old))
        if isinstance(step, CapturePressure) and old.slot != step.slot and old.remark:
            note += " " + _("Type what the digital gauge itself shows")
        form = Form(translate(old.slot.label), fields, submit, note=note, doubts=second_look)
        self._page.app.push_screen(form)
