"""What a person does to a job under their own name and PIN."""

from typing import TYPE_CHECKING

import click

from firmware_host.i18n import _, translate
from procedures.text import InputError, Text
from tui.commands.common import (
    Context,
    ask_pin,
    command,
    json_option,
    option,
    pass_context,
    print_json,
    tell_queries,
)
from tui.commands.jobs import show_for_signing

if TYPE_CHECKING:
    from firmware_host.home import Home
    from firmware_host.jobs.briefing import Briefing
    from firmware_host.jobs.life import Verb
    from firmware_host.lab.people import Person

number_argument = click.argument("number")
as_option = option("--as", "name", metavar="NAME", required=True, help=Text("Who signs."))
reason_option = option("--reason", required=True, help=Text("Why; it goes into the record."))


def _signed_in(
    context: Context, number: str, name: str, action: "Verb", accept: str = ""
) -> tuple["Home", "Person", "Briefing | None"]:
    """What would be refused anyway is told before the PIN is asked for."""
    from firmware_host.jobs import life, trail
    from firmware_host.jobs.briefing import Briefing, before_withdrawing
    from firmware_host.lab import people
    from firmware_host.store.records import Record

    home, seen = context.open_home(), None
    record, person = Record(home.store, number), people.find(home, name)
    if life.allow(home, record, action, person).accepts_queries:
        life.acceptance(record, accept)
    if action in ("check", "approve", "withdraw"):
        # Read afresh, so that nothing in it is older than its count of signatures.
        show_for_signing(seen := Briefing.of(Record(home.store, number)))
    elif quoted := trail.quoted_by(record):
        click.echo(translate(quoted), err=True)
    if action == "withdraw":
        for line in before_withdrawing(record):
            click.echo(f"! {translate(line)}", err=True)
    return home, people.sign_in(home, person.name, ask_pin(person.name)), seen


def _tell_state(home: "Home", number: str) -> None:
    from firmware_host.store.records import STATE_NAMES, Record

    click.echo(f"{number}  {translate(STATE_NAMES[Record(home.store, number).state])}")


@command("check", Text("Sign a measured job as checked."))
@number_argument
@as_option
@option(
    "--accept",
    metavar="REASON",
    default="",
    help=Text("Sign in spite of the job's queries; the reason goes into the record."),
)
@pass_context
def check(context: Context, number: str, name: str, accept: str = "") -> None:
    from firmware_host.jobs import signing

    home, person, seen = _signed_in(context, number, name, "check", accept)
    signing.check(home, number, person, seen, accept)
    _tell_state(home, number)


@command("approve", Text("Approve a checked job, and issue its certificate."))
@number_argument
@as_option
@pass_context
def approve(context: Context, number: str, name: str) -> None:
    from firmware_host.documents import issuing

    home, person, seen = _signed_in(context, number, name, "approve")
    issuing.approve(home, number, person, seen)
    _tell_state(home, number)


@command("send-back", Text("Send a job back to its calibrator."))
@number_argument
@as_option
@reason_option
@pass_context
def send_back(context: Context, number: str, name: str, reason: str) -> None:
    from firmware_host.jobs import signing

    home, person, _seen = _signed_in(context, number, name, "send-back")
    signing.send_back(home, number, person, reason)
    _tell_state(home, number)


@command("finish", Text("Finish a job that was sent back, working its result out again."))
@number_argument
@as_option
@pass_context
def finish(context: Context, number: str, name: str) -> None:
    from firmware_host.jobs import measuring

    home, person, _seen = _signed_in(context, number, name, "finish")
    measuring.finish(home, number, person)
    _tell_state(home, number)


@command("correct", Text("Correct a reading or a detail of a job that is not yet issued."))
@number_argument
@option(
    "--set",
    "assignment",
    metavar="KEY=VALUE",
    required=True,
    multiple=True,
    help=Text("What to correct."),
)
@as_option
@reason_option
@pass_context
def correct(
    context: Context, number: str, assignment: str | tuple[str, ...], name: str, reason: str
) -> None:
    from firmware_host.jobs import correcting, queries
    from firmware_host.store.records import Record

    assignments = [assignment] if isinstance(assignment, str) else assignment
    if bare := [each for each in assignments if "=" not in each]:
        raise InputError("--set {key} has no value. Write it as KEY=VALUE.", key=bare[0][:60])
    home, person, _seen = _signed_in(context, number, name, "correct")
    given = dict(each.partition("=")[::2] for each in assignments)
    readings = Record(home.store, number).job.positions
    with home.store.transaction():
        if details := {key: value for key, value in given.items() if key not in readings}:
            correcting.correct_details(home, number, person, details, reason)
        for key in filter(readings.__contains__, given):
            correcting.correct_reading(home, number, person, key, given[key], reason)
    _tell_state(home, number)
    record = Record(home.store, number)
    if "customer.name" in given and "customer.address" not in given:
        address = record.header.customer.address
        click.echo(
            _(
                "The address is {address}. Correct it too, if it is not this client's.",
                address=address,
            ),
            err=True,
        )
    tell_queries(queries.standing(record))


@command("amend", Text("Copy an issued job under a new number, to correct and replace it."))
@number_argument
@as_option
@reason_option
@json_option
@pass_context
def amend(context: Context, number: str, name: str, reason: str, as_json: bool) -> None:
    from firmware_host.jobs import correcting

    home, person, _seen = _signed_in(context, number, name, "amend")
    new = correcting.amend(home, number, person, reason)
    if as_json:
        print_json({"number": new})
    else:
        _tell_state(home, new)


@command("abandon", Text("Give up a job that is not issued. Its readings are kept."))
@number_argument
@as_option
@reason_option
@pass_context
def abandon(context: Context, number: str, name: str, reason: str) -> None:
    from firmware_host.jobs import measuring

    home, person, _seen = _signed_in(context, number, name, "abandon")
    measuring.abandon(home, number, person, reason)
    _tell_state(home, number)


@command("withdraw", Text("Take back an issued certificate."))
@number_argument
@as_option
@reason_option
@pass_context
def withdraw(context: Context, number: str, name: str, reason: str) -> None:
    from firmware_host.jobs import signing
    from firmware_host.lab import people
    from firmware_host.store.records import STATE_NAMES

    if signing.only_on_the_share(home := context.open_home(), number):
        click.echo(
            _("{number} is only on the share. A withdrawal cannot be undone.", number=number),
            err=True,
        )
        signing.withdraw(home, number, people.sign_in(home, name, ask_pin(name)), reason)
        click.echo(f"{number}: {translate(STATE_NAMES['withdrawn'])}")
        return
    home, person, seen = _signed_in(context, number, name, "withdraw")
    signing.withdraw(home, number, person, reason, seen)
    _tell_state(home, number)


COMMANDS = (check, approve, send_back, finish, correct, amend, abandon, withdraw)
