"""Asking who is at the bench, and for their PIN."""

from collections.abc import Callable, Iterator
from functools import partial

from textual import events

from firmware_host.errors import RefusedError
from firmware_host.i18n import _
from firmware_host.lab import people
from firmware_host.lab.people import Person
from firmware_host.lab.standards import KEEPERS
from procedures.text import Text
from tui.screens.dialogs import Field, Form, Next, Values, ask_first
from tui.screens.page import Key, Keyed
from tui.screens.station import Station
from tui.screens.status import demo_pins


class SignIn(Form):
    """The PIN can be typed at once; + and - or the arrows choose the person."""

    AUTO_FOCUS = "Picker"
    PERSONAL = False

    def other_key(self, event: events.Key) -> bool:
        pin = self.inputs["pin"]
        if (event.character or "").isdecimal():
            pin.value += event.character or ""
        elif event.key == "backspace":
            pin.value = pin.value[:-1]
        else:
            return False
        return True

    def keys(self) -> Iterator[Key]:
        yield Key("enter", _("Confirm"), self.save)
        yield Key("←→", _("Person"))
        yield Key("escape", _("Cancel"), self.close)

    def on_mount(self) -> None:
        self.inputs["pin"].can_focus = False


class Lock(SignIn):
    """Over a screen whose holder has been idle. Only they can go on with it."""

    HELP_TEXT = Text(
        "Nothing has happened for a while, so the sign-in has ended. The same person's PIN goes on "
        "where they were. Esc goes back to the list for anyone else; saved readings are kept."
    )

    def __init__(self, app: Station, holder: Person, *, signed_in: bool) -> None:
        def submit(values: Values) -> Next:
            person = people.sign_in(app.home, holder.name, values["pin"])
            app.person = person if signed_in else None
            return None

        names = [holder.name]
        super().__init__(
            _("Signed out for being idle. Enter your PIN to go on."),
            _fields(names, holder.name),
            submit,
            note=demo_pins(app.home, names),
        )

    def keys(self) -> Iterator[Key]:
        yield Key("enter", _("Confirm"), self.save)
        yield Key("escape", _("To the list"), self._leave)

    def _leave(self) -> None:
        leave = self.bench_app.back_to_the_list
        beneath = [each for each in self.app.screen_stack if isinstance(each, Keyed)]
        if any(each.running for each in beneath):
            question = _("This measurement is not saved yet. Break it off?")
            ask_first(self, question, _("Break it off"), leave)
        elif any(isinstance(each, Form) and each.typed_in for each in beneath):
            ask_first(self, _("What you typed has not been saved."), _("Discard it"), leave)
        else:
            leave()


def _fields(names: list[str], first: str) -> list[Field]:
    return [
        Field("name", _("Person"), first, choices=[(name, name) for name in names]),
        Field("pin", _("PIN"), required=True, secret=True),
    ]


def ask_who(
    app: Station, title: str, roles: tuple[str, ...], then: Callable[[Person], object]
) -> None:
    """For someone who has one of the roles."""
    names = [each.name for each in people.everyone(app.home) if set(roles) & set(each.roles)]
    if not names:
        raise RefusedError(
            "Nobody has the role {role} yet. An approver can give it, under People.",
            role=people.any_of(roles),
        )

    def go_on(person: Person) -> None:
        with app.acting(person):
            then(person)

    def submit(values: Values) -> Next:
        return partial(go_on, people.sign_in(app.home, values["name"], values["pin"]))

    app.push_screen(
        SignIn(title, _fields(names, app.operator), submit, note=demo_pins(app.home, names))
    )


def as_a_keeper(app: Station, then: Callable[[Person], object]) -> None:
    app.as_one_of(KEEPERS, then, _("Only a checker or an approver changes a standard."))
