"""Turns what released functions were given, such as a Home or a Record, into what the API takes."""

from firmware_host.api import Lab, Person, Review, Session
from firmware_host.home import Home
from firmware_host.jobs.signing_review import SigningReview
from firmware_host.lab import people
from firmware_host.store.records import Record
from tui.language import language


def home_of(lab: Lab) -> Home:
    """Return the calling thread's open home folder of a lab."""
    return lab._shared.home


def trusted_session(lab: Lab, who: Person | str) -> Session:
    """Return a session without checking a PIN, which released code has asked for itself.

    A name that is not registered gives the administrator's session, and "" gives a visitor's.
    """
    if isinstance(who, Person):
        person = who
    else:
        person = people.find_or_unregistered(home_of(lab).store, who)
    if isinstance(who, str) and not person.names:
        return lab.administrator(who, language()) if who else lab.visitor(language())
    return lab._with_language(language(), Session(lab._shared, person=person))


def review_of(job: Record | SigningReview) -> Review:
    """Return the API's Review of a stored job or of its signing review."""
    return Review.of(job if isinstance(job, SigningReview) else SigningReview.of(job))
