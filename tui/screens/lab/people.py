"""The screens for people and their roles.

An approver manages them, and anyone can change their own PIN and signature picture.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from textual.app import ComposeResult

from firmware_host.api import ROLE_NAMES, People, Person, permissions
from procedures.core.number_input import to_half_width
from procedures.core.text import InputError, Text
from tui.language import _, translate
from tui.screens.sign_in import ask_for_pin
from tui.widgets.app_protocol import AppProtocol
from tui.widgets.dialogs import (
    Choice,
    Field,
    FollowUp,
    Form,
    InThread,
    Values,
    ask_to_confirm,
    yes_no_field,
)
from tui.widgets.file_chooser import choose_picture
from tui.widgets.listing import Listing
from tui.widgets.page import Key, Page
from tui.widgets.progress_dialog import ProgressDialog


def pin_fields(*, required: bool) -> list[Field]:
    """Return the two secret fields in which a new PIN is typed and repeated."""
    return [
        Field(key, label, required=required, secret=True)
        for key, label in (("pin", _("PIN")), ("again", _("Once more")))
    ]


def checked_new_pin(values: Values) -> str:
    """Return the new PIN from a form's values. Raise InputError if its two copies differ."""
    if to_half_width(values["pin"]) != to_half_width(values["again"]):
        raise InputError("The two PINs differ.")
    return values["pin"]


def change_own_pin(page: Page) -> None:
    """Ask a person for their present PIN, and then let them set a new one."""

    def ask_for_new_pin(person: Person) -> None:
        def submit(values: Values) -> InThread:
            change = partial(page.session_of(person).people.change_my_pin, checked_new_pin(values))
            return InThread(
                change, lambda _nothing: partial(page.show_message, _("Saved."), good=True)
            )

        title = _("A new PIN for {name}", name=person.name)
        note = _("A PIN is 6 to 64 digits.")
        page.app.push_screen(Form(title, pin_fields(required=True), submit, note=note))

    ask_for_pin(page.bench_app, _("First, your present PIN"), permissions.EVERYONE, ask_for_new_pin)


def change_own_signature(page: Page) -> None:
    """Ask a person for their PIN, and then let them choose or remove their signature picture."""

    def ask_for_picture(person: Person) -> None:
        keep = partial(page.session_of(person).people.set_signature_picture, person.name)
        has_one = page.visitor.people.has_signature_picture(person)
        note = _("A scan or a photograph of your signature, on white paper.")
        choose_picture(page, _("My signature"), keep, has_one=has_one, note=note)

    ask_for_pin(page.bench_app, _("My signature"), permissions.STAFF, ask_for_picture)


def form_for_person(
    app: AppProtocol, by: Person | None, old: Person | None = None, then: FollowUp = None
) -> Form:
    """Return the form in which the approver ``by`` adds a person, or changes the person ``old``.

    If ``by`` is None, it adds the bench's first person, who gets every technical role. ``then``
    is called once the form is saved.
    """

    def submit(values: Values) -> InThread:
        return InThread(partial(save_person, values), lambda _nothing: then)

    def save_person(values: Values) -> None:
        pin = checked_new_pin(values)
        roles = [role for role in ROLE_NAMES if values.get(role)]
        if by is None:
            app.visitor.people.add_first(values["name"], pin)
            app.sign_in(values["name"], pin)
        elif old:
            app.session_of(by).people.change(old.name, roles=roles, pin=pin or None)
        else:
            app.session_of(by).people.add(values["name"], roles, pin)

    fields = [] if old else [Field("name", _("Person"), required=True)]
    if by:
        ticked = old.roles if old else permissions.CALIBRATOR
        for role, label in ROLE_NAMES.items():
            field = yes_no_field(role, translate(label), role in ticked)
            fields.append(replace(field, seldom=role in permissions.CLERK))
    fields += pin_fields(required=not old)
    if old:
        title = old.name
    elif by:
        title = _("Add a person")
    else:
        title = _("The first person, who can add the others")
    return Form(
        title,
        fields,
        submit,
        note=_("Leave the PIN empty to keep it.") if old else _("A PIN is 6 to 64 digits."),
    )


def _role_cell(person: Person, role: str) -> str:
    """Return the cell that says whether a person has a role, and if only for some procedures."""
    if role not in person.roles:
        return ""
    return _("✓ limited") if role in person.limits else "✓"


class PeoplePage(Page):
    """The page on which an approver adds people, and changes their roles, names and posts."""

    HELP_TEXT = Text(
        "A calibrator measures, a checker checks, and an approver issues certificates and manages "
        "people. A clerk hands certificates over, in the office pages. Nobody signs off "
        "their own measurements. When someone leaves, take their roles away."
    )

    PERSONAL = True

    def __init__(self, approver: Person) -> None:
        super().__init__()
        self._approver = approver

    def title_text(self) -> str:
        return _("People")

    def body(self) -> ComposeResult:
        self._list = Listing[Person](
            _("Person"), *map(translate, ROLE_NAMES.values()), _("Post"), _("Signature picture")
        )
        yield self._list

    def load(self) -> None:
        """List everyone with their roles, and pick up any change to whoever is signed in."""
        app = self.bench_app
        if app.person:
            app.person = app.session_of(app.person).person
        self._list.fill(
            self.visitor.people.everyone(),
            lambda person: [
                person.name,
                *(_role_cell(person, role) for role in ROLE_NAMES),
                person.post,
                "✓" if self.visitor.people.has_signature_picture(person) else "",
            ],
        )

    def keys(self) -> Iterator[Key]:
        """Yield the keys for adding a person, and for changing the selected one."""
        yield Key("n", _("Add"), self._edit)
        if person := self._list.selected:
            yield Key("enter", _("Change"), partial(self._edit, person))
            yield Key("r", _("Put the name right"), partial(self._rename, person))
            yield Key("p", _("Post"), partial(self._edit_post, person))
            if person.roles:
                yield Key("l", _("Limit a role"), partial(self._choose_role_to_limit, person))
            if self.visitor.people.has_signature_picture(person):
                question = _("{name} will sign in ink from now on.", name=person.name)
                label = _("Remove the picture")
                remove = partial(self._remove_picture, person)
                yield Key("x", label, partial(ask_to_confirm, self, question, label, remove))
        yield self.leave_key()

    def _edit(self, old: Person | None = None) -> None:
        """Open the form that changes a person's roles and PIN, or adds one if ``old`` is None."""
        self.app.push_screen(form_for_person(self.bench_app, self._approver, old))

    @property
    def _people(self) -> People:
        """The API for people, in the approver's session."""
        return self.session_of(self._approver).people

    def _edit_post(self, person: Person) -> None:
        """Open the form for a person's post, which is their job title."""

        def submit(values: Values) -> None:
            self._people.set_post(person.name, values["post"])

        note = _("It is printed beside their name when they approve.")
        fields = [Field("post", _("Post"), person.post)]
        self.app.push_screen(Form(person.name, fields, submit, note=note))

    def _choose_role_to_limit(self, person: Person) -> None:
        """Ask which of a person's roles to limit, unless they have only one."""
        if len(person.roles) == 1:
            self._limit_role(person, person.roles[0])
            return
        options = [
            (translate(ROLE_NAMES[role]), partial(self._limit_role, person, role))
            for role in person.roles
        ]
        self.app.push_screen(Choice(_("Limit a role"), *options))

    def _limit_role(self, person: Person, role: str) -> None:
        """Open the form that says which procedures one of a person's roles is for."""
        titles = self.visitor.methods.titles()

        def submit(values: Values) -> None:
            chosen = [name for name in titles if values[name]]
            if not chosen:
                raise InputError("Choose at least one procedure, or take the role away.")
            self._people.limit_role(person.name, role, chosen if len(chosen) < len(fields) else ())

        fields = [
            yes_no_field(name, translate(title), person.has_role((role,), name))
            for name, title in titles.items()
        ]
        title = f"{person.name}  {translate(ROLE_NAMES[role])}"
        note = _("With all of them chosen, the role has no limit.")
        self.app.push_screen(Form(title, fields, submit, note=note))

    def _remove_picture(self, person: Person) -> None:
        """Remove a person's signature picture."""
        work = partial(self._people.set_signature_picture, person.name, None)
        title = _("Remove the picture")
        self.app.push_screen(ProgressDialog(title, work, lambda _nothing: None, stores=True))

    def _rename(self, person: Person) -> None:
        """Open the form that corrects a person's name."""

        def submit(values: Values) -> None:
            self._people.rename(person.name, values["name"])

        field = Field("name", _("Person"), person.name, required=True)
        note = _("It stays the same person. Certificates that are already issued do not change.")
        self.app.push_screen(Form(_("Put the name right"), [field], submit, note=note))


def open_people(app: AppProtocol) -> None:
    """Ask for an approver's PIN, and open the People page.

    If the first start was broken off before anyone was added, ask for the first person instead.
    """
    if app.visitor.people.everyone():
        ask_for_pin(
            app,
            _("People"),
            permissions.CHANGE_PEOPLE,
            lambda person: app.push_screen(PeoplePage(person)),
        )
    else:
        app.push_screen(form_for_person(app, None))
