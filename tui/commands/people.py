"""Managing people. Whoever can run these commands administers the bench."""

import click

from firmware_host.i18n import _, translate
from procedures.text import Text
from tui.commands.common import (
    Context,
    ask_pin,
    command,
    group,
    json_option,
    option,
    pass_context,
    print_json,
    show_table,
)

BY = "command line"
ROLE = click.Choice(["calibrator", "checker", "approver"])
people_group = group("people", Text("Who may measure, check and approve."))


@command("add", Text("Add a person."), people_group)
@click.argument("name")
@option("--role", "roles", type=ROLE, multiple=True, required=True, help=Text("May be repeated."))
@click.argument("more_roles", type=ROLE, nargs=-1, metavar="")
@pass_context
def add(context: Context, name: str, roles: tuple[str, ...], more_roles: tuple[str, ...]) -> None:
    from firmware_host.lab import people

    people.add(context.open_home(), name, roles + more_roles, ask_pin(name, new=True), BY)
    click.echo(_("Saved."))


@command(
    "roles", Text("Replace a person's roles. With none, they can no longer sign."), people_group
)
@click.argument("name")
@option("--role", "roles", type=ROLE, multiple=True, help=Text("May be repeated."))
@pass_context
def set_roles(context: Context, name: str, roles: tuple[str, ...]) -> None:
    from firmware_host.lab import people

    people.change(context.open_home(), name, BY, roles=roles)
    click.echo(_("Saved."))


@command("pin", Text("Give a person a new PIN."), people_group)
@click.argument("name")
@pass_context
def set_pin(context: Context, name: str) -> None:
    from firmware_host.lab import people

    people.change(context.open_home(), name, BY, pin=ask_pin(name, new=True))
    click.echo(_("Saved."))


@command("list", Text("List the people."), people_group)
@json_option
@pass_context
def list_people(context: Context, as_json: bool) -> None:
    from firmware_host.lab import people

    everyone = people.everyone(context.open_home())
    if as_json:
        print_json([{"name": each.name, "roles": each.roles} for each in everyone])
    else:
        show_table(
            [_("Person"), _("Roles")],
            (
                [each.name, ", ".join(translate(people.ROLES[role]) for role in each.roles)]
                for each in everyone
            ),
        )


COMMANDS = (people_group,)
