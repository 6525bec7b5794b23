"""A key for each action that the table of a job's life offers, and the dialogs behind it."""

from collections.abc import Callable, Collection, Iterator
from functools import partial

from firmware_host.api import Jobs, Person, RefusedError, Review, Verb, permissions
from tui.language import _, translate
from tui.screens.corrections import ask_what_to_correct
from tui.screens.dialogs import Next, ask_first, ask_text, in_short
from tui.screens.page import Key, Page
from tui.screens.sign_in import ask_who, go_on_as
from tui.screens.station import Then
from tui.screens.working import ProgressDialog


class JobKeys:
    """Each acts on the job as it was shown when the key was pressed, or not at all."""

    def __init__(self, page: Page, seen: Review, signer: Person | None = None) -> None:
        """A ``signer`` has given their PIN for a whole batch."""
        self._page, self._seen, self._signer = page, seen, signer

    def keys(self, actions: Collection[Verb]) -> Iterator[Key]:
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
            if action in actions:
                yield Key(key, label, partial(self._begin, action, label, then))

    def _begin(self, action: Verb, label: str, then: Then) -> None:
        """A calibrator's sign-in lasts. Checkers and approvers give their PIN each time."""
        page, app, roles = self._page, self._page.bench_app, self._seen.actions[action]
        page.say()
        jobs = (app.session_of(self._signer) if self._signer else app.visitor).jobs
        try:
            jobs.ensure_allowed(self._seen, action)
        except RefusedError:
            page.on_screen_resume()
            raise
        if roles == permissions.CALIBRATOR:
            app.signed_in(roles, then)
            return
        may = jobs.who_may(self._seen, action)
        ask: Callable[[], object] = (
            partial(go_on_as, app, then, self._signer)
            if self._signer
            else partial(ask_who, app, f"{label}  {self._seen.number}", roles, then, may)
        )
        if action in ("check", "approve") and self._seen.cautions:
            told = "\n".join(f"! {translate(each.text)}" for each in self._seen.cautions)
            question = told + "\n" + _("Sign all the same? The record will say so.")
            ask = partial(ask_first, page, question, label, ask)
        if action == "check" and self._seen.queries:
            question = _("If any is a slip, have it corrected. Are they all right as they are?")
            ask_first(page, f"{self._queries}\n{question}", _("Accept them, with a reason"), ask)
        else:
            ask()

    @property
    def _queries(self) -> str:
        return in_short([each.text for each in self._seen.queries], "?")

    def _jobs(self, person: Person) -> Jobs:
        return self._page.session_of(person).jobs

    def _check(self, person: Person) -> None:
        sign = partial(self._jobs(person).check, self._seen)
        if self._seen.queries:
            self._ask_why(_("Accept them, with a reason"), sign, self._queries)
        else:
            sign()
            self._page.on_screen_resume()

    def _approve(self, person: Person) -> None:
        work = partial(self._jobs(person).approve, self._seen)
        title = _("Issuing {number}", number=self._seen.number)
        self._page.app.push_screen(ProgressDialog(title, work, lambda _: None, stores=True))

    def _ask_why(self, title: str, submit: Callable[[str], Next], note: str = "") -> None:
        ask_text(self._page, title, _("Reason"), submit, note)

    def _send_back(self, person: Person) -> None:
        self._ask_why(_("Send back"), partial(self._jobs(person).send_back, self._seen))

    def _finish(self, person: Person) -> None:
        self._jobs(person).finish(self._seen)
        self._page.on_screen_resume()

    def _correct(self, person: Person) -> None:
        ask_what_to_correct(self._page, self._seen, person)

    def _abandon(self, person: Person) -> None:
        abandon = partial(self._jobs(person).abandon, self._seen)
        self._ask_why(_("Abandon this job"), abandon)

    def _amend(self, person: Person) -> None:
        def amend(reason: str) -> Next:
            number = self._jobs(person).amend(self._seen, reason)
            return partial(self._page.bench_app.open_job, number)

        self._ask_why(_("Amend"), amend)

    def _withdraw(self, person: Person) -> None:
        self._ask_why(
            _("Withdraw certificate {number}", number=self._seen.number),
            partial(self._jobs(person).withdraw, self._seen),
            note="\n".join(map(translate, self._seen.withdrawal_warnings)),
        )
