"""The register of standards."""

from collections.abc import Iterator
from functools import partial

from textual.app import ComposeResult

from firmware_host.home import Home, now
from firmware_host.i18n import _, translate
from firmware_host.inputs.standard_fields import FIELDS, fields_of, standard_from
from firmware_host.store import standards
from firmware_host.store.standards import Entry
from procedures.rounding import plain
from procedures.standards import ROLES
from procedures.text import Text
from tui.screens.dialogs import Choice, Field, Form, Next, Values, ask_first
from tui.screens.listing import Listing
from tui.screens.page import Key, Page

REQUIRED = ("name", "serial", "certificate", "valid_until", "division")


def standard_form(home: Home, role: str, old: Entry | None = None, then: Next = None) -> Form:
    def submit(values: Values) -> Next:
        standards.save(home.store, Entry(role, standard_from(role, values)))
        return then

    def start_with(attribute: str) -> str:
        value = getattr(old.standard, attribute) if old else None
        return plain(value) if isinstance(value, float) else str(value or "")

    fields = [
        Field(
            key,
            translate(FIELDS[key]) + (f" ({unit})" if unit else ""),
            start_with(attribute),
            key in REQUIRED,
        )
        for key, (attribute, unit) in fields_of(role).items()
    ]
    note = _("Give either the maximum permissible error, or U with k. Dates are like 2027-03-14.")
    return Form(translate(ROLES[role].purpose), fields, submit, note=note)


def validity(entry: Entry) -> str:
    days = entry.days_left(now().date())
    if days < 0:
        return _("✗ expired")
    return _("! {days} days left", days=days) if days <= standards.WARNING_DAYS else ""


class StandardsPage(Page):
    HELP_TEXT = Text(
        "The lab's standards. When one has a new certificate, renew it: its history is kept, and "
        "each job keeps the details that it used. A standard past its last valid day starts no job."
    )

    def title_text(self) -> str:
        return _("Standards")

    def body(self) -> ComposeResult:
        self._list = Listing[Entry](
            _("Used as"), _("Name"), _("Serial"), _("Valid until"), "", _("Accuracy")
        )
        yield self._list

    def load(self) -> None:
        self._list.fill(
            standards.current(self.home.store),
            lambda entry: (
                translate(entry.standard.purpose),
                entry.standard.name,
                entry.standard.serial,
                str(entry.standard.valid_until),
                validity(entry),
                entry.standard.accuracy_text,
            ),
        )

    def keys(self) -> Iterator[Key]:
        yield Key("n", _("Add"), self._add)
        if entry := self._list.selected:
            yield Key("enter", _("Renew"), partial(self._edit, entry.role, entry))
            yield Key("x", _("Retire"), partial(self._retire, entry))
        yield self.leave_key()

    def _add(self) -> None:
        options = [
            (translate(kind.purpose), partial(self._edit, role)) for role, kind in ROLES.items()
        ]
        self.app.push_screen(Choice(_("Used as"), *options))

    def _edit(self, role: str, old: Entry | None = None) -> None:
        self.app.push_screen(standard_form(self.home, role, old))

    def _retire(self, entry: Entry) -> None:
        retire = partial(
            standards.save, self.home.store, Entry(entry.role, entry.standard, retired=True)
        )
        ask_first(self, _("Take {name} out of use?", name=entry.standard.name), _("Retire"), retire)
