"""People and their roles. An approver manages them, and anyone changes their own PIN."""

from collections.abc import Iterator
from functools import partial

from textual.app import ComposeResult

from firmware_host.documents import chores
from firmware_host.home import Home
from firmware_host.i18n import _, translate
from firmware_host.lab import people
from firmware_host.lab.people import ROLES, Person
from procedures.text import InputError, Text
from procedures.typed import half_width
from tui.screens.dialogs import Field, Form, Next, Slow, Values, ask_first, yes_or_no
from tui.screens.files import ask_for_picture
from tui.screens.listing import Listing
from tui.screens.page import Key, Page
from tui.screens.sign_in import ask_who
from tui.screens.station import Station
from tui.screens.working import Working


def pin_fields(*, required: bool) -> list[Field]:
    return [
        Field(key, label, required=required, secret=True)
        for key, label in (("pin", _("PIN")), ("again", _("Once more")))
    ]


def new_pin(values: Values) -> str:
    if half_width(values["pin"]) != half_width(values["again"]):
        raise InputError("The two PINs differ.")
    return values["pin"]


def change_own_pin(page: Page) -> None:
    def ask(person: Person) -> None:
        def submit(values: Values) -> Slow:
            change = partial(people.change, name=person.name, by=person.name, pin=new_pin(values))
            return Slow(change, lambda _nothing: partial(page.say, _("Saved."), good=True))

        title = _("A new PIN for {name}", name=person.name)
        note = _("A PIN is 6 to 64 digits.")
        page.app.push_screen(Form(title, pin_fields(required=True), submit, note=note))

    ask_who(page.bench_app, _("First, your present PIN"), tuple(ROLES), ask)


def change_own_signature(page: Page) -> None:
    """Nobody gives another's. An approver can only take one away."""

    def ask(person: Person) -> None:
        keep = partial(chores.set_autograph, person.name, person.name)
        has_one = bool(people.autograph(page.home.store, person))
        note = _("A scan or a photograph of your signature, on white paper.")
        ask_for_picture(page, _("My signature"), keep, has_one=has_one, note=note)

    ask_who(page.bench_app, _("My signature"), tuple(ROLES), ask)


def person_form(
    home: Home, by: Person | None, old: Person | None = None, then: Next = None
) -> Form:
    """With nobody ``by``, this is the bench's first person, who gets every role."""

    def submit(values: Values) -> Slow:
        return Slow(partial(keep, values), lambda _nothing: then)

    def keep(values: Values, home: Home) -> None:
        pin, roles = new_pin(values), [role for role in ROLES if by is None or values[role]]
        name = people.entitled(home, by, "approver") if by else values["name"]
        if old:
            people.change(home, old.name, name, roles=roles, pin=pin or None)
        else:
            people.add(home, values["name"], roles, pin, name)

    fields = [] if old else [Field("name", _("Person"), required=True)]
    if by:
        fields += [
            yes_or_no(role, translate(label), role in (old.roles if old else ("calibrator",)))
            for role, label in ROLES.items()
        ]
    fields += pin_fields(required=not old)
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

    PERSONAL = True

    def __init__(self, approver: Person) -> None:
        super().__init__()
        self._approver = approver

    def title_text(self) -> str:
        return _("People")

    def body(self) -> ComposeResult:
        self._list = Listing[Person](
            _("Person"), *map(translate, ROLES.values()), _("Post"), _("Signature picture")
        )
        yield self._list

    def load(self) -> None:
        app = self.bench_app
        app.person = app.person and people.as_of_now(self.home, app.person)
        self._list.fill(
            people.everyone(self.home),
            lambda each: [
                each.name,
                *("✓" if role in each.roles else "" for role in ROLES),
                each.post,
                "✓" * bool(people.autograph(self.home.store, each)),
            ],
        )

    def keys(self) -> Iterator[Key]:
        yield Key("n", _("Add"), self._edit)
        if person := self._list.selected:
            yield Key("enter", _("Change"), partial(self._edit, person))
            yield Key("r", _("Put the name right"), partial(self._rename, person))
            yield Key("p", _("Post"), partial(self._post, person))
            if people.autograph(self.home.store, person):
                question = _("{name} will sign in ink from now on.", name=person.name)
                label, then = _("Remove the picture"), partial(self._no_picture, person)
                yield Key("x", label, partial(ask_first, self, question, label, then))
        yield self.leave_key()

    def _edit(self, old: Person | None = None) -> None:
        self.app.push_screen(person_form(self.home, self._approver, old))

    @property
    def _by(self) -> str:
        return people.entitled(self.home, self._approver, "approver")

    def _post(self, person: Person) -> None:
        def submit(values: Values) -> None:
            people.set_post(self.home, person.name, values["post"], self._by)

        note = _("It is printed beside their name when they approve.")
        fields = [Field("post", _("Post"), person.post)]
        self.app.push_screen(Form(person.name, fields, submit, note=note))

    def _no_picture(self, person: Person) -> None:
        work = partial(chores.set_autograph, person.name, self._by, None)
        title = _("Remove the picture")
        self.app.push_screen(Working(title, work, lambda _nothing: None, stores=True, runs="apart"))

    def _rename(self, person: Person) -> None:
        def submit(values: Values) -> None:
            people.rename(self.home, person.name, values["name"], self._by)

        field = Field("name", _("Person"), person.name, required=True)
        note = _("It stays the same person. Certificates that are already issued do not change.")
        self.app.push_screen(Form(_("Put the name right"), [field], submit, note=note))


def open_people(app: Station) -> None:
    """If the first start was broken off before there was anyone, it goes on here."""
    if people.everyone(app.home):
        ask_who(app, _("People"), ("approver",), lambda person: app.push_screen(PeoplePage(person)))
    else:
        app.push_screen(person_form(app.home, None))
