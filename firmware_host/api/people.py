"""The lab's people, their roles and PINs, and the recovery code."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from firmware_host.api.service_base import Service, check_choice, sign_in_needed_error
from firmware_host.errors import RefusedError
from firmware_host.home import Home
from firmware_host.lab import faults, methods, people, permissions, recovery_code
from firmware_host.lab.people import Person
from firmware_host.progress_callback import Progress, ignore_progress
from firmware_host.store import confirmation
from firmware_host.store.database import RESTORER
from procedures.core.text import Text


def _set_picture(name: str, path: Path | None, by: str, home: Home, progress: Progress) -> None:
    """Store or remove a person's signature picture. This task may run in the worker process."""
    from firmware_host.documents import images

    progress(1, 2)
    images.set_signature_picture(home, name, path, by)


def _check_roles(roles: Iterable[str]) -> tuple[str, ...]:
    """Return the roles as a tuple, or raise InputError if one is unknown."""
    given = tuple(roles)
    for role in given:
        check_choice("role", role, people.ROLE_NAMES)
    return given


class People(Service):
    """``session.people``: managing the staff. Nobody is deleted; someone who left has no roles."""

    def everyone(self) -> tuple[Person, ...]:
        """Return all who are or were on the staff."""
        return tuple(people.everyone(self._home))

    def find_or_unregistered(self, name: str) -> Person:
        """Return whoever has or had this name, or else a Person of that name with no roles."""
        return people.find_or_unregistered(self._home.store, name)

    def with_role(self, roles: permissions.Roles) -> tuple[Person, ...]:
        """Return the people who have one of the roles, or raise RefusedError if there is nobody."""
        if not (holders := people.with_a_role(self._home, roles)):
            raise RefusedError(
                "Nobody has the role {role} yet. An approver can give it, under People.",
                code="nobody-has-role",
                role=people.describe_roles(roles),
            )
        return tuple(holders)

    def has_signature_picture(self, person: Person) -> bool:
        """Return whether a picture of their signature is printed. If not, they sign in ink."""
        return bool(people.signature_picture(self._home.store, person))

    def add_first(self, name: str, pin: str) -> None:
        """Add a new lab's first person, with every technical role. It works once, with no PIN."""
        with self._home.store.transaction():
            if self.everyone():
                raise sign_in_needed_error()
            people.add(self._home, name, permissions.STAFF, pin, by=name)

    def add(self, name: str, roles: Iterable[str], pin: str) -> None:
        """Add a person with a PIN, and any of the roles calibrator, checker, approver and clerk."""
        by = self._require(permissions.CHANGE_PEOPLE)
        people.add(self._home, name, _check_roles(roles), pin, by)

    def change(
        self, name: str, *, roles: Iterable[str] | None = None, pin: str | None = None
    ) -> None:
        """Give a person other roles, a new PIN, or both."""
        by = self._require(permissions.CHANGE_PEOPLE)
        roles = None if roles is None else _check_roles(roles)
        people.change(self._home, name, by, roles=roles, pin=pin)

    def change_my_pin(self, pin: str) -> None:
        """Change the signed-in person's own PIN."""
        name = self._signed_in().name
        people.change(self._home, name, self._require(permissions.EVERYONE), pin=pin)

    def rename(self, name: str, new_name: str) -> None:
        """Change a person's name. What they have already signed keeps the old name."""
        people.rename(self._home, name, new_name, self._require(permissions.CHANGE_PEOPLE))

    def set_post(self, name: str, post: str) -> None:
        """Set the job title that is printed beside a person's name when they approve."""
        people.set_post(self._home, name, post, self._require(permissions.CHANGE_PEOPLE))

    def limit_role(self, name: str, role: str, procedures: Iterable[str]) -> None:
        """Limit one of a person's roles to the named procedures. With none, lift the limit."""
        by = self._require(permissions.CHANGE_PEOPLE)
        names = tuple(procedures)
        for procedure in names:
            check_choice("procedure", procedure, methods.titles(self._home.store))
        _check_roles([role])
        people.limit_role(self._home, name, role, names, by)

    def describe_limits(self, person: Person) -> Text | None:
        """Describe which procedures a person's roles are limited to, or return None if none is."""
        held = {role: names for role, names in person.limits.items() if role in person.roles}
        return people.describe_limits(self._home.store, held)

    def set_signature_picture(
        self, name: str, path: Path | str | None, progress: Progress = ignore_progress
    ) -> None:
        """Set the picture of a person's signature, or remove it with None.

        Only the administrator may set another person's picture. An approver may only remove one.
        """
        person = self._identity.person
        is_own = person is not None and person.is_called(name)
        by = self._require(permissions.STAFF if is_own else permissions.CHANGE_PEOPLE)
        if path and not (is_own or self._identity.is_administrator):
            raise RefusedError("Only its owner can give a signature.", code="not-own-signature")
        self._shared.run_heavy(
            partial(_set_picture, name, Path(path) if path else None, by), progress, stores=True
        )

    def generate_recovery_code(self) -> str:
        """Return a new random recovery code. It has no effect until ``activate_recovery_code``."""
        return recovery_code.generate_code()

    def activate_recovery_code(self, code: str, typed_back: str) -> None:
        """Put a recovery code into effect, if its maker has typed it back correctly from paper."""
        if recovery_code.normalise_code(typed_back) != recovery_code.normalise_code(code):
            raise RefusedError(
                "That is not the code. Press Esc to see it again.", code="wrong-recovery-code"
            )
        recovery_code.activate_code(self._home, code, self._signed_in())

    def recoverable_approvers(self) -> tuple[Person, ...]:
        """Return the approvers, whose PIN the recovery code can reset.

        Raise RefusedError if there is no valid code.
        """
        recovery_code.require_current(self._home)
        return tuple(people.with_a_role(self._home, permissions.APPROVER))

    def can_set_pin_after_restore(self) -> bool:
        """Return whether an approver's PIN can be set with neither a sign-in nor a recovery code.

        That is so only on a restored home that is unconfirmed, and has no other way in.
        """
        home = self._home
        has_no_pins = faults.no_approver_has_a_pin(home)
        is_unconfirmed = confirmation.is_unconfirmed(home.store)
        return is_unconfirmed and has_no_pins and not recovery_code.current(home)

    def set_pin_after_restore(self, name: str, pin: str) -> None:
        """Give an approver the first PIN on a restored home whose lab has no recovery code."""
        with self._home.store.transaction():
            if not self.can_set_pin_after_restore():
                raise sign_in_needed_error()
            people.authorise(self._home, name, *permissions.APPROVER)
            people.change(self._home, name, RESTORER, pin=pin)

    def recover(self, code: str, name: str, pin: str) -> None:
        """Use up the recovery code to give an approver a new PIN."""
        recovery_code.recover(self._home, code, name, pin)
