"""The live value in large digits, what it means in words, and a plot or a bar."""

from collections.abc import Sequence

from rich.text import Text as Styled
from textual.app import ComposeResult
from textual.containers import Vertical

from hal.live import Live, State
from procedures.steps import CapturePressure, Hold, Measure, TimeInterval, Weigh
from tui import charts, look
from tui.language import _
from tui.screens import large
from tui.screens.page import Label

BAND_PA = 100


class Figures(Label):
    """A number, as large as there is room for, with its unit at its foot."""

    rows = 3

    def draw(self, number: str, unit: str) -> None:
        width = self.size.width or self.app.size.width // 2
        lines = large.figures(number, self.rows, width - len(unit) - 1) or [number]
        indent = " " * max(0, (width - len(lines[0]) - len(unit)) // 2)
        lines = [*[""] * (self.rows - len(lines)), *lines]
        drawn = "\n".join(indent + line for line in lines)
        self.show(f"{drawn} {unit}" if number else "", layout=False)

    def grow_to(self, rows: int) -> None:
        self.rows, self.display = rows, bool(rows)
        self.styles.height = rows


class LivePanel(Vertical):
    def compose(self) -> ComposeResult:
        yield Figures(id="value")
        yield Label(id="state")

    def show(
        self,
        step: Measure | None,
        live: Live | None,
        values: Sequence[float] = (),
        *,
        by_hand: bool = False,
    ) -> None:
        plot, number, state, style = self.screen.query_one("#plot", Label), "", "", ""
        picture: Styled | str = ""
        if step and live:
            number = "" if live.value is None else _number(step, live.value)
            style, state = _state(step, live, by_hand)
            picture = _picture(step, live, values, plot.size.width, plot.size.height)
        self.query_one(Figures).draw(number, step.quantity.unit if step else "")
        self.query_one("#state", Label).show(state, layout=False)
        self.set_class(style == "steady", "steady")
        self.set_class(style == "off", "off")
        plot.show(picture, layout=False)


def _number(step: Measure, value: float) -> str:
    """A running time is only a guide, so it is not shown finer than it is known."""
    return f"{value:.1f}" if isinstance(step, Hold | TimeInterval) else step.quantity.show(value)


def _state(step: Measure, live: Live, by_hand: bool) -> tuple[str, str]:
    """Return the panel's style, which is "steady", "off" or none, and what the value means."""
    if isinstance(step, CapturePressure) and live.value is not None:
        if live.value > step.target_pa + BAND_PA:
            return "off", _("▼ More vacuum")
        if live.state is State.OUT_OF_RANGE:
            return "off", _("✗ Outside the standard's calibrated range")
        if live.value < step.target_pa - BAND_PA:
            return "off", _("▲ Less vacuum")
        if live.state is State.STEADY:
            return "steady", _("✓ Steady: tap the gauge and read it")
        if live.unsettled:
            return "", _("… Not steady: wait, or read it as it is")
    if isinstance(step, Weigh) and live.state is State.NOT_READY:
        tare, press = _("▶ Tare it, and print the zero"), _("▶ Press the balance's print key")
        return "", tare if step.tare else press
    if by_hand and live.state is State.WAITING:
        return "", _("▶ Press Enter as you start the analyzer")
    if isinstance(step, TimeInterval) and live.state is State.WAITING:
        return "", _("▶ Start the analyzer") if step.signal == "relay" else _("▶ Push the piston")
    return {
        State.NOT_READY: ("off", _("◀ Pull the piston fully out")),
        State.WAITING: ("", _("… Waiting for the instrument")),
        State.RUNNING: ("", _("… Timing")),
        State.STEADY: ("steady", _("✓ Steady")),
    }.get(live.state) or ("", _("… Settling"))


def _picture(
    step: Measure, live: Live, values: Sequence[float], width: int, height: int
) -> Styled | str:
    if isinstance(step, CapturePressure):
        if height < 3:
            return ""
        return charts.trace(list(values), step.target_pa, BAND_PA, width, min(height, 21))
    whole_s = step.duration_s if isinstance(step, Hold) else getattr(step, "nominal_s", None)
    if not whole_s:
        return ""
    fraction = (live.value or 0) / whole_s
    bar = f"\n{charts.bar(fraction, width - 8)} {whole_s:g} s"
    if isinstance(step, TimeInterval) and step.signal == "stroke":
        arrow = " " * round(min(1, fraction) * (width - 9)) + "▲"
        bar += f"\n{arrow}\n" + _("Keep the piston level with the arrow.")
    return Styled(bar, look.BLUE)
