"""The share: how it stands, and what only a person may decide."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from textual.app import ComposeResult
from textual.containers import VerticalScroll

from firmware_host.errors import RefusedError, log
from firmware_host.i18n import _, on_the_screen, translate
from firmware_host.jobs import signing
from firmware_host.lab.people import ROLES, Person
from firmware_host.store import elsewhere
from firmware_host.store.records import STATE_NAMES
from firmware_host.store.rows import JobRow
from firmware_host.sync.faults import Remedy
from firmware_host.sync.login import read_login, save_login
from firmware_host.sync.standing import Standing
from procedures.text import Text
from tui import look
from tui.screens.dialogs import Choice, Field, Form, Next, Values, ask_first, ask_text
from tui.screens.page import Key, Label, Page
from tui.screens.station import Station
from tui.screens.status import share_lines

# The key, its label and the question before each step that an approver must take.
DECISIONS: dict[Remedy, tuple[str, Text, Text]] = {
    "confirm": (
        "b",
        Text("This is now the bench"),
        Text(
            "Has this card replaced the bench's old one for good? The old one can then send no "
            "more. In a drill, answer No."
        ),
    ),
    "take-over": (
        "t",
        Text("Take the share over"),
        Text(
            "Is this the real bench? The other copy can then send no more, and what it wrote "
            "is kept on the share."
        ),
    ),
    "init": (
        "n",
        Text("It is a new share"),
        Text("Is this a new share, and is it mounted? Everything will be sent to it."),
    ),
    "replaced": (
        "n",
        Text("The share was replaced"),
        Text(
            "Has the office really replaced the share with a new, empty one? If it has only "
            "dropped out, answer No."
        ),
    ),
}


def send_now(app: Station) -> None:
    """If a decision is wanted, this leads to it. Sending alone never makes a spare the bench."""
    if not app.home.store.fact("restored"):
        app.courier.ask()
    if Standing.of(app.home).remedy:
        app.push_screen(SharePage())


class SharePage(Page):
    HELP_TEXT = Text(
        "The bench sends after each change, and every ten minutes. After a refused login it waits "
        "for a person, so that the account is not locked: enter the login again, or send once the "
        "office has mended it.\n\nFor a share with no accounts, the user is guest and the password "
        "is empty.\n\nAfter a take-over, w withdraws a certificate that only the share has, and d "
        "lets a disputed one stand."
    )
    _remedy: Remedy = ""

    def title_text(self) -> str:
        return _("Share") + f"  {self.bench_app.courier.address}"

    def body(self) -> ComposeResult:
        with VerticalScroll(id="results"):
            yield Label(id="standing")

    def on_mount(self) -> None:
        self.bench_app.courier.wake()
        self.set_interval(0.5, self._tick)

    def _tick(self) -> None:
        if self.is_active:
            with self.reporting():
                self.load()

    def load(self) -> None:
        standing, courier = Standing.of(self.home), self.bench_app.courier
        shown = [_("Sending") + " …"] if courier.answering else list(share_lines(standing))
        if courier.answer:  # what a take-over found is said only once
            told = (each for each in courier.answer.warnings if each not in standing.warnings)
            shown += [f"! {on_the_screen(each)}" for each in told]
        self.query_one("#standing", Label).show(look.marked("\n\n".join(shown)))
        self._remedy = standing.remedy
        self.show_keys()

    def keys(self) -> Iterator[Key]:
        app = self.bench_app
        if app.courier.address and not self.home.store.fact("restored"):
            yield Key("s", _("Send now"), app.courier.ask)
        if app.courier.address.startswith("smb://"):
            yield Key("p", _("Login"), partial(app.as_one_of, tuple(ROLES), self._ask_login))
        remedy = self._remedy
        if remedy not in DECISIONS and self.home.store.fact("restored"):
            remedy = "confirm"
        if app.courier.address and remedy in DECISIONS:
            key, label, _question = DECISIONS[remedy]
            why = _("An approver decides which bench writes to which share.")
            then = partial(self._decide, remedy)
            yield Key(key, translate(label), partial(app.as_one_of, ("approver",), then, why))
        if elsewhere.unsettled(self.home.store):
            yield Key("d", _("Let one stand"), partial(app.as_one_of, ("approver",), self._settle))
        if self._only_there():
            choose = partial(app.as_one_of, ("approver",), self._choose_certificate)
            yield Key("w", _("Withdraw one that only the share has"), choose)
        yield self.leave_key()

    def _settle(self, person: Person) -> None:
        def ask_why(dispute: elsewhere.Dispute) -> None:
            def submit(reason: str) -> Next:
                signing.let_stand(self.home, dispute, person, reason)
                return self.bench_app.courier.ask

            ask_text(self, _("Let one stand"), _("Reason"), submit, note=translate(dispute.text))

        disputes = elsewhere.unsettled(self.home.store)
        options = ((translate(each.text), partial(ask_why, each)) for each in disputes[:3])
        self.app.push_screen(Choice(_("Let one stand"), *options))

    def _only_there(self) -> list[JobRow]:
        return [row for row in elsewhere.listed(self.home.store) if row.state == "issued"]

    def _choose_certificate(self, person: Person) -> None:
        def submit(values: Values) -> Next:
            question = _("Withdraw certificate {number}", number=values["number"])
            return partial(ask_first, self, question, _("Withdraw"), partial(withdraw, values))

        def withdraw(values: Values) -> None:
            signing.withdraw(self.home, values["number"], person, values["reason"])
            self.say(f"{values['number']} {translate(STATE_NAMES['withdrawn'])}", good=True)
            self.bench_app.courier.wake()

        choices = [
            (row.number, f"{row.number} {row.serial} {row.customer}") for row in self._only_there()
        ]
        fields = [
            Field("number", _("Number"), choices=choices),
            Field("reason", _("Reason"), required=True),
        ]
        title = _("Withdraw one that only the share has")
        self.app.push_screen(Form(title, fields, submit, note=_("A withdrawal cannot be undone.")))

    def _decide(self, remedy: Remedy, person: Person) -> None:
        def go_on() -> None:
            log.info("share: %s, by %s", remedy, person.name)
            self.bench_app.courier.ask(remedy)

        _key, label, question = DECISIONS[remedy]
        ask_first(self, translate(question), translate(label), go_on)

    def _ask_login(self, person: Person) -> None:
        def submit(values: Values) -> Next:
            save_login(self.home.folder, values["user"], values["password"])
            log.info("share: new login, by %s", person.name)
            return self.bench_app.courier.wake

        user = ""
        with suppress(RefusedError):
            user = read_login(self.home.folder)[0]
        fields = [
            Field("user", _("User"), user, required=True),
            Field("password", _("Password"), secret=True, verbatim=True),
        ]
        note = _("For a share with no accounts: guest, and no password.")
        self.app.push_screen(Form(_("The share's login"), fields, submit, note=note))
