"""Who is at the bench, and ending their sign-in when they have walked away."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import cast

from textual import events

from firmware_host.home import Home
from firmware_host.i18n import _
from firmware_host.lab import people
from firmware_host.lab.people import Person
from tui.screens.page import Keyed, Page
from tui.screens.station import Station, Then
from tui.screens.typeahead import TypeAheadApp


class AttendedApp(TypeAheadApp):
    def __init__(self, home: Home) -> None:
        super().__init__()
        self.home = home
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

    def as_one_of(self, roles: tuple[str, ...], then: Then, why: str = "") -> None:
        """Go on as whoever is signed in if they have one of the roles. Otherwise ask for someone
        who has, for this one thing.
        """
        from tui.screens.sign_in import ask_who, go_on_as

        self.person = self.person and people.as_of_now(self.home, self.person)
        if self.person and set(roles) & set(self.person.roles):
            go_on_as(cast(Station, self), then, self.person)
        else:
            ask_who(cast(Station, self), why or _("Sign in"), roles, then)

    def signed_in(self, roles: tuple[str, ...], then: Then) -> None:
        """The same, and they stay signed in."""

        def go_on(person: Person) -> None:
            self.person = person
            then(person)

        self.as_one_of(roles, go_on)

    def as_calibrator(self, then: Then) -> None:
        self.signed_in(("calibrator",), then)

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
        screens, minutes = self._keyed(), self.home.settings.lab.sign_out_minutes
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
        if holders and not any(isinstance(each, Lock) for each in screens):
            self.push_screen(Lock(cast(Station, self), holders[-1], signed_in=holders[-1] == was))
