"""The dialogs that correct a job."""

from functools import partial

from firmware_host.i18n import _, translate
from firmware_host.jobs import correcting, trail
from firmware_host.lab.people import Person
from firmware_host.store.records import Record
from procedures.job import Observation
from procedures.tables import observed
from tui.screens.dialogs import Choice, Field, Form, Values
from tui.screens.new_job import header_fields, header_values, values_of
from tui.screens.page import Page


def choose_correction(page: Page, record: Record, person: Person) -> None:
    readings = [
        (
            f"{translate(each.slot.label)}: {translate(observed(each))} {each.remark}",
            partial(_reading, page, record, person, each),
        )
        for each in correcting.correctable(record)
    ]
    details = (
        _("The client, the instrument or the place"),
        partial(_details, page, record, person),
    )
    page.app.push_screen(Choice(_("What is to be corrected?"), details, *readings))


def _reading(page: Page, record: Record, person: Person, old: Observation) -> None:
    def submit(values: Values) -> None:
        correcting.correct_reading(
            page.home,
            record.number,
            person,
            old.slot.key,
            values["value"],
            values["reason"],
            len(record.signatures),
        )

    fields = [Field("value", _("Now"), required=True), Field("reason", _("Reason"), required=True)]
    note = f"{_('Was')}: {translate(observed(old))} {old.remark}"
    page.app.push_screen(Form(translate(old.slot.label), fields, submit, note=note))


def _details(page: Page, record: Record, person: Person) -> None:
    def submit(values: Values) -> None:
        fields = header_values(record.procedure, values) | {
            "date": values["date"],
            "received": values["received"] or None,
        }
        if "follows" in values:
            fields[correcting.FOLLOWS] = values["follows"]
        correcting.correct_details(
            page.home,
            record.number,
            person,
            dict(trail.flattened(fields)),
            values["reason"],
            len(record.signatures),
        )

    fields = [
        *header_fields(record.procedure, values_of(record)),
        Field("date", _("Date of calibration"), str(record.header.date), required=True),
        Field("received", _("Date of receipt"), str(record.header.received or "")),
        Field("reason", _("Reason"), required=True),
    ]
    if follows := record.origin.follows:
        fields.insert(-1, Field("follows", _("Job before adjustment"), follows))
    page.app.push_screen(Form(_("Correct"), fields, submit))
