"""Opening a bench's home folder, and starting sessions on it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Self

from firmware_host import recorded_settings
from firmware_host.api.service_base import check_choice, convert_errors, convert_errors_in_methods
from firmware_host.api.session import Session
from firmware_host.api.shared_state import SharedState, bench_not_claimed_error, run_with_own_home
from firmware_host.home import SETTINGS, Home, SettingChanges, default_folder, is_home
from firmware_host.importers.fonts import check_printable
from firmware_host.lab import people
from firmware_host.settings import read_language
from firmware_host.store.database import SHELL
from procedures import PROCEDURES
from procedures.core.fields import nonempty_line
from procedures.core.text import LANGUAGES, InputError, Text

if TYPE_CHECKING:
    from firmware_host.demo.simulated_operator import SimulatedOperator
    from firmware_host.lab.office.browsers import Browser
    from hal.bench import Bench


def administrator_name(name: str | None) -> str:
    """Return the administrator's name for the audit log: the one that they give, or “shell”."""
    return SHELL if name is None else check_printable(nonempty_line(name))


@convert_errors_in_methods
class Lab:
    """An open home folder of one bench, and the entry point of the API.

    Use it in a ``with`` block. Any thread may call it.
    """

    def __init__(
        self,
        home: Home,
        bench: "Bench | None" = None,
        simulated_operator: "SimulatedOperator | None" = None,
    ) -> None:
        """Wrap a home that is already open. Most callers use ``open`` instead.

        Pass ``bench`` if its instruments are open too, and ``simulated_operator`` for a demo.
        """
        self._shared = SharedState(home)
        self._shared.claimed_bench = bench
        self._shared.simulated_operator = simulated_operator

    @classmethod
    @convert_errors()
    def open(cls, folder: Path | str, *, tolerant: bool = False) -> Self:
        """Open an existing home folder.

        If its bench.toml is invalid, raise InputError or, with ``tolerant``, use the last recorded
        settings. ``status.faults`` then says what is wrong.
        """
        return cls(Home(Path(folder), tolerant=tolerant))

    @classmethod
    @convert_errors()
    def create(cls, folder: Path | str, settings: SettingChanges, by: str | None = None) -> Self:
        """Create and open a new home with these settings. ``by`` names the administrator."""
        return cls(Home.create(Path(folder), settings, administrator_name(by)))

    @classmethod
    @convert_errors()
    def open_demo(cls, folder: Path | str) -> Self:
        """Open a simulated lab with sample people and standards, creating it if necessary."""
        from firmware_host.demo.sample_lab import open_home

        return cls(open_home(Path(folder)))

    @staticmethod
    def default_folder(*, demo: bool = False) -> Path:
        """Return the default home folder. The demo has a separate one."""
        if not demo:
            return default_folder()
        from firmware_host.demo import sample_lab

        return sample_lab.default_folder()

    @staticmethod
    def exists(folder: Path) -> bool:
        """Return whether a folder is a home already."""
        return is_home(folder)

    @staticmethod
    def language_of(folder: Path) -> str | None:
        """Return the language in a home's settings, or None, even if the home cannot be opened."""
        return read_language(folder / SETTINGS) or read_language(folder / recorded_settings.COPY)

    @property
    def folder(self) -> Path:
        """The absolute path of the home folder."""
        return self._shared.folder

    @property
    def simulated(self) -> bool:
        """Whether this is a demo lab, whose instruments are simulated."""
        return self._shared.simulated

    @property
    def settings_damage(self) -> Text | None:
        """A message that says how bench.toml is damaged now, or None if it is not."""
        return self._shared.home.settings_damage()

    def visitor(self, language: str | None = None) -> Session:
        """Return a session for someone who has not signed in. It can read, export and print."""
        return self._with_language(language, Session(self._shared))

    def sign_in(
        self,
        name: str,
        pin: str,
        language: str | None = None,
        *,
        from_a_shell: bool = False,
        browser: "Browser | None" = None,
    ) -> Session:
        """Check a person's PIN, and return their session.

        A session ``from_a_shell`` is not asked to confirm the clock, since that would stop scripts.
        What a session from a paired ``browser`` records in the audit log names that browser.
        """
        person = people.sign_in(self._shared.home, name, pin)
        session = Session(
            self._shared,
            person=person,
            from_a_shell=from_a_shell,
            browser_name=browser.name if browser else None,
        )
        return self._with_language(language, session)

    def administrator(self, name: str | None = None, language: str | None = None) -> Session:
        """Return a session for whoever has a shell. It needs no PIN, and so cannot sign a job.

        It can change the registers and the settings. ``name`` is what the audit log records.
        """
        session = Session(self._shared, administrator=administrator_name(name))
        return self._with_language(language, session)

    def _with_language(self, language: str | None, session: Session) -> Session:
        """Return the session with its language set: this one, the lab's, or else English."""
        session.language = language or self._shared.home.settings.language or "en"
        check_choice("language", session.language, LANGUAGES)
        return session

    @contextmanager
    def claim_bench(self, *, rough: bool = False, visit: bool = False) -> Iterator[None]:
        """Open the instruments for measuring, and lock them against other programs meanwhile.

        In the demo, ``rough`` gives noisier signals, and ``visit`` the wiring of a visit to a
        client.
        """
        from firmware_host.instruments import open_bench

        shared = self._shared
        home = shared.home
        with ExitStack() as stack:
            with convert_errors():
                stack.enter_context(home.lock_bench())
                opened = stack.enter_context(open_bench(home, rough=rough, visit=visit))
            shared.claimed_bench, shared.simulated_operator = opened
            try:
                yield
            finally:
                shared.claimed_bench = shared.simulated_operator = None

    def run_demo(self) -> tuple[str, ...]:
        """Measure and issue one simulated job of each procedure, and return the jobs' numbers.

        It runs unattended, and needs ``claim_bench``.
        """
        from firmware_host.demo.sample_lab import issue_sample, measure_sample
        from firmware_host.demo.simulated_operator import SimulatedOperator

        home = self._shared.home
        operator = self._shared.simulated_operator
        if operator is None:
            raise bench_not_claimed_error()
        return tuple(
            issue_sample(home, measure_sample(home, SimulatedOperator(operator.world), procedure))
            for procedure in PROCEDURES.values()
        )

    def add_office_samples(self) -> None:
        """Give a new demo lab a clerk, orders, and jobs in every state. It needs no instruments."""
        from firmware_host.demo import sample_office

        sample_office.add_samples(self._shared.home)

    def add_sample_history(self) -> None:
        """Give a demo lab that has no jobs yet an instrument with three years of certificates.

        They are made in the worker process, so that this one does not keep Typst's memory.
        """
        from firmware_host.demo import sample_history
        from firmware_host.store import jobs
        from firmware_host.system import worker

        home = self._shared.home
        if not (jobs.newest(home.store) or home.store.read_only or home.settings_damage()):
            worker.run(partial(run_with_own_home, home.folder, sample_history.add), stores=True)

    def reload_settings(self) -> None:
        """Take up what another program has saved in bench.toml. A damaged file changes nothing.

        This is for a program that stays open beside the bench's screen, and has no instruments.
        """
        home = self._shared.home
        with suppress(InputError):
            _text, home.settings = recorded_settings.read_undamaged(home.folder, home.store)
            self._shared.propagate_settings()

    def start_background_work(self) -> None:
        """Start syncing after each change, and making documents in the worker process.

        This is for a front end that stays open, and must stay responsive and use little memory.
        """
        if not self._shared.works_in_background:
            self._shared.works_in_background = True
            self._shared.sync_scheduler.start()

    def stop_background_work(self) -> None:
        """Stop syncing, and make documents in this process again."""
        if self._shared.works_in_background:
            self._shared.works_in_background = False
            self._shared.sync_scheduler.stop()
            del self._shared.sync_scheduler  # A stopped scheduler cannot be started again.

    def close(self) -> None:
        """Stop any background work and close the database. Call it in the thread that opened it."""
        self.stop_background_work()
        self._shared.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
