"""Asking who is at the bench, and for their PIN."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from textual import events

from firmware_host.api import Person, RefusedError, permissions
from procedures.text import Text
from tui.language import _
from tui.screens.date_and_time import before_dating
from tui.screens.dialogs import Field, Form, InThread, Next, Values, ask_first
from tui.screens.page import Key, Keyed
from tui.screens.station import Station
from tui.screens.status import demo_pins_line


class SignIn(Form):
    """The PIN can be typed at once; + and - or the arrows choose the person."""

    HELP_TEXT = Text(
        "Type your PIN and press Enter. ← and → choose another person.\n\nIf you have forgotten "
        "it, an approver sets a new one under More → People. An approver's own comes back under "
        "More → Forgotten PIN."
    )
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

    def save(self, *, all_the_same: bool = False) -> None:
        try:
            super().save()
        finally:
            self.inputs["pin"].value = ""


def _signing_in(
    app: Station, name: str, pin: str, then: Callable[[Person], Next], *, others: bool
) -> InThread:
    def work() -> Person:
        try:
            return app.sign_in(name, pin)
        except RefusedError as error:
            if error.code != "wrong-pin" or not others:
                raise
            raise RefusedError(
                "{message} It was tried for {name}; ← and → choose another person.",
                message=error,
                name=name,
            ) from None

    return InThread(work, then)


class Lock(SignIn):
    """Over a screen whose holder has been idle. Only they can go on with it."""

    HELP_TEXT = Text(
        "Nothing has happened for a while, so the sign-in has ended. The same person's PIN goes on "
        "where they were. Esc goes back to the list for anyone else; saved readings are kept."
    )

    def __init__(self, app: Station, holder: Person, *, signed_in: bool) -> None:
        def go_on(person: Person) -> None:
            app.person = person if signed_in else None

        def submit(values: Values) -> InThread:
            return _signing_in(app, holder.name, values["pin"], go_on, others=False)

        names = [holder.name]
        super().__init__(
            _("Signed out for being idle. Enter your PIN to go on."),
            _fields(names, holder.name),
            submit,
            note=demo_pins_line(app.visitor, names),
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


def go_on_as(
    app: Station, then: Callable[[Person], object], person: Person, *, dated: bool = True
) -> None:
    with app.acting(person):
        if dated:
            before_dating(app, person.name, partial(then, person))
        else:
            then(person)


def ask_who(
    app: Station,
    title: str,
    roles: tuple[str, ...],
    then: Callable[[Person], object],
    among: Sequence[Person] | None = None,
    first: str = "",
    *,
    dated: bool = True,
) -> None:
    """For someone who has one of the roles; or, if they are fewer, for one ``among`` those.

    What they then do is ``dated``, so the first of them after a boot is asked about the clock.
    """
    names = [person.name for person in among or app.visitor.people.with_role(roles)]
    go_on = partial(go_on_as, app, then, dated=dated)

    def submit(values: Values) -> InThread:
        name, pin = values["name"], values["pin"]
        return _signing_in(app, name, pin, lambda each: partial(go_on, each), others=len(names) > 1)

    fields = _fields(names, first or app.operator)
    app.push_screen(SignIn(title, fields, submit, note=demo_pins_line(app.visitor, names)))


def as_a_keeper(app: Station, then: Callable[[Person], object]) -> None:
    app.as_one_of(
        permissions.CHANGE_STANDARDS, then, _("Only a checker or an approver changes a standard.")
    )
