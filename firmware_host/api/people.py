"""The lab's people, their roles and PINs, and the recovery code."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from firmware_host.api.service import Service, check_choice, sign_in_needed
from firmware_host.errors import RefusedError
from firmware_host.home import Home
from firmware_host.lab import people, permissions, recovery
from firmware_host.lab.people import Person
from firmware_host.system.worker import Progress, no_progress


def _set_picture(name: str, path: Path | None, by: str, home: Home, progress: Progress) -> None:
    from firmware_host.documents import dressing

    progress(1, 2)
    dressing.set_autograph(home, name, path, by)


def _known_roles(roles: Iterable[str]) -> tuple[str, ...]:
    for role in (given := tuple(roles)):
        check_choice("role", role, people.ROLE_NAMES)
    return given


class People(Service):
    """``session.people``: nobody is deleted, and someone who has left has no roles."""

    def everyone(self) -> tuple[Person, ...]:
        """Return all who are or were on the staff."""
        return tuple(people.everyone(self._home))

    def called(self, name: str) -> Person:
        """Return whoever has or had a name. Someone unknown has that name and no roles."""
        return people.called(self._home.store, name)

    def with_role(self, roles: permissions.Roles) -> tuple[Person, ...]:
        """Return the people who have one of the roles, and refuse if there is nobody."""
        if not (found := people.with_a_role(self._home, roles)):
            raise RefusedError(
                "Nobody has the role {role} yet. An approver can give it, under People.",
                code="nobody-has-role",
                role=people.any_of(roles),
            )
        return tuple(found)

    def has_signature_picture(self, person: Person) -> bool:
        """Return whether a picture of their signature is printed. If not, they sign in ink."""
        return bool(people.autograph(self._home.store, person))

    def add_first(self, name: str, pin: str) -> None:
        """Add a new lab's first person, who gets every role. This alone needs no sign-in."""
        with self._home.store.transaction():
            if self.everyone():
                raise sign_in_needed()
            people.add(self._home, name, people.ROLE_NAMES, pin, by=name)

    def add(self, name: str, roles: Iterable[str], pin: str) -> None:
        """Add a person with some of the roles calibrator, checker and approver, and a PIN."""
        by = self._require(permissions.CHANGE_PEOPLE)
        people.add(self._home, name, _known_roles(roles), pin, by)

    def change(
        self, name: str, *, roles: Iterable[str] | None = None, pin: str | None = None
    ) -> None:
        """Give a person other roles, a new PIN, or both."""
        by = self._require(permissions.CHANGE_PEOPLE)
        roles = None if roles is None else _known_roles(roles)
        people.change(self._home, name, by, roles=roles, pin=pin)

    def change_my_pin(self, pin: str) -> None:
        """Give the person of this session a new PIN."""
        name = self._signed_in().name
        people.change(self._home, name, self._require(permissions.STAFF), pin=pin)

    def rename(self, name: str, new_name: str) -> None:
        """Put a person's name right. What they signed stays as it was signed."""
        people.rename(self._home, name, new_name, self._require(permissions.CHANGE_PEOPLE))

    def set_post(self, name: str, post: str) -> None:
        """Set the post that is printed beside a person's name when they approve."""
        people.set_post(self._home, name, post, self._require(permissions.CHANGE_PEOPLE))

    def set_signature_picture(
        self, name: str, path: Path | str | None, progress: Progress = no_progress
    ) -> None:
        """Set the picture of a person's signature, or remove it with None.

        Nobody but the administrator gives another's picture. An approver can only remove one.
        """
        person = self._identity.person
        is_own = person is not None and person.is_called(name)
        by = self._require(permissions.STAFF if is_own else permissions.CHANGE_PEOPLE)
        if path and not (is_own or self._identity.is_administrator):
            raise RefusedError("Only its owner can give a signature.", code="not-own-signature")
        self._resources.run_heavy(
            partial(_set_picture, name, Path(path) if path else None, by), progress, stores=True
        )

    def draw_recovery_code(self) -> str:
        """Return a new recovery code. It counts only once it has been kept."""
        return recovery.draw()

    def keep_recovery_code(self, code: str, typed_back: str) -> None:
        """Put a code into effect, once its maker has typed it back from their paper."""
        if recovery.digits(typed_back) != recovery.digits(code):
            raise RefusedError(
                "That is not the code. Press Esc to see it again.", code="wrong-recovery-code"
            )
        recovery.keep(self._home, code, self._signed_in())

    def recoverable(self) -> tuple[Person, ...]:
        """Return those whom the recovery code can give a new PIN. Refuse if there is no code."""
        recovery.need_one(self._home)
        return tuple(people.with_a_role(self._home, permissions.APPROVER))

    def recover(self, code: str, name: str, pin: str) -> None:
        """Use up the recovery code to give an approver a new PIN."""
        recovery.recover(self._home, code, name, pin)
