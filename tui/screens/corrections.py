"""The dialogs that correct a job."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from rich.cells import set_cell_size

from firmware_host.api import Entry, JobRecord, Person, Review
from procedures.job import Observation
from procedures.review import named
from procedures.standards import ROLES, Standard
from procedures.tables import observed, source_of
from procedures.text import InputError, Text
from tui.language import _, translate
from tui.screens.dialogs import Field, Form, LongChoice, Next, Option, Values, ask_first, ask_text
from tui.screens.new_job import header_fields, header_values
from tui.screens.page import Page
from tui.screens.recall import ClientForm, all_values_of
from tui.tables import validity

LABEL_CELLS, VALUE_CELLS = 30, 14
AS_IT_IS = "\0"  # which no serial number can be


Correct = Callable[[Mapping[str, Any], str], None]  # given the changes and the reason


def as_it_reads(each: Observation) -> str:
    return f"{translate(observed(each))} {each.remark}".strip()


def ask_what_to_correct(page: Page, review: Review, person: Person) -> None:
    """The list keeps its order, so the same keys always reach the same line."""

    def correct(changes: Mapping[str, Any], reason: str) -> None:
        if not page.session_of(person).jobs.correct(review, changes, reason):
            raise InputError("Nothing was changed.", code="nothing-changed")

    def line(each: Observation) -> str:
        label = set_cell_size(translate(each.slot.label), LABEL_CELLS)
        source = translate(source_of(review.record.job.original(each)))
        marks = "  ".join([source, *[_("Corrected")] * bool(each.reason), each.remark])
        return f"{label}{set_cell_size(translate(observed(each)), VALUE_CELLS)}  {marks}".rstrip()

    readings = [
        (line(each), partial(_reading, page, review, correct, each)) for each in review.correctable
    ]
    details = (
        _("The client, the instrument or the place"),
        partial(_details, page, review.record, correct),
    )
    options = details, *readings, *_standards(page, review.record, correct)
    page.app.push_screen(LongChoice(_("What is to be corrected?"), *options))


def _standards(page: Page, record: JobRecord, correct: Correct) -> Iterator[Option]:
    """Each can be replaced by an entry of the register, as it stands now."""
    for entry in page.visitor.standards.replacements_for(record):
        name = named(entry.standard)
        label = _(
            "{purpose}: take {name} from the register", purpose=entry.standard.purpose, name=name
        )
        submit = partial(correct, {f"standards.{entry.role}": entry.standard.serial})
        yield label, partial(ask_text, page, translate(name), _("Reason"), submit)


def _reading(page: Page, review: Review, correct: Correct, old: Observation) -> None:
    def submit(values: Values) -> None:
        correct({old.slot.key: values["value"]}, values["reason"])

    fields = [Field("value", _("Now"), required=True), Field("reason", _("Reason"), required=True)]
    note = _("It was {value}. The record keeps both.", value=as_it_reads(old))
    form = Form(translate(old.slot.label), fields, submit, note=note)
    if doubts := page.visitor.jobs.doubts(review, {old.slot.key: ""}):
        question = translate(doubts[0].text)
        ask_first(page, question, _("Override it"), partial(page.app.push_screen, form))
    else:
        page.app.push_screen(form)


class DetailsForm(ClientForm):
    def __init__(
        self, record: JobRecord, more: list[Field], submit: Callable[[Values], Next], title: str
    ) -> None:
        self._record, was = record, record.header.customer
        fields = [*header_fields(record.procedure, all_values_of(record)), *more]
        super().__init__(title, fields, submit, doubts=self._unlikely, button=_("Save"))
        self._client = was.name, was.address

    def _take_client(self, name: str, address: str, then: Callable[[], object]) -> None:
        """Another client whom the register knows brings their own address."""
        left_over = name != self._client[0] and address == self._client[1]
        known = self.visitor.clients.addresses(name)
        super()._take_client(name, "" if left_over and known else address, then)

    def _unlikely(self, values: Values) -> list[Text]:
        changes = {"customer.name": values["customer"], "customer.address": values["address"]}
        doubts = self.visitor.jobs.doubts(self._record.number, changes | _chosen_standards(values))
        return [doubt.text for doubt in doubts]


def _details(page: Page, record: JobRecord, correct: Correct) -> None:
    def submit(values: Values) -> None:
        fields = header_values(record.procedure, values) | {"date": values["date"]}
        if "follows" in values:
            fields["origin.follows"] = values["follows"]
        correct(fields, values["reason"])

    more = [
        Field("date", _("Date of calibration"), str(record.header.date), required=True),
        Field("reason", _("Reason"), required=True),
    ]
    if follows := record.origin.follows:
        more.insert(-1, Field("follows", _("Job before adjustment"), follows))
    page.app.push_screen(DetailsForm(record, more, submit, _("Correct")))


def revise_details(
    page: Page, record: JobRecord, who: Person | str, then: Callable[[bool], object]
) -> None:
    """While the job is being measured. ``then`` is told whether a standard has changed."""

    def submit(values: Values) -> Next:
        chosen = _chosen_standards(values)
        changes = header_values(record.procedure, values) | chosen
        page.session_of(who).measuring.revise_details(record.number, changes, values["reason"])
        return partial(then, bool(chosen))

    choices = list(_standard_fields(record, page.visitor.standards.replacements_for(record)))
    reason = Field("reason", _("Reason"), _("A slip at the start"), required=True)
    page.app.push_screen(DetailsForm(record, [*choices, reason], submit, _("Details")))


def _chosen_standards(values: Values) -> Values:
    """Return the standards that the form changes, by dotted key."""
    return {
        key: serial
        for key, serial in values.items()
        if key.startswith("standards.") and serial != AS_IT_IS
    }


def _standard_fields(record: JobRecord, replacements: tuple[Entry, ...]) -> Iterator[Field]:
    """The job's own copy comes first. The register may have others, or a newer certificate."""
    procedure = record.procedure
    for role in (*procedure.standards, *procedure.optional_standards):
        used = getattr(record.header.standards, role)
        choices = [(AS_IT_IS, _with_certificate(used) if used else _("None"))]
        choices += [
            (each.standard.serial, f"{_with_certificate(each.standard)} {validity(each)}".strip())
            for each in replacements
            if each.role == role
        ]
        if used and role in procedure.optional_standards:
            choices.append(("", _("None")))
        if used or choices[1:]:
            label = translate(ROLES[role].purpose)
            yield Field(f"standards.{role}", label, AS_IT_IS, choices=choices, verbatim=True)


def _with_certificate(standard: Standard) -> str:
    return f"{standard.serial} {standard.certificate} {standard.name}"
