"""The forms that edit settings. A change is validated, confirmed or tested live, and saved."""

from collections.abc import Callable, Iterator
from functools import partial

from textual import events
from textual.app import ComposeResult
from textual.containers import Vertical

from firmware_host.api import SENSORS, SettingChanges
from hal.settings import Wiring
from procedures.core.text import Text
from tui import colours
from tui.language import _, translate
from tui.screens.computer.instruments import describe_reading
from tui.screens.settings.groups import SettingsGroup
from tui.widgets.dialogs import Dialog, FollowUp, Form, Question, Values, summarise_messages
from tui.widgets.dialogs.questions import answer_badges
from tui.widgets.page import NO, YES, Key, Label, add_frame, character_of

Save = Callable[[SettingChanges], object]


class SettingsForm(Form):
    """A base for settings forms, which stay open until the change is confirmed."""

    STOPS_AT_EACH = True

    def saved(self, then: FollowUp) -> None:
        """Run the next action without closing the form, since the approver may come back to it."""
        self.show_message()
        if then:
            with self.bench_app.acting(self.holder):
                then()


class SettingsGroupForm(SettingsForm):
    """The form for one group of settings.

    ``sheet`` is that group. ``save`` is called with the changes once they are confirmed.
    """

    def __init__(self, sheet: SettingsGroup, save: Save) -> None:
        self._group, self._save_changes = sheet, save
        title, note = translate(sheet.title), translate(sheet.note or "")
        super().__init__(title, sheet.fields(), self._check, note=note, button=_("Go on"))

    def _check(self, values: Values) -> FollowUp:
        """Validate the values, and return the next action: test live, confirm, or close."""
        group = self._group
        changes = group.changes(values)
        settings = self.visitor.settings.preview(changes)
        warnings = [*group.warnings(values), *self.visitor.settings.warnings_for_changes(changes)]
        summary = "\n".join(filter(None, (group.differences(values), summarise_messages(warnings))))
        save = partial(self._save, changes)
        if _probe_names_for(group.section) and values.get("enabled", "yes"):
            return partial(
                self.app.push_screen,
                LiveTestDialog(group, settings, summarise_messages(warnings), save),
            )
        if not changes:
            return self.close
        question = Question(
            f"{summary}\n" + _("Save this?"), (_("Save"), save), (_("Change it"), None)
        )
        return partial(self.app.push_screen, question)

    def _save(self, changes: SettingChanges) -> None:
        """Save the changes, and close the form."""
        self._save_changes(changes)
        self.close()


def _probe_names_for(section: str) -> list[str]:
    """Return the names of the probes that test a section of the settings live, if any do."""
    if section in ("room", "ambient"):
        return list(SENSORS)
    return [section] if section in Wiring.model_fields else []


class LiveTestDialog(Dialog):
    """A dialog that reads an instrument live with unsaved settings, and asks whether to save them.

    ``sheet`` is the instrument's settings group, and ``wiring`` holds its unsaved values.
    ``doubts`` is the text of any warnings, which is shown above the readings.
    """

    HELP_TEXT = Text(
        "The instrument is read with the new settings, which are not saved yet. Work it, and see "
        "that the reading follows. Nothing is recorded, and the pressure is not zeroed."
    )
    MUST_BE_READ = True

    def __init__(self, sheet: SettingsGroup, wiring: Wiring, doubts: str, save: FollowUp) -> None:
        super().__init__()
        self._group, self._wiring, self._warnings, self._save = sheet, wiring, doubts, save

    def compose(self) -> ComposeResult:
        with add_frame(Vertical(classes="dialog"), _("Live test")):
            yield Label(translate(self._group.title), classes="heading")
            yield Label(id="trial", classes="heading")
            yield Label(id="answers")
            yield Label(id="notice")
            yield Label(id="keys")

    def on_mount(self) -> None:
        """Rewire the bench with the unsaved settings, and start reading the instrument."""
        self.query_one("#answers", Label).show(answer_badges(_("Save"), _("Change it")))
        with self.showing_errors():
            self.bench_app.wire(self._wiring, self.holder)
        self._start_probes()
        self.set_interval(0.2, self._show_readings)

    def _start_probes(self) -> None:
        """Start, or restart, reading the instruments that the group configures."""
        names = _probe_names_for(self._group.section)
        self._probes = [probe for probe in self.visitor.instruments.probes() if probe.name in names]
        self._watchers = self.bench_app.watch_instruments(
            {probe.name: probe.watch for probe in self._probes if probe.enabled}
        )
        self._show_readings()

    def _show_readings(self) -> None:
        """Redraw the warnings, and each instrument's latest reading or error."""
        lines = [self._warnings] if self._warnings else []
        for probe in self._probes:
            status = describe_reading(probe, self._watchers.get(probe.name))
            lines.append(f"{status}  {translate(probe.label)}" if len(self._probes) > 1 else status)
        if self.visitor.settings.current().simulated:
            lines.append("! " + _("This is the simulated instrument, which keeps its own wiring."))
        self.query_one("#trial", Label).show(colours.colour_by_marks("\n".join(lines)))

    def _leave(self, then: FollowUp = None) -> None:
        """Restore the saved wiring, close the dialog, and call ``then``."""
        self.bench_app.wire(self.visitor.settings.current())
        self.close(then)

    def on_unmount(self) -> None:
        """Restore the saved wiring however the dialog closes, as when the approver signs out."""
        if self.bench_app.bench.wiring is self._wiring:
            self.bench_app.wire(self.visitor.settings.current())

    def is_answer(self, event: events.Key) -> bool:
        """Return whether a key is yes or no, which must not be typed ahead."""
        return character_of(event) in (YES, NO)

    def keys(self) -> Iterator[Key]:
        """Yield the keys that save the settings, go back to the form, or retry the instrument."""
        yield Key(YES, _("Save"), partial(self._leave, self._save))
        yield Key(NO, _("Change it"), self._leave)
        yield Key("enter", _("Try again"), self._start_probes)
        yield Key("escape", _("Back"), self._leave)
