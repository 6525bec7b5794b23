"""A checker or an approver goes through all that waits for them, with one PIN."""

from collections.abc import Iterator
from dataclasses import replace

from textual import events

from firmware_host.errors import RefusedError
from firmware_host.home import Home
from firmware_host.i18n import _, translate
from firmware_host.jobs import life, trail
from firmware_host.lab import people
from firmware_host.lab.people import Person
from firmware_host.store import search
from firmware_host.store.records import AWAITING, Record
from procedures.text import Text
from tui.screens.job import JobPage
from tui.screens.job_actions import JobActions
from tui.screens.page import NO, YES, Key, Keyed, character_of
from tui.screens.sign_in import ask_who
from tui.screens.station import Station

MOST_AT_ONCE = 100
SIGNING: tuple[life.Verb, ...] = ("check", "approve")


def _theirs(home: Home, record: Record, person: Person) -> life.Verb | None:
    rules = life.offered(record)
    may = (
        each
        for each in SIGNING
        if each in rules and person in life.who_may(home, record, rules[each])
    )
    return next(may, None)


def sign_a_batch(app: Station) -> None:
    home = app.home
    oldest_first = list(search.jobs(home.store, states=AWAITING))[::-1][:MOST_AT_ONCE]
    records = [Record(home.store, row.number) for row in oldest_first]

    def waiting_for(person: Person) -> Iterator[str]:
        return (each.number for each in records if _theirs(home, each, person))

    def begin(person: Person) -> None:
        app.push_screen(BatchPage(person, list(waiting_for(person))))

    roles = life.CHECKER + life.APPROVER
    among = [each for each in people.with_a_role(home, roles) if any(waiting_for(each))]
    if not among:
        raise RefusedError("No job waits for anyone who may sign it.")
    ask_who(app, _("Sign a batch"), roles, begin, among)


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
        self._signatures: int | None = None  # that the job had when it came up

    def title_text(self) -> str:
        return f"{self._place + 1}/{len(self._numbers)}  {self._signer.name}  {self._number}"

    def load(self) -> None:
        super().load()
        signatures = self.record.signatures
        if self._signatures is None:
            self._signatures = len(signatures)
        new = [
            each for each in signatures[self._signatures :] if self._signer.is_called(each.person)
        ]
        if new:
            self._done += 1
            self._move_on(f"{self._number} {translate(trail.ACTIONS[new[-1].action])}")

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
            self._signatures = len(self.record.signatures)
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
        actions = JobActions(self, self._shown, self._signer)
        if action := _theirs(self.home, self.record, self._signer):
            yield from (
                replace(each, key=YES) for each in actions.keys({action: self._rules[action]})
            )
        yield Key(NO, _("Leave for later"), self._move_on)
        if action and "send-back" in self._rules:
            yield from actions.keys({"send-back": self._rules["send-back"]})
        if self.record.outcome:
            yield self._switch_key()
        yield Key("escape", _("End the batch"), self._end)
