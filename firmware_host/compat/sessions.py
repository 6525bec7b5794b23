"""Turns what released functions were given, such as a Home or a Record, into what the API takes."""

from firmware_host.api import Lab, Person, Review, Session
from firmware_host.home import Home
from firmware_host.jobs.briefing import Briefing
from firmware_host.lab import people
from firmware_host.store.records import Record
from tui.language import language


def home_of(lab: Lab) -> Home:
    return lab._resources.home


def trusted_session(lab: Lab, who: Person | str) -> Session:
    """Return a session with no PIN: released code asked for that itself, and then gave a name."""
    person = who if isinstance(who, Person) else people.called(home_of(lab).store, who)
    if isinstance(who, str) and not person.names:
        return lab.administrator(who, language()) if who else lab.visitor(language())
    return lab._in(language(), Session(lab._resources, person=person))


def review_of(job: Record | Briefing) -> Review:
    return Review.of(job if isinstance(job, Briefing) else Briefing.of(job))
