"""One instruction at a time. The ordinary path needs only a numeric keypad."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from textual import events
from textual.app import ComposeResult

from firmware_host.errors import lines
from firmware_host.i18n import _, translate
from firmware_host.jobs import briefing, measuring
from firmware_host.jobs.runner import Runner
from firmware_host.store.records import Record
from hal.live import Live, Measurement, Watch
from procedures.job import Slot
from procedures.steps import (
    CapturePressure,
    Confirm,
    Enter,
    Hold,
    Measure,
    Step,
    TimeInterval,
    Zero,
)
from procedures.text import Text
from tui.screens.dialogs import ask_first, ask_text
from tui.screens.job import JobPage
from tui.screens.page import NO, YES, Key, Label, Page, character_of
from tui.screens.run.attempt import Attempt
from tui.screens.run.demo import DemoControls
from tui.screens.run.entry import Entry
from tui.screens.run.revisit import Revisit
from tui.screens.run.stopwatch import StopwatchControls
from tui.screens.run.view import RunView

MOTOR_LIMIT_MIN = 15
AFTER_A_GAP = Text(
    "The job has stood for over an hour, so the room is read again. "
    "A reading that cannot stand alone is taken afresh."
)


class RunPage(Page):
    HELP_TEXT = Text(
        "Type a reading and press Enter; a vacuum needs no minus sign. + is always yes, and / is "
        "always no. For a timer with no wire, F2 gives a stopwatch on Enter; or type a time like "
        "2:08.10.\n\n* lists all that is done: pick any line to take it again, or to correct a "
        "typing slip. F3 puts the client, the serial number or a standard right. The record keeps "
        "old and new.\n\nEvery reading is saved at once: leave with Esc, and resume later."
    )
    AUTO_FOCUS = ""
    PERSONAL = MUST_BE_READ = True

    def __init__(self, runner: Runner) -> None:
        super().__init__()
        self.runner, self.attempt = runner, Attempt(runner.step)
        self._entry = Entry(self, runner, stored=self._begin, again=self._again)
        self._stopwatch = StopwatchControls(self, runner, self._interrupt, self._begin)
        self._revisit = Revisit(
            self,
            runner,
            go_to=lambda slot: self._interrupt(partial(self._go_to, slot)),
            corrected=self._corrected,
            begin=self._begin,
        )
        self._view = RunView(runner)
        self._shown: Live | None = None
        self._demo = DemoControls(None, None, runner.job.header)
        self._motor_told_min = 0
        self._both = False  # the standard is typed too, at each point until F2 is pressed again

    @property
    def running(self) -> bool:
        live = self.attempt.watcher.live if self.attempt.watcher else None
        return self.attempt.unsaved or bool(live and live.motor_on_s)

    def title_text(self) -> str:
        return f"{self.runner.number}  {translate(self.runner.procedure.title)}"

    def body(self) -> ComposeResult:
        yield self._view

    def below(self) -> ComposeResult:
        yield Label(id="demo")

    def on_mount(self) -> None:
        if hands := self.bench_app.hands:
            hands.catch_up(self.runner.job)
        self._begin()
        self.set_interval(0.1, self._tick)
        record = Record(self.home.store, self.runner.number)
        told = [each.text for each in briefing.cautions(record)]
        if returned := record.signature("returned"):
            told.insert(0, Text("{person} sent this back: {remark}", **dict(returned)))
        if told:
            self.say(lines([*told, *[AFTER_A_GAP] * bool(self.runner.gap)]))

    def on_unmount(self) -> None:
        self.attempt.stop()

    def on_resize(self) -> None:
        self._view.show_step()
        self._show_prompt()
        self.once_drawn(self._view.show_progress)

    def load(self) -> None:
        self._show_prompt()

    def keys(self) -> Iterator[Key]:
        step, attempt = self.attempt.step, self.attempt
        if label := attempt.enter_label():
            yield Key("enter", label, self._enter)
        if isinstance(step, Confirm) and not attempt.only_whole:
            yield Key(YES, translate(step.yes), partial(self._entry.answer, step, True))
            if step.no:
                yield Key(NO, translate(step.no), partial(self._entry.answer, step, False))
        if isinstance(step, Confirm) and step.redo:
            yield Key("f2", translate(step.redo), self._start_over)
        if not attempt.ticking:  # a dialog would take the Enter that stops it
            yield Key("*", _("Redo"), self._revisit.choose)
        if step and step.skip:
            yield Key(NO, translate(step.skip.label), self._entry.skip)
        if isinstance(step, CapturePressure) and attempt.captures:
            label = _("Capture again") if attempt.types_both else _("Type both")
            yield Key("f2", label, partial(self._keep_typing_both, not attempt.types_both))
        yield from self._stopwatch.keys(attempt)
        if not attempt.ticking:
            yield Key("f3", _("Details"), self._revisit.details)
        yield Key("f4", _("Abandon"), self._abandon)
        yield from self._demo.keys()
        if self.runner.retaking:
            yield Key("escape", _("Return"), partial(self._interrupt, partial(self._go_to, None)))
        else:
            yield Key("escape", _("Leave"), partial(self._interrupt, self.app.pop_screen))

    def is_answer(self, event: events.Key) -> bool:
        if event.key == "enter":
            return not (self.attempt.typed or self.attempt.ticking)
        character = character_of(event)
        return character == NO or (character == YES and not self.attempt.typed)

    def other_key(self, event: events.Key) -> bool:
        attempt = self.attempt
        if not attempt.takes_typing:
            stray = event.is_printable or event.key == "enter"
            attempt.brushed |= event.is_printable
            if stray and not self.query_one("#notice").display:
                self.hint(attempt.how_to_go_on())
            return stray
        if event.key in ("backspace", "delete"):
            attempt.typed = attempt.typed[:-1]
        elif character_of(event) in (YES, NO) and not attempt.typed:  # no reading needs its +
            self.hint(_("This is not a question. Follow the instruction above."))
        elif event.is_printable and (attempt.typed or event.key != "space"):
            attempt.type(event.character or "")
        else:
            return False
        self._show_prompt()
        return True

    def on_paste(self, event: events.Paste) -> None:
        if self.attempt.takes_typing:
            self.attempt.type("".join(filter(str.isprintable, event.text[:100])))
            self._show_prompt()

    def _begin(self) -> None:
        """Show the runner's step afresh, and start its instrument if that needs no key."""
        self.attempt.stop()
        step, runner = self.runner.step, self.runner
        self.attempt = Attempt(step, bool(step and runner.captures(step)), runner.suggestion(step))
        self.attempt.only_whole = runner.only_whole
        self._demo = DemoControls(self.bench_app.hands, step, runner.job.header)
        self.say()
        self.ask_afresh()
        self._view.show_step()
        self._view.live.show(None, None)
        if step is None:
            with self.reporting():
                self._view.show_results()
        else:
            on_a_key = runner.sources.on_the_stopwatch(step)
            waits = (runner.retaking and not on_a_key) or isinstance(step, Zero)
            if self.attempt.captures and (isinstance(step, CapturePressure) or not waits):
                self._watch(step)
            if self._both and self.attempt.captures and isinstance(step, CapturePressure):
                self._type_both()
            if why := runner.sources.why_typed(step):
                self.say(Text("{why} Type the standard's own reading.", why=why))
            elif runner.gap:
                self.say(AFTER_A_GAP)
        self._show_prompt()
        self._show_demo()
        self.once_drawn(self._view.show_progress)

    def _watch(self, step: Step) -> None:
        hands = self.bench_app.hands

        def watch() -> Watch:
            if hands:
                hands.prepare(step)
            return self.runner.watch(step)

        watcher = self.bench_app.watch_instruments({"job": watch})["job"]
        by_hand = self.runner.sources.on_the_stopwatch(step)
        self.attempt = Attempt(step, captures=True, watcher=watcher, by_hand=by_hand)
        self.attempt.own_display = self.runner.sources.zero_of(step) is not None
        self.say()

    def _again(self) -> None:
        """A stroke has moved the air, so its whole run is done again."""
        step = self.attempt.step
        assert step is not None
        if step.redo_from and (isinstance(step, TimeInterval) or self.runner.retaking):
            self._start_over()
        elif self.attempt.standard is not None and (
            self.attempt.types_both or not self.attempt.watcher
        ):
            self._type_both()
        elif self.attempt.captures and self.attempt.watcher is None:
            self._watch(step)

    def _start_over(self) -> None:
        assert self.attempt.step is not None
        self.runner.retake(self.attempt.step.redo_from)
        self._begin()

    def _enter(self) -> None:
        attempt, step = self.attempt, self.attempt.step
        try:
            if attempt.brushed:  # this Enter ends a number that was meant for another step
                attempt.brushed = False
            elif step is None:
                self.runner.finish()
                self.bench_app.courier.wake()
                self.app.switch_screen(JobPage(self.runner.number))
            elif attempt.only_whole:
                self._start_over()
            elif attempt.typed:
                self._entry.typed(attempt)
            elif isinstance(step, Measure) and attempt.captured:
                self._entry.offer(step, attempt.captured)
            elif attempt.by_hand and self.bench_app.hands and not attempt.ticking:
                self._demo.want_start()  # its time runs too fast for a real hand
            elif attempt.by_hand and attempt.watcher:
                self._stopwatch.press()
            elif isinstance(step, CapturePressure) and attempt.failed:
                self._watch(step)
            elif isinstance(step, Hold) and attempt.watcher and attempt.watcher.live:
                held = Measurement(int(attempt.watcher.live.value or 0))
                question = _("A short wait is recorded as a deviation. End it now?")
                ask_first(self, question, _("End early"), partial(self._entry.keep, held))
            elif (
                isinstance(step, Measure)
                and not attempt.captures
                and attempt.suggestion is not None
            ):
                self._entry.offer(step, attempt.suggestion)
            else:
                self._again()
        finally:
            self._show_prompt()

    def _tick(self) -> None:
        if self.is_active and not self.running and self.runner.notice_gap():
            self._begin()
        attempt, step = self.attempt, self.attempt.step
        if not self.is_active or not attempt.watcher or not isinstance(step, Measure):
            return  # while a dialog is open, the step under it must not change
        live, error = attempt.watcher.live, attempt.watcher.error
        if error:
            attempt.stop()
            self.attempt = Attempt(step, True, failed=True, own_display=attempt.own_display)
            self._view.live.show(None, None)
            self.say(attempt.after_a_fault(error))
            self.ask_afresh()
            self.app.bell()
            self._show_prompt()
        elif live and live is not self._shown:
            self._shown = live
            self._view.live.show(step, live, attempt.watcher.values, by_hand=attempt.by_hand)
            self._show_demo()
            if attempt.by_hand:
                self._show_prompt()
            self._react(step, live)

    def _react(self, step: Measure, live: Live) -> None:
        self._demo.follow(live)
        minutes = int(live.motor_on_s // 60)
        if minutes >= MOTOR_LIMIT_MIN and minutes != self._motor_told_min:
            self._motor_told_min = minutes
            self.say(_("The motor has run for {minutes} minutes. Let it rest.", minutes=minutes))
            self.app.bell()
        if live.measurement and not isinstance(step, CapturePressure):
            self.attempt.stop()
            self.attempt.captured = live.measurement
            if not isinstance(step, Enter):
                self.app.bell()
            with self.reporting():
                self._entry.offer(step, live.measurement)
            self._show_prompt()

    def _interrupt(self, then: Callable[[], object]) -> None:
        if self.attempt.unsaved or isinstance(self.attempt.standard, float):
            ask_first(
                self, _("This measurement is not saved yet. Break it off?"), _("Break it off"), then
            )
        else:
            then()

    def _go_to(self, slot: Slot | None) -> None:
        self.runner.retake(slot)
        self._begin()

    def _corrected(self, what: str) -> None:
        """A measurement that is under way goes on, unless its step has gone."""
        step, was = self.runner.step, self.attempt.step
        if (
            step
            and was
            and step.slot == was.slot
            and (self.attempt.watcher or self.attempt.unsaved)
        ):
            self.attempt.step = step
            self._view.show_progress()
        else:
            self._begin()
        self.say(f"{_('Corrected')}  {what}", good=True)

    def _keep_typing_both(self, both: bool) -> None:
        self._both = both
        self._type_both(both)

    def _type_both(self, both: bool = True) -> None:
        """A transducer stays on show, having no other display. A gauge is read from its own."""
        attempt = self.attempt = replace(self.attempt, typed="", standard=None, types_both=both)
        if both and attempt.own_display:
            attempt.stop()
            self._view.live.show(None, None)
        elif not (both or attempt.watcher) and attempt.step:
            self._watch(attempt.step)
        self._show_prompt()

    def _abandon(self) -> None:
        def abandon(reason: str) -> Callable[[], object]:
            measuring.abandon(self.home, self.runner.number, self.runner.who, reason)
            self.bench_app.courier.wake()
            return self.app.pop_screen

        ask_text(self, _("Abandon this job"), _("Reason"), abandon)

    def _show_prompt(self) -> None:
        self._view.show_entry(self.attempt)
        self.show_keys()

    def _show_demo(self) -> None:
        label, line = self.query_one("#demo", Label), self._demo.line()
        label.show(line, layout=False)
        label.display = bool(line)
