"""The dialogs that correct a job."""

from collections.abc import Iterator
from functools import partial

from firmware_host.i18n import _, translate
from firmware_host.jobs import correcting, trail
from firmware_host.lab.people import Person
from firmware_host.store import standards
from firmware_host.store.records import Record
from firmware_host.store.standards import Entry
from procedures.job import Observation
from procedures.review import named
from procedures.tables import observed
from procedures.text import Text
from tui.screens.dialogs import Choice, Field, Form, Option, Values, ask_text
from tui.screens.new_job import header_fields, header_values
from tui.screens.page import Page
from tui.screens.recall import all_values_of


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
    page.app.push_screen(
        Choice(_("What is to be corrected?"), details, *readings, *_standards(page, record, person))
    )


def _standards(page: Page, record: Record, person: Person) -> Iterator[Option]:
    """Each can be replaced by an entry of the register, as it stands now."""

    def replace(entry: Entry) -> None:
        changes = {f"standards.{entry.role}": entry.standard.serial}
        submit = partial(
            correcting.correct_details,
            page.home,
            record.number,
            person,
            changes,
            seen=len(record.signatures),
        )
        ask_text(page, named(entry.standard), _("Reason"), submit)

    for entry in standards.current(page.home.store):
        used = getattr(record.header.standards, entry.role)
        lacking = not used and entry.role in record.procedure.optional_standards
        if lacking or (used and used != entry.standard):
            label = _(
                "{purpose}: take {name} from the register",
                purpose=entry.standard.purpose,
                name=named(entry.standard),
            )
            yield label, partial(replace, entry)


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
        fields = header_values(record.procedure, values) | {"date": values["date"]}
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

    def doubts(values: Values) -> list[Text]:
        was = record.header.customer
        if values["customer"] == was.name or not was.address or values["address"] != was.address:
            return []
        return [
            Text("The client has changed, but the address is still {address}.", address=was.address)
        ]

    fields = [
        *header_fields(record.procedure, all_values_of(record)),
        Field("date", _("Date of calibration"), str(record.header.date), required=True),
        Field("reason", _("Reason"), required=True),
    ]
    if follows := record.origin.follows:
        fields.insert(-1, Field("follows", _("Job before adjustment"), follows))
    page.app.push_screen(Form(_("Correct"), fields, submit, doubts=doubts))
