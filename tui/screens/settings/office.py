"""The page on which an approver switches the office pages on, and pairs or revokes browsers."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from functools import partial

from textual.app import ComposeResult

from firmware_host.api import CODE_MINUTES, Browser, Office, OfficeStatus, Person, Progress, Session
from procedures.core.text import Text
from tui import colours
from tui.language import _, translate, translate_for_screen
from tui.screens.lab.signing_key import PasswordForm
from tui.widgets.dialogs.sequences import ask, confirm, result_of, start_sequence
from tui.widgets.file_chooser import choose_and_read_file, wait_until_readable
from tui.widgets.listing import Listing
from tui.widgets.page import Key, Label, Page
from tui.widgets.progress_dialog import run_with_progress

REFRESH_S = 2


class CertificatePasswordForm(PasswordForm):
    """A form that asks for the password of the lab's HTTPS certificate, and imports that."""

    def import_key(self, session: Session, password: str, progress: Progress) -> Sequence[Text]:
        """Import the file as the HTTPS certificate. There are no warnings."""
        session.office.import_certificate(self._path, password)
        return ()


class OfficePage(Page):
    """Shows the office pages' address, their certificate and the paired browsers."""

    HELP_TEXT = Text(
        "The office pages let people sign, look up and hand over certificates in a browser. s "
        "switches them on or off. Type the address into an office computer's browser. If it warns "
        "about the certificate, compare its SHA-256 fingerprint with the one here before going "
        "on.\n\np gives a code that pairs that browser, and x shuts a browser out again. c "
        "replaces the certificate, with the lab's own or with a new one for the bench's present "
        "address."
    )
    PERSONAL = True

    def __init__(self, approver: Person) -> None:
        super().__init__()
        self._approver = approver
        self._status: OfficeStatus | None = None  # None until it has first been read
        self._is_reading = False

    @property
    def _office(self) -> Office:
        """The API for the office pages, in the approver's session."""
        return self.session_of(self._approver).office

    def title_text(self) -> str:
        return _("Office pages")

    def body(self) -> ComposeResult:
        self._list = Listing[Browser](_("Browser"), _("By"), _("Date"))
        self._list.empty = _("No browser is paired. p gives a code for one.")
        self._browsers: tuple[Browser, ...] | None = None
        yield Label(id="subject")
        yield self._list

    def on_mount(self) -> None:
        """Start looking for the service's start, and for browsers that are paired meanwhile."""
        self.set_interval(REFRESH_S, self._refresh)

    def _refresh(self) -> None:
        """Load the page again, unless another screen covers it."""
        if self.is_active:
            with self.showing_errors():
                self.load()

    def load(self) -> None:
        """List the browsers, and ask for the service's status in a thread, since that may block."""
        if (browsers := self._office.browsers()) != self._browsers:
            self._browsers = browsers
            self._list.fill(browsers, lambda row: [row.name, row.paired_by, row.paired_at[:10]])
            self.show_keys()
        if not self._is_reading:
            self._is_reading = True
            self.run_in_thread(self._office.status, self._show_status)

    def _show_status(self, answer: Future[OfficeStatus]) -> None:
        """Show whether the pages are served, at which address, and with which certificate."""
        self._is_reading = False
        status = self._status = answer.result()
        if not status.is_switched_on:
            lines = ["- " + _("Switched off")]
        else:
            running = "✓ " + _("Switched on")
            starting = "! " + _(
                "Switched on, but not running yet. If that lasts, restart the bench."
            )
            lines = [running if status.is_running else starting, self._address_line]
        if status.certificate and status.is_switched_on:
            lines.append(translate_for_screen(status.certificate.description))
        self.query_one("#subject", Label).show(colours.colour_by_marks("\n".join(lines)))

    @property
    def _address_line(self) -> str:
        """The sentence that gives the pages' address."""
        addresses = self._status.addresses if self._status else ()
        return _("The office pages are at {address}", address="  ".join(addresses))

    def keys(self) -> Iterator[Key]:
        """Yield the keys for the switch, the browsers and the certificate."""
        is_on = self._office.is_switched_on()
        label = _("Switch off") if is_on else _("Switch on")
        yield Key("s", label, lambda: start_sequence(self._switch(on=not is_on)))
        yield Key("p", _("Pair a browser"), lambda: start_sequence(self._pair()))
        if browser := self._list.selected:
            yield Key("x", _("Revoke"), lambda: start_sequence(self._revoke(browser)))
        yield Key("c", _("HTTPS certificate"), lambda: start_sequence(self._replace_certificate()))
        yield self.leave_key()

    async def _switch(self, *, on: bool) -> None:
        """Switch the pages on, or ask for confirmation and switch them off."""
        app, office = self.bench_app, self._office
        if not on:
            question = _("Switch the office pages off? Everyone there is signed out.")
            await confirm(app, question, _("Switch off"))
        await run_with_progress(
            app, _("Office pages"), lambda _progress: office.switch(on=on), stores=True
        )
        self.on_screen_resume()

    async def _pair(self) -> None:
        """Show a new pairing code, and where to type it."""
        lines = [
            self._address_line,
            "",
            "      " + _("Pairing code: {code}", code=self._office.make_pairing_code()),
            "",
            _("It pairs one browser, within {minutes} minutes.", minutes=CODE_MINUTES),
        ]
        if not (self._office.is_switched_on() or (self._status and self._status.is_running)):
            lines.append("! " + _("Switch the pages on first, with s."))
        done = (_("Back"), None)
        await ask(self.bench_app, "\n".join(lines), None, done, holder=self._approver)

    async def _revoke(self, browser: Browser) -> None:
        """Ask for confirmation, and revoke a browser."""
        question = _("Shut the browser {name} out?", name=browser.name)
        await confirm(self.bench_app, question, _("Revoke"))
        self._office.revoke(browser.name)
        self.on_screen_resume()
        self.show_message(_("The browser {name} was revoked", name=browser.name), good=True)

    async def _replace_certificate(self) -> None:
        """Import the lab's own HTTPS certificate, or make a new self-signed one."""
        app, office, title = self.bench_app, self._office, _("HTTPS certificate")
        question = _("Replace the certificate? Everyone in the office pages is signed out.")
        options = ((_("Import the lab's own"), True), (_("Make a new self-signed one."), False))
        if await ask(app, question, *options, holder=self._approver):
            note = translate(Text("A .pfx, .p12 or .pem file with its private key."))
            path = await choose_and_read_file(app, title, wait_until_readable, note=note)
            form = partial(CertificatePasswordForm, self._approver, path)
            _warnings: Sequence[Text] = await result_of(
                lambda resume: app.push_screen(form(resume))
            )
        else:
            await run_with_progress(
                app, title, lambda _progress: office.create_certificate(), stores=True
            )
        self.on_screen_resume()
        self.show_message(_("Saved."), good=True)
