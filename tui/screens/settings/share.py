"""Where the share is, and its login. Both are tried before they are saved."""

from contextlib import suppress
from functools import partial
from pathlib import Path

from firmware_host.errands import Progress
from firmware_host.errors import RefusedError, log
from firmware_host.home import Home
from firmware_host.i18n import _
from firmware_host.inputs.addresses import understood
from firmware_host.inputs.text_files import blaming
from firmware_host.sync import client
from firmware_host.sync.login import read_login, save_login
from firmware_host.sync.standing import ON_THE_CARD, usable_address
from procedures.text import InputError
from tui.screens.dialogs import Field, Next, Question, Values, ask_first, in_short
from tui.screens.files import ask_for_folder
from tui.screens.settings.editing import Save, SettingsForm
from tui.screens.share import SharePage
from tui.screens.working import Working

TARGET = "share", "target"
EXAMPLE = r"\\192.168.1.20\校准\证书"
Login = tuple[str, str]


class ShareForm(SettingsForm):
    def __init__(self, home: Home, save: Save, by: str) -> None:
        self._keep, self._by, self._login = save, by, ("", "")
        with suppress(RefusedError):
            self._login = read_login(home.folder)
        address = usable_address(home)
        kind = "folder" if address.startswith("/") else "server"
        kinds = (
            ("server", _("A server")),
            ("folder", _("A folder")),
            ("", _("None")),
        )
        on_a_server = lambda values: values["kind"] == "server"  # noqa: E731
        target = home.settings.share.target if kind == "server" else ""
        fields = [
            Field("kind", _("Share"), kind, choices=kinds),
            Field("target", _("The server's path"), target, True, when=on_a_server),
            Field("user", _("User"), self._login[0], True, when=on_a_server),
            Field("password", _("Password"), secret=True, verbatim=True, when=on_a_server),
        ]
        note = _("A server's path is like {example}.", example=EXAMPLE)
        note += " " + _("For a share with no accounts: guest, and no password.")
        note += (" " + _("An empty password keeps the present one.")) * bool(self._login[1])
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
            address = understood(values["target"])
            if not address.lower().startswith("smb://"):
                raise InputError("must be like {example}", example=EXAMPLE)
        kept = self._login[1] * (values["user"] == self._login[0])
        return partial(self._try, address, (values["user"], values["password"] or kept))

    def _try_folder(self, folder: Path) -> None:
        self._try(str(folder), None)

    def _try(self, address: str, login: Login | None) -> None:
        def work(home: Home, _progress: Progress) -> client.Report:
            return client.try_out(home.folder, address, login)

        def tried(report: client.Report) -> None:
            is_new, was = report.remedy == "init", usable_address(self.home)
            reached = not report.problems or is_new or report.remedy == "take-over"
            doubts = [*(() if reached else report.problems), *[ON_THE_CARD] * report.on_the_card]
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

        self.app.push_screen(Working(_("Trying the share"), work, tried))

    def _save(self, address: str, login: Login | None, *, is_new: bool = False) -> None:
        if login:
            save_login(self.home.folder, *login)
            log.info("share: new login, by %s", self._by)
        self._keep({TARGET: address})
        log.info("share: now %r, by %s", address, self._by)
        if is_new:
            self.bench_app.courier.ask("init")
        self.close(partial(self.app.push_screen, SharePage()) if address else None)
