"""A key for each action that the table of a job's life offers, and the dialogs behind it."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

from firmware_host.documents import chores
from firmware_host.errors import RefusedError
from firmware_host.i18n import _, translate
from firmware_host.jobs import correcting, life, measuring, signing
from firmware_host.jobs.briefing import Briefing, before_withdrawing
from firmware_host.jobs.life import Rule, Verb
from firmware_host.lab import people
from firmware_host.lab.people import Person
from firmware_host.store.records import Record
from tui.screens.corrections import choose_correction
from tui.screens.dialogs import Next, ask_first, ask_text, in_short
from tui.screens.page import Key, Page
from tui.screens.sign_in import ask_who
from tui.screens.station import Then
from tui.screens.working import Working


class JobActions:
    """Each acts on the job as it was shown when the key was pressed, or not at all."""

    def __init__(self, page: Page, seen: Briefing, signer: Person | None = None) -> None:
        """A ``signer`` has given their PIN for a whole batch."""
        self._page, self._seen, self._signer = page, seen, signer
        self._job = page.home, seen.record.number

    def keys(self, rules: Mapping[Verb, Rule]) -> Iterator[Key]:
        every: dict[Verb, tuple[str, str, Then]] = {
            "check": ("c", _("Check"), self._check),
            "approve": ("a", _("Approve"), self._approve),
            "send-back": ("b", _("Send back"), self._send_back),
            "finish": ("f", _("Finish the job"), self._finish),
            "correct": ("k", _("Correct"), self._correct),
            "abandon": ("f4", _("Abandon"), self._abandon),
            "amend": ("m", _("Amend"), self._amend),
            "withdraw": ("w", _("Withdraw"), self._withdraw),
        }
        for action, (key, label, then) in every.items():
            if action in rules:
                yield Key(key, label, partial(self._begin, action, label, then))

    def _begin(self, action: Verb, label: str, then: Then) -> None:
        """A calibrator's sign-in lasts. Checkers and approvers give their PIN each time."""
        page, (home, number) = self._page, self._job
        page.say()
        record = Record(home.store, number)
        try:
            rule = life.allow(home, record, action, self._signer, self._seen)
        except RefusedError:
            page.on_screen_resume()
            raise
        if rule.roles == life.CALIBRATOR:
            page.bench_app.signed_in(rule.roles, then)
            return
        may = life.who_may(home, record, rule)
        if not may and people.with_a_role(home, rule.roles):
            raise RefusedError(
                "Everyone with the role {role} has worked on this job, so none of them can sign "
                "it. An approver can give the role to someone else, under More → People.",
                role=people.any_of(rule.roles),
            )
        ask: Callable[[], object] = (
            partial(then, self._signer)
            if self._signer
            else partial(ask_who, page.bench_app, f"{label}  {number}", rule.roles, then, may)
        )
        if action in ("check", "approve") and self._seen.cautions:
            told = "\n".join(f"! {translate(each.text)}" for each in self._seen.cautions)
            question = told + "\n" + _("Sign all the same? The record will say so.")
            ask = partial(ask_first, page, question, label, ask)
        if rule.accepts_queries and self._seen.queries:
            life.check_acceptable(self._seen.queries)
            question = _("If any is a slip, have it corrected. Are they all right as they are?")
            ask_first(page, f"{self._queries}\n{question}", _("Accept them, with a reason"), ask)
        else:
            ask()

    @property
    def _queries(self) -> str:
        return in_short([each.text for each in self._seen.queries], "?")

    def _check(self, person: Person) -> None:
        sign = partial(signing.check, *self._job, person, self._seen)
        if self._seen.queries:
            self._ask_why(_("Accept them, with a reason"), sign, self._queries)
        else:
            sign()
            self._page.on_screen_resume()

    def _approve(self, person: Person) -> None:
        number = self._seen.record.number
        work = partial(chores.approve, number, person, self._seen.digest)
        title = _("Issuing {number}", number=number)
        self._page.app.push_screen(Working(title, work, lambda _: None, stores=True, runs="apart"))

    def _ask_why(self, title: str, submit: Callable[[str], Next], note: str = "") -> None:
        ask_text(self._page, title, _("Reason"), submit, note)

    def _send_back(self, person: Person) -> None:
        self._ask_why(
            _("Send back"), partial(signing.send_back, *self._job, person, seen=self._seen)
        )

    def _finish(self, person: Person) -> None:
        measuring.finish(*self._job, person, self._seen)
        self._page.on_screen_resume()

    def _correct(self, person: Person) -> None:
        choose_correction(self._page, self._seen.record, person)

    def _abandon(self, person: Person) -> None:
        abandon = partial(measuring.abandon, *self._job, person, seen=self._seen)
        self._ask_why(_("Abandon this job"), abandon)

    def _amend(self, person: Person) -> None:
        def amend(reason: str) -> Next:
            number = correcting.amend(*self._job, person, reason, self._seen)
            self._page.bench_app.courier.wake()
            return partial(self._page.bench_app.open_job, number)

        self._ask_why(_("Amend"), amend)

    def _withdraw(self, person: Person) -> None:
        self._ask_why(
            _("Withdraw certificate {number}", number=self._seen.record.number),
            partial(signing.withdraw, *self._job, person, seen=self._seen),
            note="\n".join(map(translate, before_withdrawing(self._seen.record))),
        )
