"""The office's file share: how it stands, sending to it, and what only a person may decide."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from firmware_host.api.search import JobSummary
from firmware_host.api.service import Service, check_choice
from firmware_host.errors import RefusedError, log
from firmware_host.inputs.addresses import understood
from firmware_host.lab import permissions
from firmware_host.store import elsewhere
from firmware_host.store.elsewhere import Dispute
from firmware_host.store.outbox import Outbox
from firmware_host.sync import client
from firmware_host.sync.faults import Remedy
from firmware_host.sync.login import read_login, save_login
from firmware_host.sync.report import Report
from firmware_host.sync.standing import Standing
from firmware_host.system.worker import Progress, no_progress
from procedures.text import InputError, Text

DECISIONS: tuple[Remedy, ...] = ("confirm", "take-over", "init", "replaced")
EXAMPLE_SERVER = r"\\192.168.1.20\校准\证书"
Login = tuple[str, str]  # the user and the password


@dataclass(frozen=True)
class ShareChoices:
    """What people can do about the share now."""

    can_send: bool  # a restored home sends nothing until it is confirmed as the bench
    is_sending: bool  # on a person's word
    decision: Remedy  # the one that an approver is asked for, if any
    news: tuple[Text, ...]  # the warnings of the last sync that a person asked for
    disputes: tuple[Dispute, ...]
    only_on_the_share: tuple[JobSummary, ...]  # valid certificates of another copy of this home


@dataclass(frozen=True)
class SyncResult:
    address: str
    report: Report
    index_is_waiting: bool


class Share(Service):
    """``session.share``. A script calls ``sync`` and waits. A screen uses the background sync."""

    def address(self) -> str:
        """Return where the share is: a folder or smb://…, or nothing if none can be used."""
        return self._resources.courier.address

    def folder(self) -> Path | None:
        """Return the share's folder, if it is a folder and not a server."""
        return self._resources.courier.folder

    def standing(self) -> Standing:
        """Return how the records stand with the share, and sync soon if they have grown."""
        courier = self._resources.courier
        courier.follow(self._home.store.head()[0])
        standing = Standing.of(self._home)
        if courier.problem and not (standing.all_sent or standing.problems or standing.damage):
            # The bench's own disk may have had no room for the note of it.
            return replace(standing, problems=(Text("{message}", message=courier.problem),))
        return standing

    def choices(self) -> ShareChoices:
        """Return what people can do about the share now."""
        store, courier = self._home.store, self._resources.courier
        restored, remedy = bool(store.fact("restored")), Standing.of(self._home).remedy
        decision = remedy if remedy in DECISIONS else "confirm" if restored else ""
        issued = (row for row in elsewhere.listed(store) if row.state == "issued")
        return ShareChoices(
            can_send=bool(courier.address) and not restored,
            is_sending=courier.answering,
            decision=decision if courier.address else "",
            news=courier.answer.warnings if courier.answer else (),
            disputes=tuple(elsewhere.unsettled(store)),
            only_on_the_share=tuple(map(JobSummary.of, issued)),
        )

    def sync_soon(self) -> None:
        """Wake the background sync, which would otherwise run at its next turn."""
        self._resources.sync_soon()

    def send_now(self) -> None:
        """Wake the background sync on a person's word, so that a refused login is tried again.

        Sending alone never makes a restored spare the bench.
        """
        if self._resources.works_in_background and not self._home.store.fact("restored"):
            self._resources.courier.ask()

    def decide(self, decision: Remedy) -> None:
        """Run the background sync with the decision that ``ShareChoices`` asked an approver for."""
        by = self._require(permissions.DECIDE_ABOUT_SHARE)
        check_choice("decision", decision, DECISIONS)
        self._require_background_work()
        if self._resources.courier.answering:
            raise client.BusyError("Another sync is running. Try again soon.")
        log.info("share: %s, by %s", decision, by)
        self._resources.courier.ask(decision)

    def sync(
        self,
        to: str | None = None,
        progress: Progress = no_progress,
        *,
        unattended: bool = False,
        init: bool = False,
        everything: bool = False,
        take_over: bool = False,
        replaced: bool = False,
    ) -> SyncResult | None:
        """Send what is waiting, and wait for that. The options are those of ``calbench sync``.

        An ``unattended`` run returns None if there is no share, or if another sync is at work.
        """
        self._require(permissions.DECIDE_ABOUT_SHARE)
        home = self._home
        if to:
            address = client.address_of(to, Path.cwd())
        else:
            address = client.configured_address(home.folder, home.settings)
        try:
            if not address:
                raise RefusedError(
                    "No share is set up. Set share.target in bench.toml, or use --to.",
                    code="no-share",
                )
            report = client.sync(
                home.folder,
                address,
                progress=progress,
                unattended=unattended,
                init=init,
                everything=everything,
                take_over=take_over,
                replaced=replaced,
            )
        except RefusedError as error:
            if unattended and error.code in ("no-share", client.BusyError.code):
                return None
            raise
        return SyncResult(address, report, Outbox.at(home.store, address).index_is_stale())

    def let_stand(self, dispute: Dispute, reason: str) -> None:
        """Record an approver's decision to leave a disputed certificate as it is."""
        from firmware_host.api.clock import require_confirmed_clock
        from firmware_host.jobs import signing

        person = self._signed_in()
        require_confirmed_clock(self._identity)
        signing.let_stand(self._home, dispute, person, reason)
        self.send_now()

    def user(self) -> str:
        """Return the user name of the saved login."""
        return self._saved_login()[0]

    def has_password(self) -> bool:
        """Return whether a password is saved."""
        return bool(self._saved_login()[1])

    def set_login(self, user: str, password: str) -> None:
        """Save the share's user and password in a private file."""
        by = self._require(permissions.ENTER_SHARE_LOGIN)
        self._save_login((user, password), by)
        self._resources.sync_soon()

    def server_address(self, typed: str) -> str:
        """Return the smb:// address that a typed path to a server means."""
        address = understood(typed)
        if not address.lower().startswith("smb://"):
            raise InputError("must be like {example}", example=EXAMPLE_SERVER)
        return address

    def try_out(self, address: str, login: Login | None = None) -> Report:
        """Try a share and a login that are not saved yet. An empty password means the saved one."""
        self._require(permissions.CHANGE_SETTINGS)
        return client.try_out(self._resources.folder, address, login and self._completed(login))

    def change(self, address: str, login: Login | None = None, *, is_new: bool = False) -> None:
        """Make that the share, or have none.

        With ``is_new``, the background sync marks it as ours. A script calls ``sync(init=True)``.
        """
        by = self._require(permissions.CHANGE_SETTINGS)
        if is_new:
            self._require_background_work()
        if login:
            self._save_login(self._completed(login), by)
        self._home.change_settings({("share", "target"): address}, by)
        self._resources.spread_settings()
        log.info("share: now %r, by %s", address, by)
        if is_new:
            self._resources.courier.ask("init")

    def _require_background_work(self) -> None:
        if not self._resources.works_in_background:
            raise RefusedError("Nothing is syncing in the background.", code="no-background-work")

    def _save_login(self, login: Login, by: str) -> None:
        save_login(self._resources.folder, *login)
        log.info("share: new login, by %s", by)

    def _saved_login(self) -> Login:
        with suppress(RefusedError):
            return read_login(self._resources.folder)
        return "", ""

    def _completed(self, login: Login) -> Login:
        (user, password), saved = login, self._saved_login()
        return saved if user == saved[0] and not password else login
