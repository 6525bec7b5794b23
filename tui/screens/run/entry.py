"""From what was typed or captured to a stored observation, with the questions on the way."""

from collections.abc import Callable
from functools import partial

from firmware_host.api import DISK_FAULTS, Reading, Runner, lines, value_of
from hal.live import Measurement
from procedures import typed
from procedures.conditions import SOAK
from procedures.rounding import plain
from procedures.steps import CapturePressure, Confirm, Measure
from procedures.text import InputError, Text
from tui.language import _, translate
from tui.screens.dialogs import Option, Question, ask_first, ask_text, in_short
from tui.screens.page import Page
from tui.screens.run.attempt import Attempt


class Entry:
    def __init__(
        self, page: Page, runner: Runner, stored: Callable[[], None], again: Callable[[], None]
    ) -> None:
        self._page, self._runner, self._stored, self._again = page, runner, stored, again

    def answer(self, step: Confirm, answer: bool) -> None:
        if answer in step.remark_on:
            title = translate(step.slot.label)
            confirm = partial(self._runner.confirm, answer)
            ask_text(self._page, title, _("What did you find?"), partial(self._store, confirm))
        else:
            raised = [] if answer == step.default else self._runner.doubts(step, answer)
            self._guarded(partial(self._runner.confirm, answer))
            if raised:
                self._page.say(lines(raised))

    def skip(self) -> None:
        step = self._runner.step
        assert step and step.skip
        if step.skip.needs_reason:
            ask_text(
                self._page,
                translate(step.skip.label),
                _("Reason"),
                partial(self._store, self._runner.skip),
                _("What was measured at this step will no longer count.") * self._runner.retaking,
            )
        else:
            self._store(self._runner.skip)

    def typed(self, attempt: Attempt) -> None:
        step = attempt.step
        assert isinstance(step, Measure)
        text, attempt.typed = attempt.typed, ""
        lacking = isinstance(step, CapturePressure) and attempt.standard is None
        if lacking and not attempt.wants_typed_standard:
            raise InputError(
                "The standard had no value yet when you began typing. "
                "Wait for ✓ Steady, and read the gauge again."
            )
        meanings = typed.readings(text, step.quantity)
        if len(meanings) == 1:
            try:
                self._meant(attempt, step, meanings[0])
            except DISK_FAULTS:
                attempt.typed = text  # it was right, and Enter will try the disk again
                raise
            return
        options = [
            (_amount(step, each), partial(self._meant, attempt, step, each)) for each in meanings
        ]
        question = _("What does “{text}” mean?", text=text)
        self._page.app.push_screen(Question(question, None, (_("Type it again"), None), *options))

    def _meant(self, attempt: Attempt, step: Measure, value: float) -> None:
        if isinstance(step, CapturePressure) and attempt.wants_typed_standard:
            self._page.ask_afresh()
            try:
                attempt.standard = self._runner.typed_standard(step, value)
            except InputError as error:
                hint = Text("If the point cannot be reached, skip it with /.") if step.skip else ""
                raise InputError("{message}. {advice}", message=error, advice=hint) from None
            self._page.say()
        else:
            self.offer(step, value, attempt.standard)

    def offer(self, step: Measure, reading: Reading, standard: Reading | None = None) -> None:
        """Store a reading, unless there is cause to ask first."""
        keep = partial(self.keep, standard=standard)
        found = self._runner.doubts(step, reading, standard)
        if not found:
            keep(reading)
            return
        value = value_of(reading)
        kept = _amount(step, value)
        if standard is not None:
            kept += f" / {_amount(step, value_of(standard))}"
        yes = _("Keep {amount}", amount=kept), partial(keep, reading)
        options: list[Option] = []
        if step.slot == SOAK:
            options.append((_("Let it stand, and resume later"), self._page.app.pop_screen))
        if not isinstance(reading, Measurement):
            for other in self._runner.other_meanings(step, value, standard):
                label = _("I meant {amount}", amount=_amount(step, other))
                options.append((label, partial(self.offer, step, other, standard)))
        question = in_short(found) + "\n" + _("Keep it all the same?")
        self._page.app.bell()
        self._page.app.push_screen(
            Question(question, yes, (_("Take it again"), self._again), *options)
        )

    def keep(self, reading: Reading, standard: Reading | None = None) -> None:
        if standard is None:
            self._guarded(partial(self._runner.measure, reading))
        else:
            self._guarded(partial(self._runner.pressure, value_of(reading), standard))

    def _guarded(self, store: Callable[[], None]) -> None:
        if lost := self._runner.would_void():
            question = _(
                "This replaces {count} later readings, which must be taken again. Go on?",
                count=len(lost),
            )
            ask_first(self._page, question, _("Go on"), partial(self._store, store))
        else:
            self._store(store)

    def _store(self, store: Callable[..., None], *arguments: str) -> None:
        store(*arguments)
        self._stored()


def _amount(step: Measure, value: float) -> str:
    return f"{plain(value)} {step.quantity.unit}"
