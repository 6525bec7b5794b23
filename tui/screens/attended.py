"""Who is at the bench, and ending their sign-in when they have walked away."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import cast

from textual import events

from firmware_host.api import Lab, Person, Session
from tui.language import _, language
from tui.screens.page import Keyed, Page
from tui.screens.station import Station, Then
from tui.screens.typeahead import TypeAheadApp


class IdleLockApp(TypeAheadApp):
    def __init__(self, lab: Lab) -> None:
        super().__init__()
        self.lab, self.visitor = lab, lab.visitor(language())
        self.sessions: list[Session] = []  # of those who have given their PIN, the latest first
        self.person: Person | None = None
        self._busy_at = time.monotonic()

    @property
    def operator(self) -> str:
        return self.person.name if self.person else ""

    def on_mount(self) -> None:
        self.set_interval(1, self._sign_out_if_idle)

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Key | events.MouseDown | events.Paste):
            self._busy_at = time.monotonic()
        await super().on_event(event)

    def sign_in(self, name: str, pin: str) -> Person:
        """Check a PIN, and keep that person's session. It takes a moment, so use a thread."""
        session = self.lab.sign_in(name, pin, language())
        self.sessions = [session, *(old for old in self.sessions if old.person != session.person)]
        assert session.person is not None
        return session.person

    def sign_out(self) -> None:
        self.person, self.sessions = None, []

    def session_of(self, who: Person | str) -> Session:
        """Return the session that this person's PIN opened.

        Without one it is the visitor's, and the API then refuses whatever needs a sign-in.
        """
        name = who if isinstance(who, str) else who.name
        own = (found for found in self.sessions if found.person and found.person.is_called(name))
        return next(own, self.visitor)

    def as_one_of(self, roles: tuple[str, ...], then: Then, why: str = "") -> None:
        """Go on as whoever is signed in if they have one of the roles. Otherwise ask for someone
        who has, for this one thing.
        """
        from tui.screens.sign_in import ask_who, go_on_as

        self.person = self.person and self.session_of(self.person).person
        if self.person and self.session_of(self.person).may(roles):
            go_on_as(cast(Station, self), then, self.person)
        else:
            ask_who(cast(Station, self), why or _("Sign in"), roles, then)

    def signed_in(self, roles: tuple[str, ...], then: Then) -> None:
        """The same, and they stay signed in."""

        def go_on(person: Person) -> None:
            self.person = person
            then(person)

        self.as_one_of(roles, go_on)

    @contextmanager
    def acting(self, person: Person | None) -> Iterator[None]:
        """The screens that are opened meanwhile are this person's."""
        before = self.screen_stack
        yield
        for screen in self._keyed():
            if screen.PERSONAL and screen not in before:
                screen.holder = screen.holder or person

    def back_to_the_list(self) -> None:
        while len(self.screen_stack) > 1:
            self.pop_screen()

    def _keyed(self) -> list[Keyed]:
        return [each for each in self.screen_stack if isinstance(each, Keyed)]

    def _sign_out_if_idle(self) -> None:
        """A screen that acts in someone's name is locked and not closed, so nothing is lost."""
        screens, minutes = self._keyed(), self.visitor.settings.current().lab.sign_out_minutes
        if any(each.running for each in screens):
            self._busy_at = time.monotonic()
        if time.monotonic() - self._busy_at < 60 * minutes:
            return
        from tui.screens.sign_in import Lock

        was, self.person = self.person, None
        if was:
            for page in (each for each in screens if isinstance(each, Page)):
                page.show_title()
                page.show_keys()
        holders = [each.holder for each in screens if each.holder]
        if not holders:
            self.sign_out()
        elif not any(isinstance(each, Lock) for each in screens):
            self.push_screen(Lock(cast(Station, self), holders[-1], signed_in=holders[-1] == was))
