"""Where the share is, and its login. Both are tried before they are saved."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from firmware_host.api import EXAMPLE_SERVER, ON_THE_CARD, Login, Progress, Report, Session, blaming
from tui.language import _
from tui.screens.dialogs import Field, Next, Question, Values, ask_first, in_short
from tui.screens.files import ask_for_folder
from tui.screens.settings.editing import SettingsForm
from tui.screens.share import SharePage
from tui.screens.working import ProgressDialog


class ShareSettingsForm(SettingsForm):
    def __init__(self, session: Session, saved: Callable[[], object]) -> None:
        self._share, self._tell_saved = session.share, saved
        address = self._share.address()
        kind = "folder" if address.startswith("/") else "server"
        kinds = (
            ("server", _("A server")),
            ("folder", _("A folder")),
            ("", _("None")),
        )
        on_a_server = lambda values: values["kind"] == "server"  # noqa: E731
        target = session.settings.current().share.target if kind == "server" else ""
        fields = [
            Field("kind", _("Share"), kind, choices=kinds),
            Field("target", _("The server's path"), target, True, when=on_a_server),
            Field("user", _("User"), self._share.user(), True, when=on_a_server),
            Field("password", _("Password"), secret=True, verbatim=True, when=on_a_server),
        ]
        note = _("A server's path is like {example}.", example=EXAMPLE_SERVER)
        note += " " + _("For a share with no accounts: guest, and no password.")
        note += (" " + _("An empty password keeps the present one.")) * self._share.has_password()
        super().__init__(_("Share"), fields, self._check, note=note, button=_("Go on"))

    def on_mount(self) -> None:
        self.show_fields()

    def show_fields(self) -> None:
        super().show_fields()
        for note in self.query("#note"):
            note.display = self.values["kind"] == "server"

    def _check(self, values: Values) -> Next:
        if not values["kind"]:
            question = _("With no share, nothing is backed up. Save this?")
            return partial(ask_first, self, question, _("Save"), partial(self._save, "", None))
        if values["kind"] == "folder":
            return partial(self.app.push_screen, ask_for_folder(_("Share"), self._try_folder))
        with blaming(self.fields["target"].label):
            address = self._share.server_address(values["target"])
        return partial(self._try, address, (values["user"], values["password"]))

    def _try_folder(self, folder: Path) -> None:
        self._try(str(folder), None)

    def _try(self, address: str, login: Login | None) -> None:
        def work(_progress: Progress) -> Report:
            return self._share.try_out(address, login)

        def tried(report: Report) -> None:
            is_new, was = report.remedy == "init", self._share.address()
            problems = () if report.reached_the_share else report.problems
            doubts = [*problems, *[ON_THE_CARD] * report.on_the_card]
            said = [f"{was or _('None')} → {address}"] * (was != address)
            said += [in_short(doubts, "✗")] * bool(doubts)
            if is_new:
                said.append(_("No bench has used this place yet. Make it the share?"))
            else:
                said.append(_("Save it all the same?") if doubts else _("Save this?"))
            if report.remedy == "login":
                self.set_focus(self.inputs["password"])
            save = _("Save"), partial(self._save, address, login, is_new=is_new)
            self.app.push_screen(Question("\n".join(said), save, (_("Change it"), None)))

        self.app.push_screen(ProgressDialog(_("Trying the share"), work, tried))

    def _save(self, address: str, login: Login | None, *, is_new: bool = False) -> None:
        self._share.change(address, login, is_new=is_new)
        self._tell_saved()
        self.close(partial(self.app.push_screen, SharePage()) if address else None)
