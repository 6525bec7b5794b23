"""What a screen needs of the app. Screens import this, and never the app, which imports them."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any, Protocol

from textual.screen import Screen

from firmware_host.api import Lab, Person, Session
from hal.bench import Bench
from hal.live import Watch
from hal.settings import Wiring
from tui.screens.pinyin import Pinyin
from tui.screens.watcher import Watcher

if TYPE_CHECKING:
    from firmware_host.api import Hands

Then = Callable[[Person], object]  # what goes on, once it is known who is there


class Station(Protocol):
    lab: Lab
    visitor: Session  # for looking, which needs no sign-in
    bench: Bench
    hands: "Hands | None"  # in the demo
    pinyin: Pinyin
    person: Person | None  # who is signed in

    @property
    def operator(self) -> str: ...
    def push_screen(self, screen: Screen[Any]) -> object: ...
    def watch_instruments(
        self, watches: Mapping[str, Callable[[], Watch]]
    ) -> dict[str, Watcher]: ...
    def sign_in(self, name: str, pin: str) -> Person: ...

    def sign_out(self) -> None: ...

    def session_of(self, who: Person | str) -> Session: ...

    def signed_in(self, roles: tuple[str, ...], then: Then) -> None: ...
    def as_one_of(self, roles: tuple[str, ...], then: Then, why: str = "") -> None: ...
    def acting(self, person: Person | None) -> AbstractContextManager[None]: ...
    def wire(self, wiring: Wiring, by: Person | None = None) -> None: ...
    def obey_settings(self) -> None: ...
    def new_job(self) -> None: ...
    def open_job(self, number: str, *, stay: bool = False) -> None: ...
    def back_to_the_list(self) -> None: ...
