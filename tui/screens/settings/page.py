"""The settings screens, for an approver. Each change takes effect as soon as it is saved."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal

from textual.app import ComposeResult
from textual.containers import Horizontal

from firmware_host.api import Person, SettingChanges, permissions
from procedures.core.text import Text
from tui import tables
from tui.language import _, locale_language, set_language, translate
from tui.screens.settings import instruments, lab_settings, requirements
from tui.screens.settings.certificate_details import CertificatePage
from tui.screens.settings.change_text import all_settings_groups
from tui.screens.settings.editing import SettingsGroupForm
from tui.screens.settings.groups import SettingsGroup
from tui.screens.settings.office import OfficePage
from tui.screens.settings.share import ShareSettingsForm
from tui.screens.settings.stated_repeatability import ask_for_stated_repeatability, summary
from tui.screens.sign_in import ask_for_pin
from tui.widgets.app_protocol import AppProtocol
from tui.widgets.dialogs import FollowUp
from tui.widgets.listing import Listing
from tui.widgets.page import BaseScreen, Key, Label, Page, add_frame

# A section of the settings page. It spans one or more rows, and is not a SettingsGroup.
PageSection = Literal["lab", "share", "instruments", "figures", "requirements", "office"]


@dataclass(frozen=True)
class SettingsRow:
    """One row of the settings page: its title, its current values, and the action that edits it."""

    group: PageSection  # the section of the page that the row is in
    title: Text
    now: str  # a summary of the current values
    open: Callable[[], object]
    # The settings that the row edits, or None if it has a screen or a form of its own.
    sheet: SettingsGroup | None = None


def open_settings(app: AppProtocol) -> None:
    """Ask an approver for their PIN, then open the settings page."""
    ask_for_pin(
        app,
        _("Settings"),
        permissions.CHANGE_SETTINGS,
        lambda approver: app.push_screen(SettingsPage(approver)),
    )


def _summarise(group: SettingsGroup) -> str:
    """Summarise a group for its row: whether its instrument is connected, or its first value."""
    texts = group.texts
    if "enabled" in texts:
        dialects = instruments.DIALECTS.get(group.section, {})
        make = translate(dialects.get(texts.get("dialect", ""), ""))
        return f"✓ {make or _('Connected')}" if texts["enabled"] else "- " + _("typed")
    if group.section == "ambient":
        return "✓ " + _("Connected") if any(texts.values()) else "- " + _("typed")
    first = group.settings[0]
    return f"{texts[first.key]} {first.unit}"


class SettingsPage(Page):
    """Lists the settings with their current values, and opens a form for the selected row."""

    HELP_TEXT = Text(
        "Enter opens a line. What you change is checked, and an instrument or the share is tried, "
        "before it is saved. It then takes effect at once, and the records say who changed it."
    )
    PERSONAL = True

    def __init__(
        self, approver: Person, only: PageSection | None = None, then: FollowUp = None
    ) -> None:
        """Create the page, showing every section or ``only`` one.

        ``then`` is called when the page is left. The first-start walkthrough uses both, to show one
        section at a time.
        """
        super().__init__()
        self._approver, self._only, self._then = approver, only, then

    def title_text(self) -> str:
        return _("Settings")

    def body(self) -> ComposeResult:
        self._list = Listing[SettingsRow]()
        with Horizontal(id="beside"):
            yield self._list
            yield add_frame(Label(id="preview"))

    def on_data_table_row_highlighted(self) -> None:
        """Show the selected row's current values in the preview pane."""
        if row := self._list.selected:
            preview = add_frame(self.query_one("#preview", Label), translate(row.title))
            preview.show(tables.labelled_values(row.sheet.display_rows()) if row.sheet else row.now)

    def load(self) -> None:
        """List the rows of every section that is shown, with their current values."""
        self._list.labels = _("Item"), _("At present")
        rows = (row for row in self._rows() if self._only in (None, row.group))
        self._list.fill(rows, lambda row: [translate(row.title), row.now])
        self.on_data_table_row_highlighted()

    def on_screen_suspend(self) -> None:
        """Clear the notice when another screen covers this one."""
        self.show_message()

    def _rows(self) -> Iterator[SettingsRow]:
        """Yield every row of the list, from the current settings."""
        settings = self.visitor.settings.current()
        push = self.app.push_screen

        def row_for(page_section: PageSection, group: SettingsGroup) -> SettingsRow:
            return SettingsRow(
                page_section, group.title, _summarise(group), partial(self._edit, group), group
            )

        yield row_for("lab", lab_settings.lab(settings))
        certificate = Text("The lab's certificate")
        yield SettingsRow("lab", certificate, "", lambda: push(CertificatePage(self._approver)))
        target = settings.share.target or "- " + _("None")
        yield SettingsRow("share", Text("Share"), target, self._edit_share)
        yield from (
            row_for("instruments", group) for group in instruments.settings_groups(settings)
        )
        yield row_for("instruments", lab_settings.steadiness_and_timing(settings))
        offered = self.visitor.methods.procedures()
        yield from (row_for("figures", group) for group in lab_settings.procedures(settings))
        stated = partial(ask_for_stated_repeatability, self, self._save)
        yield SettingsRow("figures", Text("Stated repeatability"), summary(settings), stated)
        methods = {
            name: procedure for name, procedure in offered.items() if procedure.method_sha256
        }
        yield from (
            row_for("figures", group) for group in lab_settings.procedures(settings, methods)
        )
        names = "; ".join(kept.requirement for kept in settings.conformity.requirements)
        yield SettingsRow(
            "requirements",
            requirements.TITLE,
            names or "- " + _("None"),
            lambda: push(requirements.RequirementsPage(self._approver)),
        )
        is_on = self.visitor.office.is_switched_on()
        state = "✓ " + _("Switched on") if is_on else "- " + _("Switched off")
        office = Text("Office pages")
        yield SettingsRow("office", office, state, lambda: push(OfficePage(self._approver)))

    def _edit(self, listed: SettingsGroup) -> None:
        """Open the form for a group, rebuilt so that an adapter just plugged in is offered."""
        groups = all_settings_groups(
            self.visitor.settings.current(), self.visitor.methods.procedures()
        )
        group = next(group for group in groups if group.identity == listed.identity)
        with self.bench_app.acting(self._approver):
            self.app.push_screen(SettingsGroupForm(group, self._save))

    def _edit_share(self) -> None:
        """Open the form for the share's address and login."""
        session = self.session_of(self._approver)
        saved = partial(self.show_message, _("Saved."), good=True)
        self.app.push_screen(ShareSettingsForm(session, saved))

    def _save(self, changes: SettingChanges) -> None:
        """Save changes in the approver's name, and apply them to the running app."""
        if changes:
            self.session_of(self._approver).settings.change(changes)
        if ("", "language") in changes:
            set_language(self.visitor.settings.current().language or locale_language())
        self.bench_app.apply_settings()
        self.show_message(_("Saved, and in effect."), good=True)

    def keys(self) -> Iterator[Key]:
        """Yield Enter to edit the selected row, and Esc to leave."""
        if row := self._list.selected:
            yield Key("enter", _("Change"), row.open)
        yield Key("escape", _("Go on") if self._then else _("Back"), self._leave)

    def _leave(self) -> None:
        """Close the page, and call ``then`` if one was given."""
        self.app.pop_screen()
        if self._then and isinstance(beneath := self.app.screen, BaseScreen):
            with beneath.showing_errors():
                self._then()
