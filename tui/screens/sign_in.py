"""Asking who is at the bench, and for their PIN."""

from collections.abc import Callable, Iterator
from functools import partial

from textual import events

from firmware_host.errors import RefusedError
from firmware_host.i18n import _
from firmware_host.lab import people
from firmware_host.lab.people import Person
from tui.screens.dialogs import Field, Form, Next, Values
from tui.screens.page import Key
from tui.screens.station import Station
from tui.screens.status import demo_pins


class SignIn(Form):
    """The PIN can be typed at once; + and - or the arrows choose the person."""

    AUTO_FOCUS = "Picker"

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


def ask_who(
    app: Station, title: str, roles: tuple[str, ...], then: Callable[[Person], object]
) -> None:
    """For someone who has one of the roles."""
    names = [each.name for each in people.everyone(app.home) if set(roles) & set(each.roles)]
    if not names:
        raise RefusedError(
            "Nobody has the role “{role}” yet. An approver can give it, under People.",
            role=people.ROLES[roles[0]],
        )

    def submit(values: Values) -> Next:
        return partial(then, people.sign_in(app.home, values["name"], values["pin"]))

    fields = [
        Field("name", _("Person"), app.operator, choices=[(name, name) for name in names]),
        Field("pin", _("PIN"), required=True, secret=True),
    ]
    app.push_screen(SignIn(title, fields, submit, note=demo_pins(app.home, names)))
