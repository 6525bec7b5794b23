"""The measuring screen and its keys. The ordinary path needs only a numeric keypad."""

from collections.abc import Callable, Iterator
from functools import partial

from textual import events
from textual.app import ComposeResult

from firmware_host.api import Runner, lines
from procedures.steps import (
    CapturePressure,
    Confirm,
)
from procedures.text import Text
from tui.language import _, translate
from tui.screens.dialogs import ask_text
from tui.screens.page import NO, YES, Key, Label, Page, character_of
from tui.screens.run.attempt import Attempt
from tui.screens.run.revisit import Revisit
from tui.screens.run.taking import AFTER_A_GAP, Taking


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
        self.runner = runner
        self._taking = Taking(self, runner)
        self._revisit = Revisit(self, self._taking)

    @property
    def attempt(self) -> Attempt:
        return self._taking.attempt

    @property
    def running(self) -> bool:
        return self._taking.running

    def title_text(self) -> str:
        return f"{self.runner.number}  {translate(self.runner.procedure.title)}"

    def body(self) -> ComposeResult:
        yield self._taking.view

    def below(self) -> ComposeResult:
        yield Label(id="demo")

    def on_mount(self) -> None:
        if hands := self.bench_app.hands:
            hands.catch_up(self.runner.job)
        self._taking.begin()
        self.set_interval(0.1, self._taking.tick)
        if told := self.runner.notices():
            self.say(lines([*told, *[AFTER_A_GAP] * bool(self.runner.gap)]))

    def on_unmount(self) -> None:
        self.attempt.stop()

    def on_resize(self) -> None:
        self._taking.view.show_step()
        self._taking.show_prompt()
        self.once_drawn(self._taking.view.show_progress)

    def load(self) -> None:
        self._taking.show_prompt()

    def keys(self) -> Iterator[Key]:
        taking, step, attempt = self._taking, self.attempt.step, self.attempt
        if label := attempt.enter_label():
            yield Key("enter", label, taking.enter)
        if isinstance(step, Confirm) and not attempt.only_whole:
            yield Key(YES, translate(step.yes), partial(taking.entry.answer, step, True))
            if step.no:
                yield Key(NO, translate(step.no), partial(taking.entry.answer, step, False))
        if isinstance(step, Confirm) and step.redo:
            yield Key("f2", translate(step.redo), taking.start_over)
        if not attempt.ticking:  # a dialog would take the Enter that stops it
            yield Key("*", _("Redo"), self._revisit.choose)
        if step and step.skip:
            yield Key(NO, translate(step.skip.label), taking.entry.skip)
        if isinstance(step, CapturePressure) and attempt.captures:
            label = _("Capture again") if attempt.types_both else _("Type both")
            yield Key("f2", label, partial(taking.keep_typing_both, not attempt.types_both))
        yield from taking.stopwatch.keys(attempt)
        if not attempt.ticking:
            yield Key("f3", _("Details"), self._revisit.details)
        yield Key("f4", _("Abandon"), self._abandon)
        yield from taking.demo.keys()
        if self.runner.retaking:
            yield Key("escape", _("Return"), partial(taking.interrupt, partial(taking.go_to, None)))
        else:
            yield Key("escape", _("Leave"), partial(taking.interrupt, self.app.pop_screen))

    def is_answer(self, event: events.Key) -> bool:
        if event.key == "enter":
            return not (self.attempt.typed or self.attempt.ticking)
        character = character_of(event)
        return character == NO or (character == YES and not self.attempt.typed)

    def other_key(self, event: events.Key) -> bool:
        attempt = self.attempt
        if not attempt.takes_typing:
            stray = event.is_printable or event.key == "enter"
            attempt.brushed |= character_of(event).isdigit()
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
        self._taking.show_prompt()
        return True

    def on_paste(self, event: events.Paste) -> None:
        if self.attempt.takes_typing:
            self.attempt.type("".join(filter(str.isprintable, event.text[:100])))
            self._taking.show_prompt()

    def _abandon(self) -> None:
        def abandon(reason: str) -> Callable[[], object]:
            self.runner.abandon(reason)
            return self.app.pop_screen

        ask_text(self, _("Abandon this job"), _("Reason"), abandon)
