"""Answering for one row: whether it is read, what it is for, and what its cells should say."""

from collections.abc import Callable

from firmware_host.i18n import _, translate
from firmware_host.inputs.reading import INSIST, SKIP, USE
from firmware_host.lab.imports.plan import Item
from procedures.standards import ROLES
from tui.screens.dialogs import Field, Form, Next, Values
from tui.screens.importing.draft import Draft
from tui.tables import harmless


def row_form(draft: Draft, item: Item, answered: Callable[[Values], Next]) -> Form:
    """Only what differs from the file is an answer."""
    row, register = item.found.row, draft.register
    in_file = {key: harmless(register.text_of(row, key))[:400] for key in register.answerable}
    now = in_file | dict(draft.answers.rows.get(item.found.id, {}))
    as_found = ("", _("As calbench finds"))
    takes = (
        as_found,
        (SKIP, _("Leave it out")),
        (USE, _("Read it, however it is marked")),
        (INSIST, _("Believe it over the register")),
    )
    fields = [Field("take", _("This row"), now.get("take", ""), choices=takes)]
    if ("role",) in register.uses:
        roles = [(role, translate(kind.purpose)) for role, kind in ROLES.items()]
        fields.append(Field("role", _("Used as"), now.get("role", ""), choices=(as_found, *roles)))
    fields += [
        Field(key, translate(label), now[key], verbatim=True)
        for key, label in register.answerable.items()
    ]

    def submit(values: Values) -> Next:
        typed = {key: text.strip() for key, text in values.items()}
        return answered(
            {k: text for k, text in typed.items() if text != in_file.get(k, "").strip()}
        )

    note = harmless(translate(item.detail or ""))[:220]
    form = Form(harmless(translate(row.place)), fields, submit, note=note, button=_("Save"))
    if key := register.key_at_fault(item, draft.answers.rows.get(item.found.id, {})):
        form.call_after_refresh(form.set_focus, form.inputs[key])
    return form
