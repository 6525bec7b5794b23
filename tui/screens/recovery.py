"""The dialogs that make a recovery code, and use it to replace an approver's forgotten PIN."""

from functools import partial

from firmware_host.api import Person, permissions
from tui.language import _
from tui.screens.dialogs import Choice, Field, Form, InThread, Next, Question, Values
from tui.screens.page import Page
from tui.screens.people import new_pin, pin_fields
from tui.screens.sign_in import ask_who


def open_recovery(page: Page) -> None:
    """Open the Forgotten PIN menu, which offers to use the recovery code or to make a new one."""
    title = _("Make a new recovery code")
    make = partial(
        ask_who, page.bench_app, title, permissions.CHANGE_PEOPLE, partial(offer_code, page)
    )
    page.app.push_screen(
        Choice(
            _("For anyone but an approver, an approver sets a new PIN under More → People."),
            (_("An approver has forgotten their PIN"), partial(_ask_for_code_and_new_pin, page)),
            (title, make),
        )
    )


def offer_code(page: Page, person: Person, then: Next = None) -> None:
    """Show a new recovery code, which takes effect only once it is typed back from paper.

    ``then`` is called afterwards, also if the person puts it off.
    """
    people = page.session_of(person).people
    code = people.draw_recovery_code()

    def saved() -> None:
        page.say(_("The recovery code is in effect, and any earlier one is not."), good=True)
        if then:
            then()

    def submit(values: Values) -> InThread:
        keep = partial(people.keep_recovery_code, code, typed_back=values["code"])
        return InThread(keep, lambda _nothing: saved)

    class Check(Form):
        def cancel(self) -> None:
            self.close(show)

    def check() -> None:
        field = Field("code", _("Recovery code"), required=True)
        page.app.push_screen(Check(_("Type the code from your paper"), [field], submit))

    def show() -> None:
        question = _(
            "If an approver forgets their PIN, this recovery code sets a new one. Write it down, "
            "and lock it away from the bench: it is not shown again."
        )
        later = _("Later"), then
        with page.bench_app.acting(person):
            page.app.push_screen(
                Question(
                    f"{question}\n\n      {code}",
                    (_("It is written down"), check),
                    later,
                    escaped=then,
                )
            )

    show()


def _ask_for_code_and_new_pin(page: Page) -> None:
    """Open the form in which the recovery code gives an approver a new PIN."""
    names = [(person.name, person.name) for person in page.visitor.people.recoverable()]

    def submit(values: Values) -> InThread:
        def recover() -> Person:
            page.visitor.people.recover(values["code"], values["name"], pin)
            return page.bench_app.sign_in(values["name"], pin)

        pin = new_pin(values)
        return InThread(recover, lambda person: partial(back_in, person))

    def back_in(person: Person) -> None:
        page.say(_("{name} has a new PIN, and that code is used up.", name=person.name), good=True)
        offer_code(page, person)

    fields = [
        Field("code", _("Recovery code"), required=True),
        Field("name", _("Person"), choices=names, seldom=len(names) == 1),
        *pin_fields(required=True),
    ]
    note = _("Give the code, and then a new PIN. The records and the first screen will show this.")
    page.app.push_screen(Form(_("An approver has forgotten their PIN"), fields, submit, note=note))
