"""The layout of the measuring screen.

The instruction, the live value and the entry box sit together, and grow with the terminal.
"""

from typing import cast

from rich.cells import cell_len
from rich.console import Group
from rich.text import Text as Styled
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.widgets import Static

from firmware_host.api import Runner
from procedures.core import number_input
from procedures.core.steps import CapturePressure, Confirm, Measure, Zero
from procedures.core.text import Text
from tui import colours, tables
from tui.language import _, translate
from tui.screens.jobs import results
from tui.screens.measuring import job_progress
from tui.screens.measuring.attempt import Attempt
from tui.screens.measuring.live_panel import LargeNumber, LivePanel
from tui.widgets import large_text
from tui.widgets.dialogs.questions import answer_badges
from tui.widgets.page import BaseScreen, Label, add_frame

# Each is a minimum terminal height, then the heights that it allows for the headline, the live
# value and the typed value. All are in rows.
SIZES = ((56, 10, 13, 8), (44, 8, 10, 6), (38, 7, 7, 5), (30, 0, 7, 3), (0, 0, 3, 0))
# Added to the instruction for a retake, so that the point is approached from its proper side.
APPROACH_ADVICE = {
    "falling": Text("If the vacuum is deeper now, first ease it well short of the point."),
    "rising": Text("If the vacuum is less now, first go past the point."),
}


class ReadingsList(Label):
    """The list of readings so far, which is redrawn to fit whenever it is resized."""

    def on_resize(self) -> None:
        self.query_ancestor(MeasuringView).show_progress()


class MeasuringView(Vertical):
    """The measuring screen's body: instruction, live value, entry box, readings and results."""

    def __init__(self, runner: Runner) -> None:
        super().__init__()
        self._runner = runner
        self.live = add_frame(LivePanel(), _("Live"))
        self._typed = LargeNumber(id="typed")
        # What was last drawn, so that it is not drawn again while it is unchanged.
        self._last_layout: object = None
        self._last_instruction: object = None

    def compose(self) -> ComposeResult:
        yield Label(id="subject")
        yield Label(id="stages")
        with Vertical(id="asking"):
            yield Label(id="headline")
            yield Label(id="instruction")
        with Horizontal(id="measuring"):
            with Vertical(id="middle"):
                yield self.live
                with add_frame(VerticalScroll(id="results"), _("Results")):
                    yield Static()
                with add_frame(Vertical(id="entry")):
                    yield Label(id="prompt")
                    yield self._typed
                yield Label(id="notice")
                yield Label(id="plot")
            yield add_frame(ReadingsList(id="readings"), _("Readings (* = typed)"))

    def _label(self, name: str) -> Label:
        """Return the label that has this ID."""
        return self.query_one(f"#{name}", Label)

    @property
    def _sizes(self) -> tuple[int, ...]:
        """The heights in rows of the headline, live value and typed value in this terminal."""
        return next(sizes[1:] for sizes in SIZES if self.app.size.height >= sizes[0])

    def show_step(self) -> None:
        """Lay the view out for the current step, or for the results if no step is left."""
        step = self._runner.step
        for name in ("asking", "plot", "readings"):
            self.query_one(f"#{name}").display = bool(step)
        self.query_one("#results").display = step is None
        self.screen.set_focus(None if step else self.query_one("#results"))
        if step:
            rows, width = self._sizes[0], self.app.size.width - 4
            headline = translate(step.headline or step.slot.label)
            drawn = large_text.draw_text(headline, rows, width) if rows else []
            self._label("headline").show("\n".join(drawn))
            self._label("headline").display = bool(drawn)
        self.show_progress()

    def _show_instruction(self, attempt: Attempt) -> None:
        """Show the step's instruction with its amounts highlighted, and a badge for a retake."""
        step = attempt.step
        text = translate(attempt.instruction())
        assert step is not None
        if self._runner.retaking and isinstance(step, CapturePressure):
            text += " " + translate(APPROACH_ADVICE[step.approach])
        if isinstance(step, Zero) and step.slot == self._runner.zero_from_other_standard():
            text = _("This standard needs a zero of its own.") + " " + text
        if (shown := (step.slot, text, self._runner.retaking)) != self._last_instruction:
            self._last_instruction = shown
            instruction = Styled(text)
            instruction.highlight_regex(r"-?\d[\d.]* ?(k?Pa|s|°C|%RH)", colours.AMBER)
            if self._runner.retaking:
                badge = colours.badge(_("Retake: {what}", what=step.slot.label), colours.AMBER)
                instruction = Styled.assemble(badge, " ", instruction)
            self._label("instruction").show(instruction)

    def show_progress(self) -> None:
        """Redraw the line that names the instrument, the stages, and the list of readings."""
        header = self._runner.job.header
        table = self._label("readings")
        instrument = header.instrument
        subject = Styled(
            f"{instrument.serial}  ", f"bold {colours.BLUE}", no_wrap=True, overflow="ellipsis"
        )
        subject.append(header.customer.name, colours.FOREGROUND).append(
            f"  {instrument.model}", colours.FAINT
        )
        self._label("subject").show(subject, layout=False)
        stages = job_progress.stages(self._runner, self.app.size.width - 2)
        self._label("stages").show(stages, layout=False)
        rows = job_progress.readings(self._runner, table.size.width, table.size.height)
        table.show(rows, layout=False)

    def show_entry(self, attempt: Attempt) -> None:
        """Redraw the instruction and the entry box: its prompt or choices, and what is typed."""
        step = attempt.step
        if step:
            self._show_instruction(attempt)
        _headline, live_rows, typed_rows = self._sizes
        is_live, takes_typing = bool(attempt.watcher), attempt.takes_typing
        if (layout := (is_live, takes_typing, live_rows)) != self._last_layout:
            self._last_layout = layout
            self.live.display = is_live
            self.live.query_one(LargeNumber).set_height(live_rows)
            entry_rows = typed_rows if is_live else live_rows
            self._typed.set_height(entry_rows if takes_typing else 0)
        prompt = self._label("prompt")
        if isinstance(step, Confirm) and not attempt.only_whole:
            choices = answer_badges(
                translate(step.yes), translate(step.no or ""), self.app.size.width // 2
            )
            padding = "\n" if typed_rows else ""
            prompt.show(Styled.assemble(padding, choices, padding))
        else:
            text = attempt.prompt()
            one_row = prompt.size.height == 1 and "\n" not in text
            fits = one_row and cell_len(text) <= prompt.size.width
            prompt.show(text, layout=not fits)
        if takes_typing and isinstance(step, Measure):
            self._typed.draw(number_input.to_half_width(attempt.typed), "")

    def show_results(self) -> None:
        """Show the queries and results that the job would have if it were finished now."""
        runner = self._runner
        view = self.query_one("#results > Static", Static)
        view.update("")
        result = runner.result()
        review = cast(BaseScreen, self.screen).visitor.jobs.review(runner.number)
        forms = runner.procedure.complete_forms(runner.job, result)
        overview = results.render_results(review, result, forms, self.app.size.width - 6)
        verdict = map(colours.colour_by_marks, tables.verdict_lines(result))
        view.update(Group(*tables.queries(result.queries), *verdict, *overview))
