"""Helpers for tests that use the API alone."""

from firmware_host.api import RefusedError
from firmware_host.demo.lab import PEOPLE
from procedures.text import InputError
from tests.helpers import BELL, EXAMPLES

BELL_SHEET = EXAMPLES / f"{BELL}.toml"


def signed_in(lab, role, **options):
    """Return the session of the demo's person with this role."""
    [(name, pin)] = ((name, pin) for name, (its_role, pin) in PEOPLE.items() if its_role == role)
    return lab.sign_in(name, pin, **options)


def refusal(call, *arguments, **options):
    """Return the code of the error that a call raises, or None if it succeeds."""
    try:
        call(*arguments, **options)
    except (RefusedError, InputError) as error:
        return error.code
    return None
