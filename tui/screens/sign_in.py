"""The dialogs that ask who is at the bench and for their PIN, the idle lock among them."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from textual import events

from firmware_host.api import Person, RefusedError, permissions
from procedures.core.text import Text
from tui.language import _
from tui.screens.date_and_time import confirm_clock_if_due
from tui.screens.status_lines import demo_pins_line
from tui.widgets.app_protocol import AppProtocol
from tui.widgets.dialogs import Field, FollowUp, Form, InThread, Values, ask_to_confirm
from tui.widgets.dialogs.sequences import result_of
from tui.widgets.page import BaseScreen, Key


class SignIn(Form):
    """A form for choosing a person and typing their PIN.

    The PIN can be typed at once, while + and - or the arrows choose the person.
    """

    HELP_TEXT = Text(
        "Type your PIN and press Enter. ← and → choose another person.\n\nIf you have forgotten "
        "it, an approver sets a new one under More → People. An approver's own comes back under "
        "More → Forgotten PIN."
    )
    AUTO_FOCUS = "Picker"
    PERSONAL = False

    def other_key(self, event: events.Key) -> bool:
        """Send a digit or Backspace to the PIN, which never has the focus. Return True if so."""
        pin = self.inputs["pin"]
        if (event.character or "").isdecimal():
            pin.value += event.character or ""
        elif event.key == "backspace":
            pin.value = pin.value[:-1]
        else:
            return False
        return True

    def keys(self) -> Iterator[Key]:
        """Yield the keys for confirming, choosing the person and cancelling."""
        yield Key("enter", _("Confirm"), self.save)
        yield Key("←→", _("Person"))
        yield Key("escape", _("Cancel"), self.close)

    def on_mount(self) -> None:
        """Keep the focus on the choice of person."""
        self.inputs["pin"].can_focus = False

    def save(self, *, all_the_same: bool = False) -> None:
        """Submit the PIN, and empty its field whatever the outcome."""
        try:
            super().save()
        finally:
            self.inputs["pin"].value = ""


def _pin_check(
    app: AppProtocol, name: str, pin: str, then: Callable[[Person], FollowUp], *, others: bool
) -> InThread:
    """Return the work that checks a PIN in a thread, and passes the person to ``then``.

    If the form offers ``others`` too, the error for a wrong PIN says for whom it was tried.
    """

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


class IdleLockDialog(SignIn):
    """The PIN dialog that covers a person's screen after they have been idle.

    Only the screen's ``holder`` can unlock it. ``signed_in`` says whether they were signed in
    before the lock, and so are again afterwards.
    """

    HELP_TEXT = Text(
        "Nothing has happened for a while, so the sign-in has ended. The same person's PIN goes on "
        "where they were. Esc goes back to the list for anyone else; saved readings are kept."
    )

    def __init__(self, app: AppProtocol, holder: Person, *, signed_in: bool) -> None:
        def unlock(person: Person) -> None:
            app.person = person if signed_in else None

        def submit(values: Values) -> InThread:
            return _pin_check(app, holder.name, values["pin"], unlock, others=False)

        names = [holder.name]
        super().__init__(
            _("Signed out for being idle. Enter your PIN to go on."),
            _sign_in_fields(names, holder.name),
            submit,
            note=demo_pins_line(app.visitor, names),
        )

    def keys(self) -> Iterator[Key]:
        """Yield the keys for confirming the PIN and for going back to the job list."""
        yield Key("enter", _("Confirm"), self.save)
        yield Key("escape", _("To the list"), self._leave)

    def _leave(self) -> None:
        """Go back to the job list, after asking if a measurement or typed text would be lost."""
        leave = self.bench_app.back_to_the_list
        screens = [screen for screen in self.app.screen_stack if isinstance(screen, BaseScreen)]
        if any(screen.running for screen in screens):
            question = _("This measurement is not saved yet. Break it off?")
            ask_to_confirm(self, question, _("Break it off"), leave)
        elif any(isinstance(screen, Form) and screen.has_unsaved_text for screen in screens):
            ask_to_confirm(self, _("What you typed has not been saved."), _("Discard it"), leave)
        else:
            leave()


def _sign_in_fields(names: list[str], first: str) -> list[Field]:
    """Return the fields for a person, with ``first`` chosen, and their PIN."""
    return [
        Field("name", _("Person"), first, choices=[(name, name) for name in names]),
        Field("pin", _("PIN"), required=True, secret=True),
    ]


def continue_as(
    app: AppProtocol, then: Callable[[Person], object], person: Person, *, dated: bool = True
) -> None:
    """Call ``then`` with a person who has given their PIN. The screens that it opens are theirs.

    The idle lock will ask for this person's PIN. If what follows is ``dated`` by the clock, they
    are first asked to confirm the clock, when that is due.
    """
    with app.acting(person):
        if dated:
            confirm_clock_if_due(app, person.name, partial(then, person))
        else:
            then(person)


def ask_for_pin(
    app: AppProtocol,
    title: str,
    roles: tuple[str, ...],
    then: Callable[[Person], object],
    among: Sequence[Person] | None = None,
    first: str = "",
    *,
    dated: bool = True,
) -> None:
    """Ask a person who has one of the roles for their PIN, and call ``then`` with that person.

    ``among`` narrows the people who are offered, and ``first`` is the name that is chosen to begin
    with. If what they go on to do is ``dated``, the first of them after a boot is asked to confirm
    the clock.
    """
    names = [person.name for person in among or app.visitor.people.with_role(roles)]
    go_on = partial(continue_as, app, then, dated=dated)

    def submit(values: Values) -> InThread:
        name, pin = values["name"], values["pin"]
        return _pin_check(
            app, name, pin, lambda person: partial(go_on, person), others=len(names) > 1
        )

    fields = _sign_in_fields(names, first or app.operator)
    app.push_screen(SignIn(title, fields, submit, note=demo_pins_line(app.visitor, names)))


async def authenticate(
    app: AppProtocol, title: str, roles: tuple[str, ...], *, dated: bool = True
) -> Person:
    """Ask a person who has one of the roles for their PIN in a sequence of dialogs; return them.

    If what they go on to do is ``dated``, they also confirm the clock when that is due.
    """
    return await result_of(partial(ask_for_pin, app, title, roles, dated=dated))


def as_checker_or_approver(app: AppProtocol, then: Callable[[Person], object]) -> None:
    """Call ``then`` with someone who may change a standard, asking for a PIN if necessary."""
    app.require_role(
        permissions.CHANGE_STANDARDS, then, _("Only a checker or an approver changes a standard.")
    )
