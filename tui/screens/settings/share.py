"""The form for the network share's address and login."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from firmware_host.api import (
    EXAMPLE_SERVER,
    SHARE_ON_SD_CARD_WARNING,
    Login,
    Progress,
    Session,
    SyncReport,
    error_context,
)
from tui.language import _
from tui.screens.settings.editing import SettingsForm
from tui.screens.share import SharePage
from tui.widgets.dialogs import (
    Field,
    FollowUp,
    Question,
    Values,
    ask_to_confirm,
    summarise_messages,
)
from tui.widgets.file_chooser import folder_chooser
from tui.widgets.progress_dialog import ProgressDialog


class ShareSettingsForm(SettingsForm):
    """Asks where the share is and how to log in, and tests both before they are saved.

    ``saved`` is called once the new settings are stored.
    """

    def __init__(self, session: Session, saved: Callable[[], object]) -> None:
        self._share, self._report_saved = session.share, saved
        address = self._share.address()
        kind = "folder" if address.startswith("/") else "server"
        kinds = (
            ("server", _("A server")),
            ("folder", _("A folder")),
            ("", _("None")),
        )

        def on_a_server(values: Values) -> bool:
            return values["kind"] == "server"

        target = session.settings.current().share.target if kind == "server" else ""
        fields = [
            Field("kind", _("Share"), kind, choices=kinds),
            Field("target", _("The server's path"), target, required=True, when=on_a_server),
            Field("user", _("User"), self._share.user(), required=True, when=on_a_server),
            Field("password", _("Password"), secret=True, verbatim=True, when=on_a_server),
        ]
        note = _("A server's path is like {example}.", example=EXAMPLE_SERVER)
        note += " " + _("For a share with no accounts: guest, and no password.")
        if self._share.has_password():
            note += " " + _("An empty password keeps the present one.")
        super().__init__(_("Share"), fields, self._check, note=note, button=_("Go on"))

    def on_mount(self) -> None:
        """Apply ``show_fields`` again, because the note exists only once the form is mounted."""
        self.show_fields()

    def show_fields(self) -> None:
        """Show the fields that apply, and show the note only if the share is a server."""
        super().show_fields()
        for note in self.query("#note"):
            note.display = self.values["kind"] == "server"

    def _check(self, values: Values) -> FollowUp:
        """Return the next action: confirm having no share, choose a folder, or test the server."""
        if not values["kind"]:
            question = _("With no share, nothing is backed up. Save this?")
            return partial(ask_to_confirm, self, question, _("Save"), partial(self._save, "", None))
        if values["kind"] == "folder":
            return partial(self.app.push_screen, folder_chooser(_("Share"), self._test_folder))
        with error_context(self.fields["target"].label):
            address = self._share.server_address(values["target"])
        return partial(self._test_share, address, (values["user"], values["password"]))

    def _test_folder(self, folder: Path) -> None:
        """Try a chosen folder as the share, which needs no login."""
        self._test_share(str(folder), None)

    def _test_share(self, address: str, login: Login | None) -> None:
        """Test the share behind a progress dialog, show any problems, and ask whether to save."""

        def work(_progress: Progress) -> SyncReport:
            return self._share.try_connection(address, login)

        def ask_to_save(report: SyncReport) -> None:
            is_new = report.remedy == "init"
            old_address = self._share.address()
            warnings = [] if report.reached_the_share else list(report.problems)
            if report.on_the_card:
                warnings.append(SHARE_ON_SD_CARD_WARNING)
            lines = []
            if old_address != address:
                lines.append(f"{old_address or _('None')} → {address}")
            if warnings:
                lines.append(summarise_messages(warnings, "✗"))
            if is_new:
                lines.append(_("No bench has used this place yet. Make it the share?"))
            else:
                lines.append(_("Save it all the same?") if warnings else _("Save this?"))
            if report.remedy == "login":
                self.set_focus(self.inputs["password"])
            save = _("Save"), partial(self._save, address, login, is_new=is_new)
            self.app.push_screen(Question("\n".join(lines), save, (_("Change it"), None)))

        self.app.push_screen(ProgressDialog(_("Trying the share"), work, ask_to_save))

    def _save(self, address: str, login: Login | None, *, is_new: bool = False) -> None:
        """Save the address and login, close the form, and open the Share page if there is one.

        With ``is_new``, the place is also marked as a share for the first time.
        """
        self._share.change(address, login, is_new=is_new)
        self._report_saved()
        self.close(partial(self.app.push_screen, SharePage()) if address else None)
