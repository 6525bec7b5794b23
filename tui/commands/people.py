"""Commands that manage people. Whoever can run them administers the bench."""

from pathlib import Path

import click

from firmware_host.api import ROLE_NAMES, Person, permissions
from procedures.core.text import InputError, Text
from tui.commands.common import (
    FILE,
    Context,
    ask_pin,
    by_option,
    command,
    group,
    json_option,
    option,
    pass_context,
    print_json,
    show_table,
)
from tui.language import _, translate

ROLE = click.Choice(permissions.EVERYONE)
people_group = group("people", Text("Who may measure, check and approve."))


@command("add", Text("Add a person."), people_group)
@click.argument("name")
@option("--role", "roles", type=ROLE, multiple=True, required=True, help=Text("May be repeated."))
@click.argument("more_roles", type=ROLE, nargs=-1, metavar="")
@by_option
@pass_context
def add(
    context: Context, name: str, roles: tuple[str, ...], more_roles: tuple[str, ...], by: str | None
) -> None:
    """Add a person, prompting for their PIN. ``more_roles`` lets one --role take several roles."""
    context.administrator(by).people.add(name, roles + more_roles, ask_pin(name, new=True))
    click.echo(_("Saved."))


@command(
    "roles", Text("Replace a person's roles. With none, they can no longer sign."), people_group
)
@click.argument("name")
@option("--role", "roles", type=ROLE, multiple=True, help=Text("May be repeated."))
@by_option
@pass_context
def set_roles(context: Context, name: str, roles: tuple[str, ...], by: str | None) -> None:
    """Replace a person's roles. With none, they can no longer sign."""
    context.administrator(by).people.change(name, roles=roles)
    click.echo(_("Saved."))


@command("limit", Text("Limit a person's role to some procedures."), people_group)
@click.argument("name")
@option("--role", type=ROLE, required=True, help=Text("The role."))
@option(
    "--procedure",
    "procedures",
    metavar="NAME",
    multiple=True,
    help=Text("May be repeated. With none, the role is for all procedures again."),
)
@by_option
@pass_context
def limit_role(
    context: Context, name: str, role: str, procedures: tuple[str, ...], by: str | None
) -> None:
    """Limit one of a person's roles to the named procedures, or lift the limit."""
    context.administrator(by).people.limit_role(name, role, procedures)
    click.echo(_("Saved."))


@command("pin", Text("Give a person a new PIN."), people_group)
@click.argument("name")
@by_option
@pass_context
def set_pin(context: Context, name: str, by: str | None) -> None:
    """Prompt for a person's new PIN, and store it."""
    context.administrator(by).people.change(name, pin=ask_pin(name, new=True))
    click.echo(_("Saved."))


@command("rename", Text("Put a person's name right."), people_group)
@click.argument("name")
@click.argument("new_name")
@by_option
@pass_context
def rename(context: Context, name: str, new_name: str, by: str | None) -> None:
    """Correct a person's name."""
    context.administrator(by).people.rename(name, new_name)
    click.echo(_("Saved."))


@command("post", Text("Give a person's post, which is printed when they approve."), people_group)
@click.argument("name")
@click.argument("post")
@by_option
@pass_context
def set_post(context: Context, name: str, post: str, by: str | None) -> None:
    """Set a person's post (job title), which is printed on the certificates that they approve."""
    context.administrator(by).people.set_post(name, post)
    click.echo(_("Saved."))


@command("signature", Text("Give the picture of a person's signature."), people_group)
@click.argument("name")
@click.argument("file", type=FILE, required=False)
@option("--remove", is_flag=True, help=Text("They sign in ink from now on."))
@by_option
@pass_context
def set_signature(
    context: Context, name: str, file: Path | None, remove: bool, by: str | None
) -> None:
    """Set a person's signature picture from ``file``, or ``remove`` it. Exactly one is required."""
    if bool(file) == remove:
        raise InputError("give only one of {keys}", keys="FILE, --remove")
    context.administrator(by).people.set_signature_picture(name, file)
    click.echo(_("Saved."))


@command("list", Text("List the people."), people_group)
@json_option
@pass_context
def list_people(context: Context, as_json: bool) -> None:
    """Print each person with their roles and post, and whether they have a signature picture."""
    people = context.administrator().people
    everyone = [(person, people.has_signature_picture(person)) for person in people.everyone()]
    if as_json:
        print_json([_person_as_json(person, has_picture) for person, has_picture in everyone])
    else:
        show_table(
            [_("Person"), _("Roles"), _("Post"), _("Signature picture"), _("Limits")],
            (
                [
                    person.name,
                    ", ".join(translate(ROLE_NAMES[role]) for role in person.roles),
                    person.post,
                    "✓" if has_picture else "",
                    translate(people.describe_limits(person) or ""),
                ]
                for person, has_picture in everyone
            ),
        )


def _person_as_json(person: Person, has_picture: bool) -> dict[str, object]:
    """Return a person's JSON object, which has "post", "limits" and "signature" only if set."""
    fields: dict[str, object] = {"name": person.name, "roles": person.roles}
    if person.post:
        fields["post"] = person.post
    if person.limits:
        fields["limits"] = dict(person.limits)
    if has_picture:
        fields["signature"] = True
    return fields


COMMANDS = (people_group,)
