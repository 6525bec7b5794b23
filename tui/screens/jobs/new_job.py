"""The form for a new job. What the lab already knows is filled in."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from firmware_host.api import (
    Measuring,
    Person,
    RegisteredStandard,
    error_context,
    folded,
    permissions,
)
from procedures.core import number_input
from procedures.core.conformity.request import ConformityRequest
from procedures.core.interval import INTERVAL_LABEL, USUAL_MONTHS
from procedures.core.procedure import Procedure
from procedures.core.text import Text
from tui.language import _, translate
from tui.screens.jobs.autofill import (
    MONTHS,
    AutofillForm,
    flatten_details,
    values_with_receipt_date,
)
from tui.screens.jobs.conformity_fields import CHOICE, request_fields, request_in
from tui.screens.lab.standards import form_for_standard
from tui.tables import validity_note
from tui.widgets.app_protocol import AppProtocol
from tui.widgets.dialogs import Choice, Field, InThread, Values, yes_no_field


def choose_procedure(app: AppProtocol) -> None:
    """Ask which procedure to use, then open the form for a new job."""
    options = [
        (translate(procedure.title), partial(ask_for_new_job, app, procedure))
        for procedure in app.visitor.methods.procedures().values()
    ]
    app.push_screen(Choice(_("What will you calibrate?"), *options))


def ask_for_new_job(
    app: AppProtocol, procedure: Procedure, known: Values | None = None, after: str | None = None
) -> None:
    """Open the form for a new job, after a sign-in and after adding any missing standard.

    ``known`` holds values to fill in. ``after`` is the number of the job on the same instrument
    before it was adjusted.
    """
    if procedure.method_sha256:  # It may be an earlier job's revision.
        procedure = app.visitor.methods.procedure(procedure.name)
    if known is None and (sample := app.visitor.measuring.sample_details(procedure)):
        known = flatten_details(**sample)

    def prepare(person: Person) -> None:
        app.session_of(person).measuring.ensure_may_start(procedure)
        if not (missing := app.visitor.measuring.missing_standards(procedure)):
            app.push_screen(NewJobForm(app, procedure, known or {}, after))
            return
        why = _(
            "The register lacks a standard: {purpose}. A checker or an approver can add it.",
            purpose=procedure.purpose(missing[0]),
        )
        app.require_role(permissions.CHANGE_STANDARDS, partial(add_standard, missing[0]), why)

    def add_standard(role: str, by: Person) -> None:
        own = procedure.own_roles.get(role)
        register_role, unit = procedure.register_roles(role)[0], own.unit if own else ""
        app.push_screen(form_for_standard(app.session_of(by), register_role, then=begin, unit=unit))

    begin = partial(app.require_sign_in, permissions.MEASURE, prepare)
    begin()


def header_fields(
    procedure: Procedure,
    known: Values,
    seldom: Collection[str] = (),
    requirements: Iterable[ConformityRequest] = (),
) -> Iterator[Field]:
    """Yield the form fields for a job's client, instrument and place, filled in from ``known``.

    ``seldom`` holds the keys of rarely used fields, which Enter passes over. ``requirements`` are
    those to offer for a statement of conformity.
    """

    def field(key: str, label: str, default: str = "", *, required: bool = False) -> Field:
        return Field(key, label, known.get(key, default), required, seldom=key in seldom)

    yield field("serial", _("Serial number"), required=True)
    yield replace(field("customer", _("Client"), required=True), path="customer.name")
    yield field("address", _("Address"))
    yield field("name", _("Instrument"), procedure.instrument_name, required=True)
    yield field("model", _("Model"))
    yield field("maker", _("Manufacturer"))
    yield from (
        field(declared.key, translate(declared.label)) for declared in procedure.header_fields
    )
    yield field("received", _("Date of receipt"))
    for detail in procedure.instrument.details:
        choices = [(value, translate(label)) for value, label in detail.choices]
        yield Field(
            detail.key,
            translate(detail.label),
            known.get(detail.key, detail.default),
            required=not choices,
            choices=choices,
        )
    yield field("place", _("Place of calibration"), required=True)
    yield yes_no_field("interval", _("Client wants an interval"), bool(known.get("interval")))
    months = field(MONTHS, translate(INTERVAL_LABEL), str(USUAL_MONTHS))
    yield replace(months, path="interval_months")
    yield from request_fields(procedure, requirements, known.get(CHOICE, ""))


def header_values(procedure: Procedure, values: Values) -> dict[str, Any]:
    """Convert a form's values into a job's details: client, instrument, place and the rest.

    Raise InputError if a numeric detail of the instrument is not a number.
    """
    instrument: dict[str, Any] = {key: values[key] for key in ("name", "model", "maker", "serial")}
    for detail in procedure.instrument.details:
        with error_context(detail.label):
            text = values[detail.key]
            instrument[detail.key] = (
                number_input.parse_number(text, detail.unit) if detail.is_number else text
            )
    customer = {
        "name": values["customer"],
        "address": values["address"],
        "wants_interval": bool(values["interval"]),
    }
    details: dict[str, Any] = {
        "customer": customer,
        "instrument": instrument,
        "place": values["place"],
        "received": values.get("received") or None,
        "interval_months": folded(values.get(MONTHS, "")).removesuffix("个月").strip() or None,
        "conformity": request_in(procedure, values),
    }
    for declared in procedure.header_fields:
        table = declared.path.rpartition(".")[0]
        (details[table] if table else details)[declared.key] = values.get(declared.key, "")
    return details


class NewJobForm(AutofillForm):
    """The form that starts a job: its client, instrument, place and standards.

    ``known`` holds values to fill in. ``after`` is the number of the job before an adjustment.
    """

    def __init__(
        self, app: AppProtocol, procedure: Procedure, known: Values, after: str | None = None
    ) -> None:
        self._procedure, self._after = procedure, after
        self._copied_from = known.get("customer", ""), known.get("address", "")
        if known.get("customer"):
            client = app.visitor.clients.current_name_and_address(*self._copied_from)
            known = known | dict(zip(("customer", "address"), client, strict=True))
            known.setdefault("order", app.visitor.measuring.current_order(client[0]))
        defaults = app.visitor.measuring.defaults(procedure)
        # Enter stops at these optional fields only if the lab filled them in for its last job.
        last_values = values_with_receipt_date(defaults.last_job) if defaults.last_job else {}
        optional = [*(declared.key for declared in procedure.header_fields), "received"]
        seldom = [key for key in optional if not last_values.get(key)]
        requirements = app.visitor.measuring.requirements(procedure)
        fields = [
            *header_fields(procedure, {"place": defaults.place} | known, seldom, requirements),
            *(_standard_field(procedure, role, entries) for role, entries in defaults.standards),
        ]
        title = translate(procedure.title)
        if after:
            title += "  " + _("After adjusting: it repeats {number}", number=after)
        super().__init__(title, fields, self._start, button=_("Start"), doubts=self._warnings_for)
        self.set_up_autofill(procedure, known)

    @property
    def _measuring(self) -> Measuring:
        """The measuring service of the signed-in operator's session."""
        return self.session_of(self.bench_app.operator).measuring

    def _warnings_for(self, values: Values) -> tuple[Text, ...]:
        """Return the warnings to show before a job with these values is started."""
        return self._measuring.warnings_for_start(
            self._procedure, self._details(values), self._copied_from
        )

    def _start(self, values: Values) -> InThread:
        """Return the work that creates the job and then opens it.

        It runs in a thread, because a new client's pinyin needs a large dictionary to be loaded.
        """
        start = partial(self._measuring.start, self._procedure, self._details(values), self._after)
        return InThread(start, lambda number: partial(self.bench_app.open_job, number))

    def _details(self, values: Values) -> dict[str, Any]:
        """Convert the form's values into the new job's details, including its standards."""
        serials = {role: values.get(f"standards.{role}", "") for role in self._procedure.roles}
        return header_values(self._procedure, values) | {"standards": serials}


def _standard_field(
    procedure: Procedure, role: str, entries: tuple[RegisteredStandard | None, ...]
) -> Field:
    """Build the field that chooses the standard for a role. An entry of None offers "None"."""

    def choice(entry: RegisteredStandard | None) -> tuple[str, str]:
        if entry is None:
            return "", _("None")
        serial = entry.standard.serial
        return serial, f"{entry.standard.name} {serial} {validity_note(entry)}".strip()

    choices = list(map(choice, entries))
    return Field(
        f"standards.{role}", translate(procedure.purpose(role)), choices[0][0], choices=choices
    )
