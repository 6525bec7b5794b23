"""The Instruments screen, for wiring up a bench and for finding a fault."""

from collections.abc import Iterator

from textual.app import ComposeResult
from textual.containers import Horizontal, VerticalScroll

from firmware_host.api import NOT_SET_UP, Probe, explain
from procedures.core.text import Text
from tui import colours
from tui.language import _, translate, translate_for_screen
from tui.widgets.driver_thread import DriverThread
from tui.widgets.page import Key, Label, Page


class InstrumentsPage(Page):
    """Shows every instrument's live reading, and lists the serial adapters. Nothing is recorded."""

    HELP_TEXT = Text(
        "What each instrument says now. Nothing here is recorded, and the pressure is not zeroed. "
        "After mending a fault, press Enter to try again.\n\n"
        "Under a balance or a digital gauge are the last lines that it sent, with · for a space. "
        "Each serial adapter is listed under a name that it keeps when it is replugged."
    )

    def title_text(self) -> str:
        return _("Instruments")

    def body(self) -> ComposeResult:
        self._probes = self.visitor.instruments.probes(with_stopwatch=True)
        self._watchers: dict[str, DriverThread] = {}
        with VerticalScroll(id="results"):
            for probe in self._probes:
                with Horizontal(classes="input"):
                    yield Label(translate(probe.label), classes="label")
                    yield Label(id=probe.name)
            with Horizontal(classes="input"):
                yield Label(_("Serial adapters"), classes="label")
                yield Label(id="adapters")

    def on_mount(self) -> None:
        """Start reading the instruments and refreshing the display; the demo runs in real time."""
        if simulated_operator := self.bench_app.hands:
            simulated_operator.use_real_pace()
        self._start_probes()
        self.set_interval(0.25, self._show_readings)
        self.set_interval(2, self._show_adapters)
        self._show_adapters()

    def on_unmount(self) -> None:
        """Stop reading the instruments."""
        for watcher in self._watchers.values():
            watcher.stop()

    def keys(self) -> Iterator[Key]:
        """Yield the keys that retry the instruments, work the stopwatch, and leave the page."""
        yield Key("enter", _("Try again"), self._start_probes)
        yield Key(
            "space", _("Stopwatch"), lambda: self.bench_app.bench.stopwatch.press(self.key_age_s)
        )
        yield self.leave_key()

    def _start_probes(self) -> None:
        """Start, or restart, reading every instrument that is set up."""
        self._watchers = self.bench_app.watch_instruments(
            {probe.name: probe.watch for probe in self._probes if probe.enabled}
        )

    def _show_readings(self) -> None:
        """Show each instrument's latest reading or fault."""
        for probe in self._probes:
            status = describe_reading(probe, self._watchers.get(probe.name))
            self.query_one(f"#{probe.name}", Label).show(colours.colour_by_marks(status))

    def _show_adapters(self) -> None:
        """List the USB serial adapters that are plugged in."""
        adapters = self.visitor.instruments.serial_adapters()
        self.query_one("#adapters", Label).show("\n".join(map(translate, adapters)) or "-")


def describe_reading(probe: Probe, watcher: DriverThread | None) -> str:
    """Describe an instrument's latest reading or error, followed by the last lines that it sent.

    ``watcher`` is the thread that reads it. With none, say that the instrument is not set up.
    """
    if watcher is None:
        return f"- {translate_for_screen(NOT_SET_UP)}"
    live = watcher.live
    if watcher.error:
        status = f"✗ {translate_for_screen(explain(watcher.error))}"
    else:
        status = translate(probe.words(live)) if live else _("… Waiting for the instrument")
    frames = live.frames if live else ()
    return "\n  ".join((status, *frames))
