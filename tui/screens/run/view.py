"""What the measuring screen shows. The instruction, the live value and the entry sit together,
and grow with the terminal.
"""

from typing import cast

from rich.cells import cell_len
from rich.console import Group
from rich.text import Text as Styled
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.widgets import Static

from firmware_host.api import Runner
from procedures import typed
from procedures.steps import CapturePressure, Confirm, Measure, Zero
from procedures.text import Text
from tui import look, tables
from tui.language import _, translate
from tui.screens import large, results
from tui.screens.dialogs.questions import answers
from tui.screens.page import Keyed, Label, card
from tui.screens.run import progress
from tui.screens.run.attempt import Attempt
from tui.screens.run.panel import Figures, LivePanel

# From so many rows of terminal: the rows of the headline, the live value and what is typed.
SIZES = ((56, 10, 13, 8), (44, 8, 10, 6), (38, 7, 7, 5), (30, 0, 7, 3), (0, 0, 3, 0))
FROM_ITS_SIDE = {
    "falling": Text("If the vacuum is deeper now, first ease it well short of the point."),
    "rising": Text("If the vacuum is less now, first go past the point."),
}


class Readings(Label):
    def on_resize(self) -> None:
        self.query_ancestor(RunView).show_progress()


class RunView(Vertical):
    def __init__(self, runner: Runner) -> None:
        super().__init__()
        self._runner = runner
        self.live = card(LivePanel(), _("Live"))
        self._typed = Figures(id="typed")
        self._laid_out: object = None
        self._instructed: object = None

    def compose(self) -> ComposeResult:
        yield Label(id="subject")
        yield Label(id="stages")
        with Vertical(id="asking"):
            yield Label(id="headline")
            yield Label(id="instruction")
        with Horizontal(id="measuring"):
            with Vertical(id="middle"):
                yield self.live
                with card(VerticalScroll(id="results"), _("Results")):
                    yield Static()
                with card(Vertical(id="entry")):
                    yield Label(id="prompt")
                    yield self._typed
                yield Label(id="notice")
                yield Label(id="plot")
            yield card(Readings(id="readings"), _("Readings (* = typed)"))

    def _label(self, name: str) -> Label:
        return self.query_one(f"#{name}", Label)

    @property
    def _sizes(self) -> tuple[int, ...]:
        return next(each[1:] for each in SIZES if self.app.size.height >= each[0])

    def show_step(self) -> None:
        step = self._runner.step
        for name in ("asking", "plot", "readings"):
            self.query_one(f"#{name}").display = bool(step)
        self.query_one("#results").display = step is None
        self.screen.set_focus(None if step else self.query_one("#results"))
        if step:
            rows, width = self._sizes[0], self.app.size.width - 4
            words = translate(step.headline or step.slot.label)
            drawn = large.words(words, rows, width) if rows else []
            self._label("headline").show("\n".join(drawn))
            self._label("headline").display = bool(drawn)
        self.show_progress()

    def _show_instruction(self, attempt: Attempt) -> None:
        step, words = attempt.step, translate(attempt.instruction())
        assert step is not None
        if self._runner.retaking and isinstance(step, CapturePressure):
            words += " " + translate(FROM_ITS_SIDE[step.approach])
        if isinstance(step, Zero) and step.slot == self._runner.anothers_zero():
            words = _("This standard needs a zero of its own.") + " " + words
        if (shown := (step.slot, words, self._runner.retaking)) != self._instructed:
            self._instructed, instruction = shown, Styled(words)
            instruction.highlight_regex(r"-?\d[\d.]* ?(k?Pa|s|°C|%RH)", look.AMBER)
            if self._runner.retaking:
                again = look.badge(_("Retake: {what}", what=step.slot.label), look.AMBER)
                instruction = Styled.assemble(again, " ", instruction)
            self._label("instruction").show(instruction)

    def show_progress(self) -> None:
        header, table = self._runner.job.header, self._label("readings")
        item = header.instrument
        whose = Styled(f"{item.serial}  ", f"bold {look.BLUE}", no_wrap=True, overflow="ellipsis")
        whose.append(header.customer.name, look.INK).append(f"  {item.model}", look.FAINT)
        self._label("subject").show(whose, layout=False)
        stages = progress.stages(self._runner, self.app.size.width - 2)
        self._label("stages").show(stages, layout=False)
        rows = progress.readings(self._runner, table.size.width, table.size.height)
        table.show(rows, layout=False)

    def show_entry(self, attempt: Attempt) -> None:
        step = attempt.step
        if step:
            self._show_instruction(attempt)
        _headline, live_rows, typed_rows = self._sizes
        is_live, types = bool(attempt.watcher), attempt.takes_typing
        if (layout := (is_live, types, live_rows)) != self._laid_out:
            self._laid_out, self.live.display = layout, is_live
            self.live.query_one(Figures).grow_to(live_rows)
            self._typed.grow_to(types * (typed_rows if is_live else live_rows))
        prompt = self._label("prompt")
        if isinstance(step, Confirm) and not attempt.only_whole:
            chips = answers(translate(step.yes), translate(step.no or ""), self.app.size.width // 2)
            room = "\n" * bool(typed_rows)
            prompt.show(Styled.assemble(room, chips, room))
        else:
            words = attempt.prompt()
            one_row = prompt.size.height == 1 and "\n" not in words
            fits = one_row and cell_len(words) <= prompt.size.width
            prompt.show(words, layout=not fits)
        if types and isinstance(step, Measure):
            self._typed.draw(typed.half_width(attempt.typed), "")

    def show_results(self) -> None:
        runner, view = self._runner, self.query_one("#results > Static", Static)
        view.update("")
        result, review = (
            runner.result(),
            cast(Keyed, self.screen).visitor.jobs.review(runner.number),
        )
        forms = runner.procedure.forms(runner.job, result)
        overview = results.results_of(review, result, forms, self.app.size.width - 6)
        view.update(Group(*tables.queries(result.queries), *overview))
