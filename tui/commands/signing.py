"""Commands that act on a job under a person's name and PIN, such as check and approve."""

import click

from firmware_host.api import STATE_NAMES, Jobs, Lab, Review, WorkflowAction
from procedures.core.text import InputError, Text
from tui.commands.common import (
    Context,
    ask_pin,
    command,
    json_option,
    option,
    pass_context,
    print_json,
    print_queries,
)
from tui.commands.jobs import show_to_signer
from tui.language import _, language, translate

number_argument = click.argument("number")
# Gives a command its ``name`` parameter: the person who signs, and whose PIN is asked for.
as_option = option("--as", "name", metavar="NAME", required=True, help=Text("Who signs."))
reason_option = option("--reason", required=True, help=Text("Why; it goes into the record."))


def _sign_in_for_action(
    context: Context, number: str, name: str, action: WorkflowAction, accept: str = ""
) -> tuple[Jobs, Review | str]:
    """Show what the signer must see, ask for their PIN, and return their job service and the job.

    The job is returned as the review that was shown for a check, an approval or a withdrawal, and
    otherwise as its number. An action that is not allowed raises before the PIN is asked for.
    """
    lab = context.open_lab()
    jobs = lab.visitor().jobs
    jobs.ensure_allowed(number, action, name, accept)
    if action not in ("check", "approve", "withdraw"):
        if reference_warning := jobs.reference_warning(number):
            click.echo(translate(reference_warning), err=True)
        return _sign_in_with_pin(lab, name), number
    show_to_signer(review := jobs.review(number))
    for warning in review.withdrawal_warnings:
        click.echo(f"! {translate(warning)}", err=True)
    return _sign_in_with_pin(lab, name), review


def _sign_in_with_pin(lab: Lab, name: str) -> Jobs:
    """Prompt for a person's PIN, sign them in, and return the job service of their session."""
    name = lab.visitor().people.find_or_unregistered(name).name
    return lab.sign_in(name, ask_pin(name), language(), from_a_shell=True).jobs


def _print_state(jobs: Jobs, number: str) -> None:
    """Print a job's number and its current state."""
    click.echo(f"{number}  {translate(jobs.get(number).state_name)}")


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
    """Sign a measured job as checked. ``accept`` is the reason for signing despite its queries."""
    jobs, job = _sign_in_for_action(context, number, name, "check", accept)
    assert isinstance(job, Review)
    jobs.check(job, accept)
    _print_state(jobs, number)


@command("approve", Text("Approve a checked job, and issue its certificate."))
@number_argument
@as_option
@pass_context
def approve(context: Context, number: str, name: str) -> None:
    """Approve a checked job, and issue its certificate."""
    jobs, job = _sign_in_for_action(context, number, name, "approve")
    assert isinstance(job, Review)
    jobs.approve(job)
    _print_state(jobs, number)


@command("send-back", Text("Send a job back to its calibrator."))
@number_argument
@as_option
@reason_option
@pass_context
def send_back(context: Context, number: str, name: str, reason: str) -> None:
    """Send a job back to its calibrator, recording the reason."""
    jobs, job = _sign_in_for_action(context, number, name, "send-back")
    jobs.send_back(job, reason)
    _print_state(jobs, number)


@command("finish", Text("Finish a job that was sent back, working its result out again."))
@number_argument
@as_option
@pass_context
def finish(context: Context, number: str, name: str) -> None:
    """Finish a job that was sent back, computing its result again."""
    jobs, job = _sign_in_for_action(context, number, name, "finish")
    jobs.finish(job)
    _print_state(jobs, number)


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
    """Correct readings or details of a job that is not yet issued.

    ``assignment`` is one "KEY=VALUE" string, or several.
    """
    assignments = [assignment] if isinstance(assignment, str) else assignment
    if bare := [text for text in assignments if "=" not in text]:
        raise InputError("--set {key} has no value. Write it as KEY=VALUE.", key=bare[0][:60])
    jobs, job = _sign_in_for_action(context, number, name, "correct")
    given = dict(text.split("=", 1) for text in assignments)
    changed = jobs.correct(job, given, reason)
    _print_state(jobs, number)
    if not changed:
        click.echo(_("Nothing was changed."), err=True)
        return
    if "customer.name" in given and "customer.address" not in given:
        address = jobs.get(number).header.customer.address
        click.echo(
            _(
                "The address is {address}. Correct it too, if it is not this client's.",
                address=address,
            ),
            err=True,
        )
    print_queries(jobs.queries(number))


@command("amend", Text("Copy an issued job under a new number, to correct and replace it."))
@number_argument
@as_option
@reason_option
@json_option
@pass_context
def amend(context: Context, number: str, name: str, reason: str, as_json: bool) -> None:
    """Copy an issued job under a new number, so that the copy can be corrected and replace it."""
    jobs, job = _sign_in_for_action(context, number, name, "amend")
    new_number = jobs.amend(job, reason)
    if as_json:
        print_json({"number": new_number})
    else:
        _print_state(jobs, new_number)


@command("renumber", Text("Continue a job whose number is taken under a new number."))
@number_argument
@as_option
@pass_context
def renumber(context: Context, number: str, name: str) -> None:
    """Continue a job whose number is taken under a new number, and print that number."""
    jobs, job = _sign_in_for_action(context, number, name, "renumber")
    _print_state(jobs, jobs.renumber(job))


@command("abandon", Text("Give up a job that is not issued. Its readings are kept."))
@number_argument
@as_option
@reason_option
@pass_context
def abandon(context: Context, number: str, name: str, reason: str) -> None:
    """Give up a job that is not issued. Its readings are kept."""
    jobs, job = _sign_in_for_action(context, number, name, "abandon")
    jobs.abandon(job, reason)
    _print_state(jobs, number)


@command("withdraw", Text("Take back an issued certificate."))
@number_argument
@as_option
@reason_option
@pass_context
def withdraw(context: Context, number: str, name: str, reason: str) -> None:
    """Withdraw an issued certificate, even one that only the share has."""
    lab = context.open_lab()
    if lab.visitor().jobs.is_only_on_the_share(number):
        click.echo(
            _("{number} is only on the share. A withdrawal cannot be undone.", number=number),
            err=True,
        )
        _sign_in_with_pin(lab, name).withdraw(number, reason)
        click.echo(f"{number}: {translate(STATE_NAMES['withdrawn'])}")
        return
    jobs, job = _sign_in_for_action(context, number, name, "withdraw")
    jobs.withdraw(job, reason)
    _print_state(jobs, number)


COMMANDS = (check, approve, send_back, finish, correct, amend, renumber, abandon, withdraw)
