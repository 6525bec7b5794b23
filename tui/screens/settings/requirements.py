"""The screen for the lab's named requirements for statements of conformity."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from textual.app import ComposeResult
from textual.containers import VerticalScroll

from firmware_host.api import KeptRequirement, Person
from procedures.core.conformity.report_tables import REQUIREMENT, RULE
from procedures.core.conformity.rules import RULE_NAMES
from procedures.core.procedure import Procedure
from procedures.core.text import Text
from tui.language import _, translate
from tui.screens.jobs.conformity_fields import typed_request, typed_request_fields
from tui.widgets.dialogs import Choice, Form, Values, ask_to_confirm
from tui.widgets.listing import Listing
from tui.widgets.page import Key, Label, Page

TITLE = Text("Requirements for conformity")


def describe(kept: KeptRequirement, procedures: Mapping[str, Procedure]) -> str:
    """Return a requirement with its limits and its rule, on one line."""
    procedure = procedures.get(kept.procedure)
    return translate(kept.describe(procedure.limit_fields if procedure else ()))


def differences(was: object, now: object, procedures: Mapping[str, Procedure]) -> list[str]:
    """Return a line for each requirement that a recorded change removed (-) or added (+)."""
    old, new = (rows if isinstance(rows, list) else [] for rows in (was, now))
    return [
        f"{mark} {describe(KeptRequirement.model_construct(**row), procedures)}"
        for mark, rows, others in (("-", old, new), ("+", new, old))
        for row in rows
        if row not in others
    ]


class RequirementsPage(Page):
    """Lists the lab's own requirements, with keys to add, change or remove one."""

    HELP_TEXT = Text(
        "A client who wants a statement of conformity names a requirement, its limits and a "
        "decision rule. Those kept here are one choice in the form for a new job. Those that come "
        "with calbench, such as ATS/ERS, are always offered. A change here alters no job that has "
        "begun."
    )
    AUTO_FOCUS = "Listing"
    PERSONAL = True

    def __init__(self, approver: Person) -> None:
        super().__init__()
        self._approver = approver

    def title_text(self) -> str:
        return translate(TITLE)

    def body(self) -> ComposeResult:
        labels = translate(REQUIREMENT), _("Procedure"), translate(RULE)
        self._list = Listing[KeptRequirement](*labels, empty=translate(self.HELP_TEXT))
        yield self._list
        with VerticalScroll(id="detail", can_focus=False):
            yield Label()

    def load(self) -> None:
        """List the requirements in the present settings."""
        self._kept = self.visitor.settings.current().conformity.requirements
        self._procedures = self.visitor.methods.procedures()
        titles = self.visitor.methods.titles()

        def cells(kept: KeptRequirement) -> list[str]:
            title = titles.get(kept.procedure, kept.procedure)
            return [kept.requirement, translate(title), translate(RULE_NAMES[kept.rule])]

        self._list.fill(self._kept, cells)
        self.on_data_table_row_highlighted()

    def on_data_table_row_highlighted(self) -> None:
        """Show the selected requirement in full beneath the list."""
        kept = self._list.selected
        self.query_one("#detail Label", Label).show(
            describe(kept, self._procedures) if kept else ""
        )

    def keys(self) -> Iterator[Key]:
        """Yield the keys to add a requirement, change or remove the selected one, and leave."""
        yield Key("n", _("Add"), self._choose_procedure)
        if kept := self._list.selected:
            if (procedure := self._procedures.get(kept.procedure)) and procedure.conformity:
                yield Key("enter", _("Change"), partial(self._edit, procedure, kept))
            yield Key("x", _("Remove"), partial(self._ask_to_remove, kept))
        yield self.leave_key()

    def _choose_procedure(self) -> None:
        """Ask which procedure a new requirement is for, and then open its form."""
        options = [
            (translate(procedure.title), partial(self._edit, procedure, None))
            for procedure in self._procedures.values()
            if procedure.conformity
        ]
        self.app.push_screen(Choice(_("Procedure"), *options))

    def _edit(self, procedure: Procedure, old: KeptRequirement | None) -> None:
        """Open the form for a requirement, which takes the place of ``old`` if that is given."""

        def submit(values: Values) -> None:
            request = typed_request(procedure, values)
            new = KeptRequirement.model_construct(**dict(request), procedure=procedure.name)
            replaced = [new if kept is old else kept for kept in self._kept]
            self._save(replaced if old else [*self._kept, new])

        def warnings(values: Values) -> list[Text]:
            return list(typed_request(procedure, values).unusual_limits(procedure.limit_fields))

        note = _("The limits are those of the method file.")
        if procedure.limit_fields:
            note = _("A result whose limit is left empty is not judged.")
        fields = typed_request_fields(procedure, old)
        with self.bench_app.acting(self._approver):
            self.app.push_screen(
                Form(translate(procedure.title), fields, submit, note=note, doubts=warnings)
            )

    def _ask_to_remove(self, old: KeptRequirement) -> None:
        """Ask for confirmation, and then remove a requirement."""

        def remove() -> None:
            self._save([kept for kept in self._kept if kept is not old])
            self.on_screen_resume()

        question = _("Remove {name}? Jobs that have it keep it.", name=old.requirement)
        ask_to_confirm(self, question, _("Remove"), remove)

    def _save(self, requirements: Sequence[KeptRequirement]) -> None:
        """Save the whole list in the approver's name."""
        rows = [kept.model_dump(mode="json") for kept in requirements]
        self.session_of(self._approver).settings.change({("conformity", "requirements"): rows})
