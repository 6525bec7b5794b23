"""Filling in a client and an instrument that the lab knows, and never leaving another's details."""

from collections.abc import Callable
from functools import partial
from typing import Any

from textual.widgets import Input

from firmware_host.api import Client, JobRecord, same_name
from procedures.procedure import Procedure
from procedures.result import NO_FIGURE
from procedures.rounding import plain
from procedures.standards import same_serial
from procedures.text import Text
from tui.language import _
from tui.screens.dialogs import Choice, Form, Values
from tui.screens.page import Label

MAX_MATCHES = 8


def flat(customer: dict[str, Any], instrument: dict[str, Any]) -> Values:
    fields = {
        key: plain(each) if isinstance(each, float) else each for key, each in instrument.items()
    }
    wants = "yes" if customer.get("wants_interval") else ""
    return fields | {
        "customer": customer["name"],
        "address": customer["address"],
        "interval": wants,
    }


def values_of(record: JobRecord) -> Values:
    header = record.header
    return flat(dict(header.customer), dict(header.instrument)) | {"place": header.place}


def all_values_of(record: JobRecord) -> Values:
    """With what holds only for that visit."""
    return values_of(record) | {"received": str(record.header.received or "")}


class ClientForm(Form):
    HELP_TEXT = Text(
        "For the client, type any part of the name, or its pinyin initials, and press Enter."
        "\n\n{keys}",
        keys=Form.HELP_TEXT,
    )
    _client = "", ""  # its name and address, as last filled in

    def on_input_changed(self, event: Input.Changed) -> None:
        if event.input is self.inputs["customer"] and event.input.has_focus:
            names = [each.name for each in self._matches()] if event.value.strip() else []
            self.query_one("#note", Label).show(" / ".join(names[:3]))

    def _matches(self) -> tuple[Client, ...]:
        return self.visitor.clients.find(self.values["customer"], MAX_MATCHES)

    def entered(self, key: str) -> None:
        if key == "customer" and (matches := self._matches()):
            self._which_client(matches, partial(super().entered, "customer"))
        else:
            super().entered(key)

    def _which_client(self, matches: tuple[Client, ...], then: Callable[[], object]) -> None:
        """A part of a known name is never taken for a new client unasked."""
        name, address = self.values["customer"].strip(), self.values["address"]
        as_typed = partial(self._take_client, name, address, then)
        if not matches or name == self._client[0] or any(each.name == name for each in matches):
            as_typed()
            return
        options = [(each.name, partial(self._take_client, each.name, "", then)) for each in matches]
        question = _("Client")
        if len(matches) == MAX_MATCHES:
            question = _("Client. If it is not listed, press Esc and type more of its name.")
        self.app.push_screen(
            Choice(question, *options, (_("A new client: {name}", name=name), as_typed))
        )

    def _take_client(self, name: str, address: str, then: Callable[[], object]) -> None:
        """With no address given, the register's. Which of several is never guessed."""

        def take(address: str, then: Callable[[], object]) -> None:
            self._client = name, address
            self.inputs["customer"].value, self.inputs["address"].value = name, address
            then()

        known = (address,) if address else self.visitor.clients.addresses(name)
        if len(known) < 2:
            take("".join(known), then)
            return
        options = [(each, partial(take, each, then)) for each in known]
        type_it = partial(take, "", partial(self.set_focus, self.inputs["address"]))
        question = _("Which address of {name}?", name=name)
        self.app.push_screen(Choice(question, *options, (_("Another address"), type_it)))

    def save(self, *, all_the_same: bool = False) -> None:
        save = partial(super().save, all_the_same=all_the_same)
        if all_the_same or not self.values["customer"].strip():
            save()
        else:
            self._which_client(self._matches(), save)


class RecallingForm(ClientForm):
    HELP_TEXT = Text(
        "A serial number that the lab has seen before fills in the rest. {keys}",
        keys=ClientForm.HELP_TEXT,
    )

    def recall(self, procedure: Procedure, known: Values) -> None:
        """``known`` is what the form began with."""
        self._procedure = procedure
        self._looked_up = known.get("serial", "")
        self._filled: Values = {}  # from an earlier visit of that serial number
        self._before_filling: Values = {}
        self._client = known.get("customer", ""), known.get("address", "")

    def on_input_changed(self, event: Input.Changed) -> None:
        if event.input in (self.inputs["customer"], self.inputs["maker"], self.inputs["serial"]):
            self._drop_what_was_anothers()

    def _drop_what_was_anothers(self) -> None:
        """What was filled in goes when it turns out to be another instrument's or client's."""
        values, filled = self.values, self._filled
        other_serial = filled and not same_serial(values["serial"], filled["serial"])
        if other_serial or (
            filled.get("maker") and not same_name(values["maker"], filled["maker"])
        ):
            self._filled = {}
            self._looked_up = "" if other_serial else self._looked_up
            for key in filled.keys() - {"serial"}:
                if values[key] == filled[key]:
                    self.inputs[key].value = self._before_filling[key]
            self._client = self._before_filling["customer"], self._before_filling["address"]
            self.say(_("That is another instrument, so what was filled in has been cleared."))
        name, address = self._client
        if self.values["customer"].strip() != name and self.values["asset"] == filled.get("asset"):
            self.inputs["asset"].value = ""  # it was the former owner's number
        if self.values["customer"].strip() != name and self.values["address"] == address:
            self.inputs["address"].value, self._client = "", ("", "")

    def entered(self, key: str) -> None:
        self._drop_what_was_anothers()
        if key == "serial" and self._looked_up != (serial := self.values["serial"].strip()):
            self._looked_up = serial
            if visits := self.visitor.measuring.earlier_visits(self._procedure, serial):
                self._seen_before(visits)
                return
        if key == "maker" and not self.values["customer"]:
            self.set_focus(self.inputs["customer"])
        else:
            super().entered(key)

    def _seen_before(self, visits: tuple[JobRecord, ...]) -> None:
        """Makers reuse each other's serial numbers, so the operator confirms the maker."""
        maker = self.values["maker"].strip()
        fitting = [v for v in visits if not maker or same_name(v.header.instrument.maker, maker)]
        if len(fitting) == 1 and fitting[0].header.instrument.maker:
            self._fill(fitting[0], confirm=True)
            return
        options = [
            (
                f"{v.header.instrument.maker or NO_FIGURE}  {v.header.instrument.model}  "
                f"{v.header.customer.name}  {v.header.date}",
                partial(self._fill, v, confirm=False),
            )
            for v in visits[:MAX_MATCHES]
        ]
        another = _("Another instrument"), partial(super().entered, "serial")
        question = _("This serial number has been here before. Which instrument is it?")
        self.app.push_screen(Choice(question, another, *options))

    def _fill(self, visit: JobRecord, *, confirm: bool) -> None:
        self._before_filling = self.values
        self._filled = {key: each for key, each in values_of(visit).items() if key != "place"}
        if self.values["asset"]:  # typed before the serial number, or for this visit
            del self._filled["asset"]
        self._client = self.visitor.clients.up_to_date(
            self._filled["customer"], self._filled["address"]
        )
        self._filled["customer"], self._filled["address"] = self._client
        for key, value in self._filled.items():
            self.inputs[key].value = value
        said = _("Filled in from {number}, {date}.", number=visit.number, date=visit.header.date)
        if confirm:
            said += " " + _("Is the maker right? If not, type it.")
            self.set_focus(self.inputs["maker"])
        else:
            super().entered("serial")
        self.say(said, good=True)

    def save(self, *, all_the_same: bool = False) -> None:
        self._drop_what_was_anothers()
        super().save(all_the_same=all_the_same)
