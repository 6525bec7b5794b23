"""The form for a new job. What the lab already knows is filled in."""

import datetime
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from firmware_host import clock
from firmware_host.home import now
from firmware_host.i18n import _, translate
from firmware_host.inputs.text_files import blaming
from firmware_host.jobs import life, measuring
from firmware_host.jobs.details import ASSET
from firmware_host.lab import bindings, clients
from firmware_host.lab.people import Person
from firmware_host.lab.standards import KEEPERS
from firmware_host.store import standards
from firmware_host.store.bindings import current as bound
from firmware_host.store.records import Origin, Record
from procedures import PROCEDURES, typed
from procedures.job import AnyHeader
from procedures.procedure import Procedure
from procedures.standards import ROLES
from procedures.text import Text
from tui.screens.dialogs import Choice, Field, Slow, Values, yes_or_no
from tui.screens.recall import MAX_MATCHES as MAX_MATCHES
from tui.screens.recall import RecallingForm, all_values_of, flat
from tui.screens.recall import values_of as values_of
from tui.screens.standards import standard_form
from tui.screens.station import Station
from tui.tables import validity


def choose_procedure(app: Station) -> None:
    options = [(translate(each.title), partial(new_job, app, each)) for each in PROCEDURES.values()]
    app.push_screen(Choice(_("What will you calibrate?"), *options))


def new_job(
    app: Station, procedure: Procedure, known: Values | None = None, origin: Origin | None = None
) -> None:
    """On the way to the form: who is there, the date, and any standard that the register lacks."""
    if known is None and app.hands:
        from firmware_host.demo.lab import sample

        known = flat(**sample(procedure))

    def open_form() -> None:
        noted = (origin or Origin()).model_copy(update={"clock": clock.note(app.home)})
        app.push_screen(NewJob(app, procedure, known or {}, now().date(), noted))

    def prepare(_person: Person) -> None:
        measuring.check_space(app.home)
        registered = {entry.role for entry in standards.current(app.home.store)}
        if missing := [role for role in procedure.standards if role not in registered]:
            app.as_one_of(
                KEEPERS,
                partial(add_standard, missing[0]),
                _(
                    "The register lacks a standard: {purpose}. "
                    "A checker or an approver can add it.",
                    purpose=ROLES[missing[0]].purpose,
                ),
            )
        else:
            open_form()

    def add_standard(role: str, by: Person) -> None:
        app.push_screen(standard_form(app.home, role, then=begin, by=by))

    begin = partial(app.signed_in, life.roles_for("start"), prepare)
    begin()


def header_fields(
    procedure: Procedure, known: Values, seldom: Collection[str] = ()
) -> Iterator[Field]:
    def field(key: str, label: str, default: str = "", *, required: bool = False) -> Field:
        return Field(key, label, known.get(key, default), required, seldom=key in seldom)

    yield field("serial", _("Serial number"), required=True)
    yield replace(field("customer", _("Client"), required=True), path="customer.name")
    yield field("address", _("Address"))
    yield field("name", _("Instrument"), procedure.instrument_name, required=True)
    yield field("model", _("Model"))
    yield field("maker", _("Manufacturer"))
    yield field("asset", translate(ASSET))
    yield field("received", _("Date of receipt"))
    for detail in procedure.instrument.details:
        choices = [(value, translate(label)) for value, label in detail.choices]
        yield Field(
            detail.key,
            translate(detail.label),
            known.get(detail.key, detail.default),
            not choices,
            choices=choices,
        )
    yield field("place", _("Place of calibration"), required=True)
    yield yes_or_no("interval", _("Client wants an interval"), bool(known.get("interval")))


def header_values(procedure: Procedure, values: Values) -> dict[str, Any]:
    instrument: dict[str, Any] = {key: values[key] for key in ("name", "model", "maker", "serial")}
    instrument["asset"] = values.get("asset", "")
    for detail in procedure.instrument.details:
        with blaming(detail.label):
            text = values[detail.key]
            instrument[detail.key] = typed.number(text, detail.unit) if detail.unit else text
    customer = {
        "name": values["customer"],
        "address": values["address"],
        "wants_interval": bool(values["interval"]),
    }
    return {
        "customer": customer,
        "instrument": instrument,
        "place": values["place"],
        "received": values.get("received") or None,
    }


class NewJob(RecallingForm):
    def __init__(
        self,
        app: Station,
        procedure: Procedure,
        known: Values,
        day: datetime.date,
        origin: Origin,
    ) -> None:
        home = app.home
        self._procedure, self._day, self._origin = procedure, day, origin
        last = measuring.latest(home, procedure)
        self._earlier = [known, *([values_of(last)] if last else [])]
        if known.get("customer"):
            client = clients.as_of_now(home.store, known["customer"], known.get("address", ""))
            known = known | dict(zip(("customer", "address"), client, strict=True))
        place = home.settings.lab.place or (
            last.header.place if last else home.settings.lab.address
        )
        self._register = {
            (each.role, each.standard.serial): each for each in standards.current(home.store)
        }
        self._bound = {
            bindings.role(name): each.serial
            for name, each in reversed(bound(home.store).items())
            if name in bindings.enabled(home)
        }
        lately = all_values_of(last) if last else {}  # a lab that gave them then is asked again
        seldom = [key for key in ("asset", "received") if not lately.get(key)]
        fields = [
            *header_fields(procedure, {"place": place} | known, seldom),
            *self._standard_fields(last),
        ]
        title = translate(procedure.title)
        if origin.follows:
            title += "  " + _("After adjusting: it repeats {number}", number=origin.follows)
        super().__init__(title, fields, self._start, button=_("Start"), doubts=self._foreseen)
        self.recall(procedure, known)

    def _standard_fields(self, last: Record | None) -> Iterator[Field]:
        """The one that was used last time comes first, or else the bench's own, unless expired."""
        used = {role: each.serial for role, each in last.header.standards.items()} if last else {}
        used = self._bound | used
        for role in (*self._procedure.standards, *self._procedure.optional_standards):
            entries = [each for each in self._register.values() if each.role == role]
            entries.sort(
                key=lambda each: (
                    each.days_left(self._day) < 0,
                    each.standard.serial != used.get(role),
                )
            )
            choices = [
                (e.standard.serial, f"{e.standard.name} {e.standard.serial} {validity(e)}".strip())
                for e in entries
            ]
            if entries and role in self._procedure.optional_standards:
                # A sensor that is no standard is not to be printed as one.
                unfit = entries[0].days_left(self._day) < 0 or used.get(role) == ""
                choices.insert(0 if unfit else len(choices), ("", _("None")))
            if entries:
                yield Field(
                    f"standards.{role}",
                    translate(ROLES[role].purpose),
                    choices[0][0],
                    choices=choices,
                )

    def _foreseen(self, values: Values) -> list[Text]:
        found = [each.text for each in self._procedure.foreseen(self._header(values))]
        return [*found, *clients.doubts(self.home.store, values["customer"]), *self._place(values)]

    def _place(self, values: Values) -> list[Text]:
        """The place is carried on from an earlier job, which may have been at another client's."""
        place, ours = values["place"], (values["address"], self.home.settings.lab.address)
        for job in self._earlier:
            name, address = job.get("customer", ""), job.get("address", "")
            now_called = clients.as_of_now(self.home.store, name, address)[0]
            is_theirs = name in place or (address and address in place and address not in ours)
            if name and is_theirs and values["customer"] not in (name, now_called):
                return [Text("The place is still that of {name}: {place}", name=name, place=place)]
        return []

    def _start(self, values: Values) -> Slow:
        """A new client's pinyin needs a large dictionary."""
        header = self._header(values)
        return Slow(
            lambda home: measuring.start(home, header, self._origin),
            lambda number: partial(self.bench_app.open_job, number),
        )

    def _header(self, values: Values) -> AnyHeader:
        app = self.bench_app
        chosen = {
            key.removeprefix("standards."): each
            for key, each in values.items()
            if key.startswith("standards.")
        }
        used = {
            role: self._register[role, serial].standard for role, serial in chosen.items() if serial
        }
        fields = {"date": self._day, "calibrator": app.operator, "standards": used}
        return measuring.new_header(
            self.home, self._procedure, header_values(self._procedure, values) | fields
        )
