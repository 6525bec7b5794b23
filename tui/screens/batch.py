"""A checker or an approver goes through all that waits for them, with one PIN."""

from collections.abc import Iterator
from dataclasses import replace

from textual import events

from firmware_host.api import SIGNATURE_NAMES, Person, RefusedError, Verb, permissions
from procedures.text import Text
from tui.language import _, translate
from tui.screens.job import JobPage
from tui.screens.job_actions import JobKeys
from tui.screens.page import NO, YES, Key, Keyed, character_of
from tui.screens.sign_in import ask_who
from tui.screens.station import Station

MOST_AT_ONCE = 100


def sign_a_batch(app: Station) -> None:
    def begin(person: Person) -> None:
        if not (waiting := app.session_of(person).jobs.waiting_for_me()):
            raise nothing_waits
        app.push_screen(BatchPage(person, [job.number for job in waiting[:MOST_AT_ONCE]]))

    nothing_waits = RefusedError("No job waits for anyone who may sign it.")
    if not (signers := app.visitor.jobs.signers_with_work()):
        raise nothing_waits
    ask_who(app, _("Sign a batch"), permissions.SIGN, begin, signers)


class BatchPage(JobPage):
    HELP_TEXT = Text(
        "Each job that you may sign is shown in turn, the oldest first. + signs the one on the "
        "screen, / leaves it for later, and b sends it back. Esc ends the batch."
    )
    PERSONAL = MUST_BE_READ = True

    def __init__(self, signer: Person, numbers: list[str]) -> None:
        super().__init__(numbers[0])
        self._signer, self._numbers, self._place = signer, numbers, 0
        self._done = 0
        self._turn: Verb | None = None
        self._signatures: int | None = None  # that the job had when it came up

    def title_text(self) -> str:
        return f"{self._place + 1}/{len(self._numbers)}  {self._signer.name}  {self._number}"

    def load(self) -> None:
        super().load()
        self._turn = self.session_of(self._signer).jobs.my_turn(self._number)
        signatures = self.review.record.signatures
        if self._signatures is None:
            self._signatures = len(signatures)
        new = [
            each for each in signatures[self._signatures :] if self._signer.is_called(each.person)
        ]
        if new:
            self._done += 1
            self._move_on(f"{self._number} {translate(SIGNATURE_NAMES[new[-1].action])}")

    def _move_on(self, said: str = "") -> None:
        self._place += 1
        self._signatures, self._showing_trail = None, False
        if self._place < len(self._numbers):
            self._number = self._numbers[self._place]
            self.query_one("#results").scroll_home(animate=False)
            self.on_screen_resume()
            self.ask_afresh()
            self.say(said, good=True)
        else:
            self._place -= 1
            self._signatures = len(self.review.record.signatures)
            self.call_later(self._end)

    def _end(self) -> None:
        if self.is_active:
            self.app.pop_screen()
            if isinstance(beneath := self.app.screen, Keyed):
                count = len(self._numbers)
                beneath.say(
                    _("Dealt with {done} of {count}.", done=self._done, count=count), good=True
                )

    def is_answer(self, event: events.Key) -> bool:
        return character_of(event) in (YES, NO)

    def keys(self) -> Iterator[Key]:
        actions = JobKeys(self, self.review, self._signer)
        if self._turn:
            yield from (replace(key, key=YES) for key in actions.keys([self._turn]))
        yield Key(NO, _("Leave for later"), self._move_on)
        if self._turn and "send-back" in self.review.actions:
            yield from actions.keys(["send-back"])
        if self.review.record.outcome:
            yield self._switch_key()
        yield Key("escape", _("End the batch"), self._end)
