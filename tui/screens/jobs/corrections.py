"""The dialogs that correct a job's readings, details and standards."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any

from rich.cells import set_cell_size

from firmware_host.api import JobRecord, Person, RegisteredStandard, Review
from procedures.core.conformity.request import ConformityRequest
from procedures.core.job import Observation
from procedures.core.report_tables import format_observation, source_of
from procedures.core.review import name_and_serial
from procedures.core.standards import Standard
from procedures.core.text import InputError, Text
from procedures.core.work_periods import measurements
from tui.language import _, translate
from tui.screens.jobs.autofill import ClientForm, values_with_receipt_date
from tui.screens.jobs.conformity_fields import request_in
from tui.screens.jobs.new_job import header_fields, header_values
from tui.tables import validity_note
from tui.widgets.dialogs import (
    Field,
    FollowUp,
    Form,
    LongChoice,
    Option,
    Values,
    ask_text,
    ask_to_confirm,
)
from tui.widgets.page import Page

LABEL_CELLS, VALUE_CELLS = 30, 14  # the widths of the columns in the list of readings
KEEP_STANDARD = "\0"  # the choice that keeps the job's standard; no serial number can be this

# Stores a correction, given the new values by dotted key and the reason.
Correct = Callable[[Mapping[str, Any], str], None]


def describe_observation(each: Observation) -> str:
    """Return the value of the observation ``each`` as it is shown, followed by any remark."""
    return f"{translate(format_observation(each))} {each.remark}".strip()


def ask_what_to_correct(page: Page, review: Review, person: Person) -> None:
    """Open a menu of the job's details, readings and standards, for ``person`` to correct one.

    The menu keeps its order, so the same keys always reach the same line.
    """

    def correct(changes: Mapping[str, Any], reason: str) -> None:
        if not page.session_of(person).jobs.correct(review, changes, reason):
            raise InputError("Nothing was changed.", code="nothing-changed")

    def describe(observation: Observation) -> str:
        label = set_cell_size(translate(observation.slot.label), LABEL_CELLS)
        source = translate(source_of(review.record.job.original(observation)))
        corrected = [_("Corrected")] if observation.reason else []
        marks = "  ".join([source, *corrected, observation.remark])
        value = set_cell_size(translate(format_observation(observation)), VALUE_CELLS)
        return f"{label}{value}  {marks}".rstrip()

    readings = [
        (describe(observation), partial(_correct_reading, page, review, correct, observation))
        for observation in review.correctable
    ]
    details = (
        _("The client, the instrument, the place or the requirement"),
        partial(_correct_details, page, review.record, correct),
    )
    options = details, *readings, *_standard_options(page, review.record, correct)
    page.app.push_screen(LongChoice(_("What is to be corrected?"), *options))


def _standard_options(page: Page, record: JobRecord, correct: Correct) -> Iterator[Option]:
    """Yield a menu option for each standard in the register that could replace one of the job's."""
    for role, entry in page.visitor.standards.replacements_by_role(record):
        name = name_and_serial(entry.standard)
        label = _(
            "{purpose}: take {name} from the register",
            purpose=record.procedure.purpose(role),
            name=name,
        )
        submit = partial(correct, {f"standards.{role}": entry.standard.serial})
        yield label, partial(ask_text, page, translate(name), _("Reason"), submit)


def _correct_reading(page: Page, review: Review, correct: Correct, old: Observation) -> None:
    """Ask for a reading's new value and a reason, after any warning about changing it."""

    def submit(values: Values) -> None:
        correct({old.slot.key: values["value"]}, values["reason"])

    fields = [Field("value", _("Now"), required=True), Field("reason", _("Reason"), required=True)]
    note = _("It was {value}. The record keeps both.", value=describe_observation(old))
    form = Form(translate(old.slot.label), fields, submit, note=note)
    if warnings := page.visitor.jobs.warnings_for_correction(review, {old.slot.key: ""}):
        question = translate(warnings[0].text)
        ask_to_confirm(page, question, _("Override it"), partial(page.app.push_screen, form))
    else:
        page.app.push_screen(form)


class DetailsForm(ClientForm):
    """A form for changing a job's client, instrument and place, followed by ``more`` fields."""

    def __init__(
        self,
        record: JobRecord,
        more: list[Field],
        submit: Callable[[Values], FollowUp],
        title: str,
        requirements: Iterable[ConformityRequest] = (),
    ) -> None:
        self._record = record
        known = values_with_receipt_date(record)
        fields = [*header_fields(record.procedure, known, requirements=requirements), *more]
        super().__init__(title, fields, submit, doubts=self._warnings, button=_("Save"))
        self._client = record.header.customer.name, record.header.customer.address

    def _take_client(self, name: str, address: str, then: Callable[[], object]) -> None:
        """Fill in a client. A different, registered client does not inherit the old address."""
        is_old_address = name != self._client[0] and address == self._client[1]
        known = self.visitor.clients.addresses(name)
        super()._take_client(name, "" if is_old_address and known else address, then)

    def _warnings(self, values: Values) -> list[Text]:
        """Return the warnings about the client, standards and request that the form holds."""
        changes: dict[str, object] = {
            "customer.name": values["customer"],
            "customer.address": values["address"],
            "conformity": request_in(self._record.procedure, values),
        }
        warnings = self.visitor.jobs.warnings_for_correction(
            self._record.number, changes | _chosen_standards(values)
        )
        return [warning.text for warning in warnings]


def _correct_details(page: Page, record: JobRecord, correct: Correct) -> None:
    """Open the form that corrects a finished job's client, instrument, place and date."""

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
    requirements = page.visitor.measuring.requirements(record.procedure)
    page.app.push_screen(DetailsForm(record, more, submit, _("Correct"), requirements))


def revise_details(
    page: Page, record: JobRecord, who: Person | str, then: Callable[[bool], object]
) -> None:
    """Open the form that changes the details and standards of a job that is being measured.

    ``then`` is called after saving, with whether a standard was changed.
    """

    def submit(values: Values) -> FollowUp:
        chosen = _chosen_standards(values)
        changes = header_values(record.procedure, values) | chosen
        is_new_request = changes["conformity"] != record.header.conformity
        if is_new_request and values["reason"] == reason.value and measurements(record.job):
            raise InputError(
                "{what}: say why the requirement changes after measuring began.", what=reason.label
            )
        page.session_of(who).measuring.revise_details(record.number, changes, values["reason"])
        return partial(then, bool(chosen))

    choices = list(_standard_fields(record, page.visitor.standards.replacements_by_role(record)))
    reason = Field("reason", _("Reason"), _("A slip at the start"), required=True)
    requirements = page.visitor.measuring.requirements(record.procedure)
    form = DetailsForm(record, [*choices, reason], submit, _("Details"), requirements)
    page.app.push_screen(form)


def _chosen_standards(values: Values) -> Values:
    """Return the standards that the form changes, by dotted key."""
    return {
        key: serial
        for key, serial in values.items()
        if key.startswith("standards.") and serial != KEEP_STANDARD
    }


def _standard_fields(
    record: JobRecord, replacements: tuple[tuple[str, RegisteredStandard], ...]
) -> Iterator[Field]:
    """Yield a field for each role of standard that the job uses, or could use.

    The job's own copy is the first choice. The register may have others, or a newer certificate.
    """
    procedure = record.procedure
    for role in procedure.roles:
        used = getattr(record.header.standards, role)
        choices = [(KEEP_STANDARD, _describe_standard(used) if used else _("None"))]
        choices += [
            (
                entry.standard.serial,
                f"{_describe_standard(entry.standard)} {validity_note(entry)}".strip(),
            )
            for its_role, entry in replacements
            if its_role == role
        ]
        if used and role in procedure.optional_standards:
            choices.append(("", _("None")))
        if used or len(choices) > 1:
            label = translate(procedure.purpose(role))
            yield Field(f"standards.{role}", label, KEEP_STANDARD, choices=choices, verbatim=True)


def _describe_standard(standard: Standard) -> str:
    """Return a standard's serial number, certificate number and name, on one line."""
    return f"{standard.serial} {standard.certificate} {standard.name}"
