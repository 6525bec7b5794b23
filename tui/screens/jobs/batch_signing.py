"""Batch signing: a checker or an approver goes through all their waiting jobs with one PIN."""

from collections.abc import Iterator
from dataclasses import replace

from textual import events

from firmware_host.api import SIGNATURE_NAMES, Person, RefusedError, WorkflowAction, permissions
from procedures.core.text import Text
from tui.language import _, translate
from tui.screens.jobs.actions import JobKeys
from tui.screens.jobs.page import JobPage
from tui.screens.sign_in import ask_for_pin
from tui.widgets.app_protocol import AppProtocol
from tui.widgets.page import NO, YES, BaseScreen, Key, character_of

MAX_BATCH_SIZE = 100


def sign_a_batch(app: AppProtocol) -> None:
    """Ask a signer for their PIN, and show the jobs that wait for them, one after another.

    Raise RefusedError if no job waits for anyone.
    """

    def begin(person: Person) -> None:
        if not (waiting := app.session_of(person).jobs.waiting_for_me()):
            raise nothing_waits
        app.push_screen(BatchPage(person, [job.number for job in waiting[:MAX_BATCH_SIZE]]))

    nothing_waits = RefusedError("No job waits for anyone who may sign it.")
    if not (signers := app.visitor.jobs.signers_with_work()):
        raise nothing_waits
    ask_for_pin(app, _("Sign a batch"), permissions.SIGN, begin, signers)


class BatchPage(JobPage):
    """A page that shows each of several jobs in turn, for one person to sign, skip or send back."""

    HELP_TEXT = Text(
        "Each job that you may sign is shown in turn, the oldest first. + signs the one on the "
        "screen, / leaves it for later, and b sends it back. Esc ends the batch."
    )
    PERSONAL = MUST_BE_READ = True

    def __init__(self, signer: Person, numbers: list[str]) -> None:
        super().__init__(numbers[0])
        self._signer, self._numbers = signer, numbers
        self._index = 0
        self._dealt_with = 0
        # What the signer may do now: check or approve.
        self._due_action: WorkflowAction | None = None
        # How many signatures the job had when it was first shown.
        self._initial_signature_count: int | None = None

    def title_text(self) -> str:
        """Return the position in the batch, the signer's name and the job's number."""
        return f"{self._index + 1}/{len(self._numbers)}  {self._signer.name}  {self._number}"

    def load(self) -> None:
        """Show the current job, or move on if the signer has just signed it or sent it back."""
        super().load()
        self._due_action = self.session_of(self._signer).jobs.my_signing_action(self._number)
        signatures = self.review.record.signatures
        if self._initial_signature_count is None:
            self._initial_signature_count = len(signatures)
        new_signatures = [
            signature
            for signature in signatures[self._initial_signature_count :]
            if self._signer.is_called(signature.person)
        ]
        if new_signatures:
            self._dealt_with += 1
            self._move_on(f"{self._number} {translate(SIGNATURE_NAMES[new_signatures[-1].action])}")

    def _move_on(self, message: str = "") -> None:
        """Show the next job, with ``message`` about the last, or end the batch if none is left."""
        self._index += 1
        self._initial_signature_count = None
        self._showing_trail = False
        if self._index < len(self._numbers):
            self._number = self._numbers[self._index]
            self.query_one("#results").scroll_home(animate=False)
            self.on_screen_resume()
            self.mark_new_question()
            self.show_message(message, good=True)
        else:
            self._index -= 1
            self._initial_signature_count = len(self.review.record.signatures)
            self.call_later(self._end)

    def _end(self) -> None:
        """Close the page, and show on the screen beneath how many jobs were dealt with."""
        if self.is_active:
            self.app.pop_screen()
            if isinstance(beneath := self.app.screen, BaseScreen):
                count = len(self._numbers)
                beneath.show_message(
                    _("Dealt with {done} of {count}.", done=self._dealt_with, count=count),
                    good=True,
                )

    def is_answer(self, event: events.Key) -> bool:
        """Return whether the key is the one that signs or the one that skips."""
        return character_of(event) in (YES, NO)

    def keys(self) -> Iterator[Key]:
        """Yield the keys to sign, skip or send back the job, switch its view, and end the batch."""
        actions = JobKeys(self, self.review, self._signer)
        if self._due_action:
            yield from (replace(key, key=YES) for key in actions.keys([self._due_action]))
        yield Key(NO, _("Leave for later"), self._move_on)
        if self._due_action and "send-back" in self.review.actions:
            yield from actions.keys(["send-back"])
        if self.review.record.outcome:
            yield self._switch_key()
        yield Key("escape", _("End the batch"), self._end)
