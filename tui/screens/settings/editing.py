"""The form for a sheet: it is checked, shown or tried live, and only then saved."""

from collections.abc import Callable, Iterator
from functools import partial

from textual import events
from textual.app import ComposeResult
from textual.containers import Vertical

from firmware_host.api import SENSORS, Changes
from hal.settings import Wiring
from procedures.text import Text
from tui import look
from tui.language import _, translate
from tui.screens.dialogs import Dialog, Form, Next, Question, Values, in_short
from tui.screens.dialogs.questions import answers
from tui.screens.inputs import in_words
from tui.screens.page import NO, YES, Key, Label, card, character_of
from tui.screens.settings.sheet import Sheet

Save = Callable[[Changes], object]


class SettingsForm(Form):
    STOPS_AT_EACH = True

    def saved(self, then: Next) -> None:
        """It stays open beneath what follows, which may send the approver back to it."""
        self.say()
        if then:
            with self.bench_app.acting(self.holder):
                then()


class SheetForm(SettingsForm):
    def __init__(self, sheet: Sheet, save: Save) -> None:
        self._sheet, self._keep = sheet, save
        title, note = translate(sheet.title), translate(sheet.note or "")
        super().__init__(title, sheet.fields(), self._check, note=note, button=_("Go on"))

    def _check(self, values: Values) -> Next:
        sheet, changes = self._sheet, self._sheet.changes(values)
        settings = self.visitor.settings.preview(changes)
        doubts = [*sheet.doubts(values), *self.visitor.settings.doubts(changes)]
        said = "\n".join(filter(None, (sheet.differences(values), in_short(doubts))))
        save = partial(self._save, changes)
        if _tried_by(sheet.section) and values.get("enabled", "yes"):
            return partial(self.app.push_screen, Trial(sheet, settings, in_short(doubts), save))
        if not changes:
            return self.close
        question = Question(
            f"{said}\n" + _("Save this?"), (_("Save"), save), (_("Change it"), None)
        )
        return partial(self.app.push_screen, question)

    def _save(self, changes: Changes) -> None:
        self._keep(changes)
        self.close()


def _tried_by(section: str) -> list[str]:
    """The probes that show a section at work."""
    if section in ("room", "ambient"):
        return list(SENSORS)
    return [section] * (section in Wiring.model_fields)


class Trial(Dialog):
    HELP_TEXT = Text(
        "The instrument is read with the new settings, which are not saved yet. Work it, and see "
        "that the reading follows. Nothing is recorded, and the pressure is not zeroed."
    )
    MUST_BE_READ = True

    def __init__(self, sheet: Sheet, wiring: Wiring, doubts: str, save: Next) -> None:
        super().__init__()
        self._sheet, self._wiring, self._doubts, self._save = sheet, wiring, doubts, save

    def compose(self) -> ComposeResult:
        with card(Vertical(classes="dialog"), _("Live test")):
            yield Label(translate(self._sheet.title), classes="heading")
            yield Label(id="trial", classes="heading")
            yield Label(id="answers")
            yield Label(id="notice")
            yield Label(id="keys")

    def on_mount(self) -> None:
        self.query_one("#answers", Label).show(answers(_("Save"), _("Change it")))
        with self.reporting():
            self.bench_app.wire(self._wiring, self.holder)
        self._watch()
        self.set_interval(0.2, self._show)

    def _watch(self) -> None:
        names = _tried_by(self._sheet.section)
        self._probes = [each for each in self.visitor.instruments.probes() if each.name in names]
        self._watchers = self.bench_app.watch_instruments(
            {each.name: each.watch for each in self._probes if each.enabled}
        )
        self._show()

    def _show(self) -> None:
        lines = [self._doubts] * bool(self._doubts)
        for probe in self._probes:
            words = in_words(probe, self._watchers.get(probe.name))
            lines.append(f"{words}  {translate(probe.label)}" if len(self._probes) > 1 else words)
        if self.visitor.settings.current().simulated:
            lines.append("! " + _("This is the simulated instrument, which keeps its own wiring."))
        self.query_one("#trial", Label).show(look.marked("\n".join(lines)))

    def _leave(self, then: Next = None) -> None:
        self.bench_app.wire(self.visitor.settings.current())
        self.close(then)

    def on_unmount(self) -> None:
        """However it goes, as when its holder is signed out."""
        if self.bench_app.bench.wiring is self._wiring:
            self.bench_app.wire(self.visitor.settings.current())

    def is_answer(self, event: events.Key) -> bool:
        return character_of(event) in (YES, NO)

    def keys(self) -> Iterator[Key]:
        yield Key(YES, _("Save"), partial(self._leave, self._save))
        yield Key(NO, _("Change it"), self._leave)
        yield Key("enter", _("Try again"), self._watch)
        yield Key("escape", _("Back"), self._leave)
