"""Turns what released functions were given, such as a Home or a Record, into what the API takes."""

from firmware_host.api import Lab, Person, Review, Session
from firmware_host.home import Home
from firmware_host.jobs.signing_review import SigningReview
from firmware_host.lab import people
from firmware_host.store.records import Record
from tui.language import language


def home_of(lab: Lab) -> Home:
    return lab._shared.home


def trusted_session(lab: Lab, who: Person | str) -> Session:
    """Return a session with no PIN: released code asked for that itself, and then gave a name."""
    person = (
        who if isinstance(who, Person) else people.find_or_unregistered(home_of(lab).store, who)
    )
    if isinstance(who, str) and not person.names:
        return lab.administrator(who, language()) if who else lab.visitor(language())
    return lab._with_language(language(), Session(lab._shared, person=person))


def review_of(job: Record | SigningReview) -> Review:
    return Review.of(job if isinstance(job, SigningReview) else SigningReview.of(job))
