"""Answering for one row: whether it is read, what it is for, and what its cells should say."""

from collections.abc import Callable

from firmware_host.api import ImportPreview, ImportRow
from procedures.standards import ROLES
from tui.language import _, translate
from tui.screens.dialogs import Field, Form, Next, Values
from tui.tables import harmless


def form_for_row(
    preview: ImportPreview, row: ImportRow, answered: Callable[[Values], Next]
) -> Form:
    """Only what differs from the file is an answer."""
    cells = preview.answerable(row)
    in_file = {key: harmless(text)[:400] for key, _label, text in cells}
    now = in_file | dict(preview.answer_to(row))
    as_found = ("", _("As calbench finds"))
    takes = (
        as_found,
        ("skip", _("Leave it out")),
        ("use", _("Read it, however it is marked")),
        ("insist", _("Believe it over the register")),
    )
    fields = [Field("take", _("This row"), now.get("take", ""), choices=takes)]
    if ("role",) in preview.column_uses:
        roles = [(role, translate(kind.purpose)) for role, kind in ROLES.items()]
        fields.append(Field("role", _("Used as"), now.get("role", ""), choices=(as_found, *roles)))
    fields += [Field(key, translate(label), now[key], verbatim=True) for key, label, _text in cells]

    def submit(values: Values) -> Next:
        typed = {key: text.strip() for key, text in values.items()}
        return answered(
            {k: text for k, text in typed.items() if text != in_file.get(k, "").strip()}
        )

    note = harmless(translate(row.detail or ""))[:220]
    form = Form(harmless(translate(row.place)), fields, submit, note=note, button=_("Save"))
    if key := preview.key_at_fault(row):
        form.call_after_refresh(form.set_focus, form.inputs[key])
    return form
