"""Every input, live: for wiring a bench up, and for finding a fault."""

from collections.abc import Iterator

from textual.app import ComposeResult
from textual.containers import Horizontal, VerticalScroll

from firmware_host.bench.doctor import NOT_SET_UP
from firmware_host.bench.probes import Probe, probes
from firmware_host.errors import explain
from firmware_host.i18n import _, translate
from procedures.text import Text
from tui.screens.page import Key, Label, Page
from tui.screens.watcher import Watcher


class InputsPage(Page):
    HELP_TEXT = Text(
        "What each instrument says now. Nothing here is recorded, and the pressure is not zeroed. "
        "After mending a fault, press Enter to try again."
    )

    def title_text(self) -> str:
        return _("Instruments")

    def body(self) -> ComposeResult:
        self._probes = list(probes(self.bench_app.bench))
        self._watchers: dict[str, Watcher] = {}
        with VerticalScroll():
            for probe in self._probes:
                with Horizontal(classes="input"):
                    yield Label(translate(probe.label), classes="label")
                    yield Label(id=probe.name)

    def on_mount(self) -> None:
        self._watch()
        self.set_interval(0.25, self._show)

    def on_unmount(self) -> None:
        for watcher in self._watchers.values():
            watcher.stop()

    def keys(self) -> Iterator[Key]:
        yield Key("enter", _("Try again"), self._watch)
        yield self.leave_key()

    def _watch(self) -> None:
        self._watchers = self.bench_app.watch_instruments(
            {each.name: each.watch for each in self._probes if each.enabled}
        )

    def _show(self) -> None:
        for probe in self._probes:
            self.query_one(f"#{probe.name}", Label).show(self._words(probe))

    def _words(self, probe: Probe) -> str:
        watcher = self._watchers.get(probe.name)
        if watcher is None:
            return f"- {translate(NOT_SET_UP)}"
        if watcher.error:
            return f"✗ {translate(explain(watcher.error))}"
        return (
            translate(probe.words(watcher.live))
            if watcher.live
            else _("… Waiting for the instrument")
        )
