"""People and their roles. Only an approver gets here."""

from collections.abc import Iterator
from functools import partial

from textual.app import ComposeResult

from firmware_host.home import Home
from firmware_host.i18n import _, translate
from firmware_host.lab import people
from firmware_host.lab.people import ROLES, Person
from procedures.text import InputError, Text
from tui.screens.dialogs import Field, Form, Next, Values, yes_or_no
from tui.screens.listing import Listing
from tui.screens.page import Key, Page


def person_form(
    home: Home, by: Person | None, old: Person | None = None, then: Next = None
) -> Form:
    """With nobody ``by``, this is the bench's first person, who gets every role."""

    def submit(values: Values) -> Next:
        if values["pin"] != values["again"]:
            raise InputError("The two PINs differ.")
        roles = [role for role in ROLES if by is None or values[role]]
        if old and by:
            people.change(home, old.name, by.name, roles=roles, pin=values["pin"] or None)
        else:
            people.add(
                home, values["name"], roles, values["pin"], by.name if by else values["name"]
            )
        return then

    fields = [] if old else [Field("name", _("Person"), required=True)]
    if by:
        fields += [
            yes_or_no(role, translate(label), role in (old.roles if old else ("calibrator",)))
            for role, label in ROLES.items()
        ]
    fields += [
        Field(key, label, required=not old, secret=True)
        for key, label in (("pin", _("PIN")), ("again", _("Once more")))
    ]
    title = (
        old.name
        if old
        else _("Add a person")
        if by
        else _("The first person, who can add the others")
    )
    return Form(
        title,
        fields,
        submit,
        note=_("Leave the PIN empty to keep it.") if old else _("A PIN is 6 to 64 digits."),
    )


class PeoplePage(Page):
    HELP_TEXT = Text(
        "A calibrator measures, a checker checks, and an approver issues certificates and manages "
        "people. Nobody signs off their own measurements. "
        "When someone leaves, take their roles away."
    )

    def __init__(self, approver: Person) -> None:
        super().__init__()
        self._approver = approver

    def title_text(self) -> str:
        return _("People")

    def body(self) -> ComposeResult:
        self._list = Listing[Person](_("Person"), *map(translate, ROLES.values()))
        yield self._list

    def load(self) -> None:
        self._list.fill(
            people.everyone(self.home),
            lambda each: [each.name, *("✓" if role in each.roles else "" for role in ROLES)],
        )

    def keys(self) -> Iterator[Key]:
        yield Key("n", _("Add"), self._edit)
        if person := self._list.selected:
            yield Key("enter", _("Change"), partial(self._edit, person))
        yield self.leave_key()

    def _edit(self, old: Person | None = None) -> None:
        self.app.push_screen(person_form(self.home, self._approver, old))
