"""Forms that fill in a client or an instrument that the lab already knows.

What was filled in is cleared again if it turns out to belong to another one.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from textual.widgets import Input

from firmware_host.api import Client, JobRecord, same_name
from procedures.core.header_fields import with_values
from procedures.core.interval import USUAL_MONTHS
from procedures.core.procedure import Procedure
from procedures.core.rounding import format_number, format_with_unit
from procedures.core.standards import same_serial
from procedures.core.text import NO_FIGURE, Text
from tui.language import _
from tui.screens.jobs.conformity_fields import CHOICE, choice_for, choice_value
from tui.widgets.dialogs import Choice, Form, Values
from tui.widgets.dialogs.forms import Picker
from tui.widgets.page import Label

MAX_MATCHES = 8
MONTHS = "interval.months"  # the key of the field for the recalibration interval
# The fields that hold what one client asked for, each with its value if nothing is asked.
CLIENT_CHOICES = {CHOICE: "", MONTHS: str(USUAL_MONTHS)}


def flatten_details(customer: dict[str, Any], instrument: dict[str, Any]) -> Values:
    """Flatten a job's client and instrument details into one dict of form values."""
    fields = {
        key: format_number(value) if isinstance(value, float) else value
        for key, value in instrument.items()
    }
    wants = "yes" if customer.get("wants_interval") else ""
    return fields | {
        "customer": customer["name"],
        "address": customer["address"],
        "interval": wants,
    }


def values_of(record: JobRecord) -> Values:
    """Return a job's client, instrument and place as form values, to fill in another job's form."""
    header = record.header
    values = flatten_details(dict(header.customer), dict(header.instrument))
    values |= {field.key: text for field, text in with_values(header)}
    return values | {
        "place": header.place,
        MONTHS: str(header.interval_months or USUAL_MONTHS),
        CHOICE: choice_value(header.conformity),
    }


def keys_of_the_item(procedure: Procedure) -> list[str]:
    """Return the keys of the form's fields that identify one item, like its asset number."""
    return [field.key for field in procedure.header_fields if field.belongs_to_the_item]


def values_with_receipt_date(record: JobRecord) -> Values:
    """Return what ``values_of`` does, and also the job's date of receipt."""
    return values_of(record) | {"received": str(record.header.received or "")}


class ClientForm(Form):
    """A form whose client field suggests registered clients, and fills in their address."""

    HELP_TEXT = Text(
        "For the client, type any part of the name, or its pinyin initials, and press Enter."
        "\n\n{keys}",
        keys=Form.HELP_TEXT,
    )
    _client = "", ""  # the client's name and address, as last filled in

    def on_input_changed(self, event: Input.Changed) -> None:
        """Show the first few matching clients while the client's name is being typed."""
        if event.input is self.inputs["customer"] and event.input.has_focus:
            names = [client.name for client in self._matches()] if event.value.strip() else []
            self.query_one("#note", Label).show(" / ".join(names[:3]))

    def _matches(self) -> tuple[Client, ...]:
        """Return the registered clients that match the text in the client field."""
        return self.visitor.clients.find(self.values["customer"], MAX_MATCHES)

    def entered(self, key: str) -> None:
        """Move on from a field. After the client field, first settle which client is meant."""
        if key == "customer" and (matches := self._matches()):
            self._resolve_client(matches, partial(super().entered, "customer"))
        else:
            super().entered(key)

    def _resolve_client(self, matches: tuple[Client, ...], then: Callable[[], object]) -> None:
        """Settle which client the typed name means, asking if it is not exact, then call ``then``.

        Part of a known name is never taken for a new client without asking.
        """
        name, address = self.values["customer"].strip(), self.values["address"]
        as_typed = partial(self._take_client, name, address, then)
        if not matches or name == self._client[0] or any(client.name == name for client in matches):
            as_typed()
            return
        options = [
            (client.name, partial(self._take_client, client.name, "", then)) for client in matches
        ]
        question = _("Client")
        if len(matches) == MAX_MATCHES:
            question = _("Client. If it is not listed, press Esc and type more of its name.")
        self.app.push_screen(
            Choice(question, *options, (_("A new client: {name}", name=name), as_typed))
        )

    def _take_client(self, name: str, address: str, then: Callable[[], object]) -> None:
        """Fill in a client's name and address, then call ``then``.

        With no address given, use the register's. If that has several, ask which: it is never
        guessed.
        """

        def take(address: str, then: Callable[[], object]) -> None:
            self._client = name, address
            self.inputs["customer"].value, self.inputs["address"].value = name, address
            then()

        known = (address,) if address else self.visitor.clients.addresses(name)
        if len(known) < 2:
            take("".join(known), then)
            return
        options = [(choice, partial(take, choice, then)) for choice in known]
        type_it = partial(take, "", partial(self.set_focus, self.inputs["address"]))
        question = _("Which address of {name}?", name=name)
        self.app.push_screen(Choice(question, *options, (_("Another address"), type_it)))

    def save(self, *, all_the_same: bool = False) -> None:
        """Save the form, first settling which client is meant.

        ``all_the_same`` means that its warnings were accepted, so the client is settled already.
        """
        save = partial(super().save, all_the_same=all_the_same)
        if all_the_same or not self.values["customer"].strip():
            save()
        else:
            self._resolve_client(self._matches(), save)


class AutofillForm(ClientForm):
    """A client form that also fills in an instrument's details from its serial number."""

    HELP_TEXT = Text(
        "A serial number that the lab has seen before fills in the rest. {keys}",
        keys=ClientForm.HELP_TEXT,
    )

    def set_up_autofill(self, procedure: Procedure, known: Values) -> None:
        """Set up autofill for a procedure. ``known`` holds the values that the form began with.

        A subclass must call this from its constructor.
        """
        self._procedure = procedure
        self._looked_up = known.get("serial", "")  # the serial number that was last searched for
        self._filled: Values = {}  # the values filled in from an earlier job with that number
        self._before_filling: Values = {}  # what the form held until then
        self._client = known.get("customer", ""), known.get("address", "")
        # The order number that was filled in, and the client whose order it is.
        self._order = known.get("order", ""), known.get("customer", "")
        self._proposed = known  # an earlier job's client, and what that client asked for

    def _clear_other_clients_choices(self, client: str) -> None:
        """Clear a proposed requirement and interval, if they were those of another client."""
        proposed = self._proposed
        if client != proposed.get("customer", client):
            self._proposed = {}
            for key in CLIENT_CHOICES.keys() & self.inputs.keys():
                if self.values[key] == proposed.get(key):
                    self.inputs[key].value = CLIENT_CHOICES[key]

    def _offer_order(self, client: str) -> None:
        """Fill in a client's current order number, in place of another's. A typed one stays."""
        order, its_client = self._order
        if client != its_client and self.values["order"] == order:
            self._order = self.visitor.measuring.current_order(client), client
            self.inputs["order"].value = self._order[0]

    def on_input_changed(self, event: Input.Changed) -> None:
        """Clear autofilled values that a new client, maker or serial number has made wrong."""
        if event.input in (self.inputs["customer"], self.inputs["maker"], self.inputs["serial"]):
            self._clear_stale_autofill()

    def _clear_stale_autofill(self) -> None:
        """Clear autofilled values that turn out to belong to another instrument or client."""
        values, filled = self.values, self._filled
        other_serial = filled and not same_serial(values["serial"], filled["serial"])
        other_maker = filled.get("maker") and not same_name(values["maker"], filled["maker"])
        if other_serial or other_maker:
            self._filled = {}
            if other_serial:
                self._looked_up = ""
            for key in filled.keys() - {"serial"}:
                if values[key] == filled[key]:
                    self.inputs[key].value = self._before_filling[key]
            self._client = self._before_filling["customer"], self._before_filling["address"]
            self._proposed = self._before_filling if self._before_filling["customer"] else {}
            self.show_message(
                _("That is another instrument, so what was filled in has been cleared.")
            )
        name, address = self._client
        for key in keys_of_the_item(self._procedure):
            if self.values["customer"].strip() != name and self.values[key] == filled.get(key):
                self.inputs[key].value = ""  # It was the former owner's number for the item.
        if self.values["customer"].strip() != name and self.values["address"] == address:
            self.inputs["address"].value = ""
            self._client = "", ""
        self._offer_order(self.values["customer"].strip())
        self._clear_other_clients_choices(self.values["customer"].strip())

    def entered(self, key: str) -> None:
        """Move on from a field. After a new serial number, first look for earlier jobs with it."""
        self._clear_stale_autofill()
        if key == "serial" and self._looked_up != (serial := self.values["serial"].strip()):
            self._looked_up = serial
            if earlier_jobs := self.visitor.measuring.earlier_jobs(self._procedure, serial):
                self._offer_earlier_jobs(earlier_jobs)
                return
        if key == "maker" and not self.values["customer"]:
            self.set_focus(self.inputs["customer"])
        else:
            super().entered(key)

    def _offer_earlier_jobs(self, earlier_jobs: tuple[JobRecord, ...]) -> None:
        """Fill the form in from an earlier job, asking which instrument it is if that is unclear.

        Makers reuse each other's serial numbers, so the operator always confirms the maker.
        """
        maker = self.values["maker"].strip()
        matching = [
            job
            for job in earlier_jobs
            if not maker or same_name(job.header.instrument.maker, maker)
        ]
        if len(matching) == 1 and matching[0].header.instrument.maker:
            self._fill_from(matching[0], confirm=True)
            return
        options = []
        for job in earlier_jobs[:MAX_MATCHES]:
            header = job.header
            instrument = header.instrument
            sizes = [
                format_with_unit(getattr(instrument, detail.key), detail.unit)
                for detail in instrument.details
                if detail.fixed or (detail.is_number and header.method_sha256)
            ]
            parts = (instrument.maker or NO_FIGURE, instrument.model, *sizes, header.customer.name)
            label = "  ".join([*dict.fromkeys(parts), str(header.date)])
            options.append((label, partial(self._fill_from, job, confirm=False)))
        another = _("Another instrument"), partial(super().entered, "serial")
        question = _("This serial number has been here before. Which instrument is it?")
        self.app.push_screen(Choice(question, another, *options))

    def _fill_from(self, job: JobRecord, *, confirm: bool) -> None:
        """Fill the form in from an earlier job; with ``confirm``, ask if the maker is right."""
        self._before_filling = self.values
        # A declared field is kept if it was typed already, and copied only if it is the item's.
        kept = {"place"} | {
            field.key
            for field in self._procedure.header_fields
            if self.values[field.key] or not field.belongs_to_the_item
        }
        customer = job.header.customer
        client = self.visitor.clients.current_name_and_address(customer.name, customer.address)
        self._clear_other_clients_choices(client[0])
        # What this client asks for today comes before what was asked last time.
        choices = CLIENT_CHOICES.keys() & self.inputs.keys()
        kept |= {key for key in choices if self.values[key] != CLIENT_CHOICES[key]}
        # Another revision of a method may have had other fields.
        self._filled = {
            key: value for key, value in values_of(job).items() if key in self.inputs.keys() - kept
        }
        self._filled["customer"], self._filled["address"] = self._client = client
        self._proposed = self._proposed | self._filled
        message = _("Filled in from {number}, {date}.", number=job.number, date=job.header.date)
        if self._filled.get(CHOICE) and isinstance(picker := self.inputs[CHOICE], Picker):
            picker.offer(*choice_for(self._procedure, self._filled[CHOICE]))
            message += " " + _("Its statement of conformity is proposed again.")
        for key, value in self._filled.items():
            self.inputs[key].value = value
        self.show_fields()
        if confirm:
            message += " " + _("Is the maker right? If not, type it.")
            self.set_focus(self.inputs["maker"])
        else:
            super().entered("serial")
        self.show_message(message, good=True)

    def save(self, *, all_the_same: bool = False) -> None:
        """Save the form, first clearing what was filled in for another instrument or client."""
        self._clear_stale_autofill()
        super().save(all_the_same=all_the_same)
