"""The dialogs that correct a job."""

from collections.abc import Callable, Iterator
from functools import partial

from rich.cells import set_cell_size

from firmware_host.i18n import _, translate
from firmware_host.jobs import correcting, trail
from firmware_host.jobs.life import Who
from firmware_host.lab.people import Person
from firmware_host.store import customers, standards
from firmware_host.store.records import Record
from firmware_host.store.standards import Entry
from procedures import sittings
from procedures.job import Observation
from procedures.review import named
from procedures.standards import ROLES, Standard
from procedures.tables import observed, source_of
from procedures.text import InputError, Text
from tui.screens.dialogs import Field, Form, LongChoice, Next, Option, Values, ask_first, ask_text
from tui.screens.new_job import header_fields, header_values
from tui.screens.page import Page
from tui.screens.recall import ClientForm, all_values_of
from tui.tables import validity

LABEL_CELLS, VALUE_CELLS = 30, 14
AS_IT_IS = "\0"  # which no serial number can be


def as_it_reads(each: Observation) -> str:
    return f"{translate(observed(each))} {each.remark}".strip()


def choose_correction(page: Page, record: Record, person: Person) -> None:
    """The list keeps its order, so the same keys always reach the same line."""

    def line(each: Observation) -> str:
        label = set_cell_size(translate(each.slot.label), LABEL_CELLS)
        source = translate(source_of(record.job.original(each)))
        marks = "  ".join([source, *[_("Corrected")] * bool(each.reason), each.remark])
        return f"{label}{set_cell_size(translate(observed(each)), VALUE_CELLS)}  {marks}".rstrip()

    readings = [
        (line(each), partial(_reading, page, record, person, each))
        for each in correcting.correctable(record)
    ]
    details = (
        _("The client, the instrument or the place"),
        partial(_details, page, record, person),
    )
    options = details, *readings, *_standards(page, record, person)
    page.app.push_screen(LongChoice(_("What is to be corrected?"), *options))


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
        ask_text(page, translate(named(entry.standard)), _("Reason"), submit)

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
        new = correcting.corrected(record.job, old, values["value"], person.name, values["reason"])
        if (new.value, new.remark) == (old.value, old.remark):
            raise InputError("Nothing was changed.")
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
    was = as_it_reads(old)
    note = _("It was {value}. The record keeps both.", value=was)
    form = Form(translate(old.slot.label), fields, submit, note=note)
    if record.job.original(old).source == "typed":
        page.app.push_screen(form)
        return
    question = _(
        "{what}, {value}, was captured by the bench, and so is no typing slip. "
        "Override it by hand? The record will say so.",
        what=old.slot.label,
        value=was,
    )
    ask_first(page, question, _("Override it"), partial(page.app.push_screen, form))


class DetailsForm(ClientForm):
    def __init__(
        self, record: Record, more: list[Field], submit: Callable[[Values], Next], title: str
    ) -> None:
        self._record, was = record, record.header.customer
        fields = [*header_fields(record.procedure, all_values_of(record)), *more]
        super().__init__(title, fields, submit, doubts=self._unlikely, button=_("Save"))
        self._client = was.name, was.address

    def _take_client(self, name: str, address: str, then: Callable[[], object]) -> None:
        """Another client whom the register knows brings their own address."""
        left_over = name != self._client[0] and address == self._client[1]
        known = customers.addresses_of(self.home.store, name)
        super()._take_client(name, "" if left_over and known else address, then)

    def _unlikely(self, values: Values) -> list[Text]:
        return [*self._kept_address(values), *self._swapped_standards(values)]

    def _swapped_standards(self, values: Values) -> Iterator[Text]:
        """Nothing tells which standard a typed value was read from."""
        job = self._record.job
        if not any(job.original(each).source == "typed" for each in sittings.measurements(job)):
            return
        for role, used in job.header.standards.items():
            if values.get(f"standards.{role}", AS_IT_IS) not in (AS_IT_IS, used.serial):
                yield Text(
                    "The certificate will not name {name}. Any value that was read from it must "
                    "be taken again, with *.",
                    name=named(used),
                )

    def _kept_address(self, values: Values) -> list[Text]:
        was = self._record.header.customer
        if values["customer"] == was.name or not was.address or values["address"] != was.address:
            return []
        return [
            Text("The client has changed, but the address is still {address}.", address=was.address)
        ]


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

    more = [
        Field("date", _("Date of calibration"), str(record.header.date), required=True),
        Field("reason", _("Reason"), required=True),
    ]
    if follows := record.origin.follows:
        more.insert(-1, Field("follows", _("Job before adjustment"), follows))
    page.app.push_screen(DetailsForm(record, more, submit, _("Correct")))


def revise_details(page: Page, record: Record, who: Who, then: Callable[[bool], object]) -> None:
    """While the job is being measured. ``then`` is told whether a standard has changed."""

    def submit(values: Values) -> Next:
        chosen = {each.key: values[each.key] for each in choices if values[each.key] != AS_IT_IS}
        changes = dict(trail.flattened(header_values(record.procedure, values))) | chosen
        correcting.revise_details(page.home, record.number, who, changes, values["reason"])
        return partial(then, bool(chosen))

    choices = list(_standard_fields(record))
    reason = Field("reason", _("Reason"), _("A slip at the start"), required=True)
    page.app.push_screen(DetailsForm(record, [*choices, reason], submit, _("Details")))


def _standard_fields(record: Record) -> Iterator[Field]:
    """The job's own copy comes first. The register may have others, or a newer certificate."""
    procedure, register = record.procedure, standards.current(record.store)
    for role in (*procedure.standards, *procedure.optional_standards):
        used = getattr(record.header.standards, role)
        choices = [(AS_IT_IS, _with_certificate(used) if used else _("None"))]
        choices += [
            (each.standard.serial, f"{_with_certificate(each.standard)} {validity(each)}".strip())
            for each in register
            if each.role == role and each.standard != used
        ]
        if used and role in procedure.optional_standards:
            choices.append(("", _("None")))
        if used or choices[1:]:
            label = translate(ROLES[role].purpose)
            yield Field(f"standards.{role}", label, AS_IT_IS, choices=choices, verbatim=True)


def _with_certificate(standard: Standard) -> str:
    return f"{standard.serial} {standard.certificate} {standard.name}"
