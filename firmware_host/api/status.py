"""What needs the lab's attention, and what a new lab has yet to set up."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from firmware_host.api.service_base import Service
from firmware_host.errors import DISK_ERRORS, RefusedError, explain, to_coded_error
from firmware_host.home import now
from firmware_host.lab import faults, people, permissions, recovery_code, signing_key
from firmware_host.store import numbering, standards
from firmware_host.store.keys import current as current_key
from firmware_host.sync import integrity_check
from procedures.core.text import Text

if TYPE_CHECKING:
    from firmware_host.system.usb_sticks import Stick, Sticks


@dataclass(frozen=True)
class Notice:
    """A status message, and how serious it is."""

    level: Literal["ok", "warning", "failed"]
    text: Text


@dataclass(frozen=True)
class UsbStick:
    """One volume of a USB stick, as it was last seen."""

    name: str
    folder: Path | None  # where it is mounted
    # Its level is "ok" if it can be pulled out, "warning" if in use, and "failed" if unreadable.
    notice: Notice


@dataclass(frozen=True)
class Fault:
    """Something wrong with the bench that a person must put right. docs/api.md lists the codes."""

    code: str
    text: Text
    stops_issuing: bool


class LabStatus(Service):
    """``session.status``: what a front end shows on its first page."""

    def revision(self) -> tuple[int, str]:
        """Return a value that changes whenever any program records anything."""
        return self._home.store.latest_entry()

    def next_to_set_up(self) -> Literal["lab", "person", "standards"] | None:
        """Return what a new lab must set up next, or None: its name, a person, or standards."""
        lab = self._home.settings.lab
        if not (lab.name and lab.address):
            return "lab"
        if not people.everyone(self._home):
            return "person"
        return None if standards.current(self._home.store) else "standards"

    def has_approver(self) -> bool:
        """Return whether the lab has an approver. Until it has, naming it needs no sign-in."""
        return bool(people.with_a_role(self._home, permissions.APPROVER))

    def faults(self) -> tuple[Fault, ...]:
        """Return what is wrong with the bench. The PINs come first, as other remedies need one."""
        found = []
        try:
            for fault in self._faults():
                found.append(fault)
        except (RefusedError, *DISK_ERRORS) as error:
            if getattr(to_coded_error(error), "code", "") != "database-damaged":
                raise
            text = Text("{message}", message=explain(error))
            found.append(Fault("database-damaged", text, stops_issuing=False))
        return tuple(sorted(found, key=lambda fault: fault.code not in faults.PIN_FAULTS))

    def _faults(self) -> Iterator[Fault]:
        """Yield the bench's faults, as far as its database can be read."""
        home = self._home
        for error in faults.reasons_not_to_issue(home):
            yield Fault(error.code, error, stops_issuing=True)
        if damage := integrity_check.known_damage(home.folder):
            yield Fault("database-damaged", damage, stops_issuing=False)
        for error in filter(None, (self._unlisted_documents(), faults.pin_error(home))):
            yield Fault(error.code, error, stops_issuing=False)

    def _unlisted_documents(self) -> RefusedError | None:
        """Return the error for certificates that the database lacks, or None.

        The search reads every job's folder name, so it is repeated only when something has changed.
        """
        store = self._home.store
        changed_at = [folder.stat().st_mtime_ns for folder in numbering.year_folders(store)]
        inputs = changed_at, store.last_row_ids("events", "documents"), store.fact("elsewhere")
        if inputs != self._shared.unlisted_documents[0]:
            self._shared.unlisted_documents = inputs, faults.unlisted_documents_error(self._home)
        return self._shared.unlisted_documents[1]

    def notices(self) -> tuple[Notice, ...]:
        """Return notices about the recovery code, the disk, the key and the standards' expiry."""
        home = self._home
        today = now().date()
        notices = [Notice("warning", text) for text in recovery_code.warnings(home)]
        if low_space := faults.low_space_warning(home):
            notices.append(Notice("warning", low_space))
        if (key := current_key(home.store)) and (why := signing_key.why_unusable(home, key)):
            notices.append(Notice("failed", signing_key.unusable_key_error(why)))
        elif key and (warning := signing_key.expiry_warning(key)):
            notices.append(Notice("warning", warning))
        if expiring := standards.expiring(home.store, today):
            names = standards.format_expiry_dates(expiring)
            text = Text("Standards expired or expiring: {names}", names=names)
            expired = any(entry.days_left(today) < 0 for entry in expiring)
            notices.append(Notice("failed" if expired else "warning", text))
        elif entries := standards.current(home.store):
            day = min(entry.standard.valid_until for entry in entries)
            notices.append(Notice("ok", Text("Standards: valid until {day} or later", day=day)))
        return tuple(notices)

    def usb_sticks(self) -> tuple[UsbStick, ...]:
        """Return the USB sticks that were found by the last scan. This does not block."""
        if not self._shared.has_looked_for_sticks:
            return ()
        return tuple(
            describe_stick(self._shared.sticks, stick) for stick in self._shared.sticks.seen
        )

    def demo_pins(self) -> tuple[tuple[str, str], ...]:
        """Return the name and the PIN of each of the demo's people, and none for a real lab."""
        if not self._shared.simulated:
            return ()
        from firmware_host.demo.sample_lab import CLERK, CLERK_PIN, PEOPLE

        pins = [(name, pin) for name, (_role, pin) in PEOPLE.items()]
        if people.find_or_unregistered(self._home.store, CLERK).names:
            pins.append((CLERK, CLERK_PIN))
        return tuple(pins)


def describe_stick(known: "Sticks", stick: "Stick") -> UsbStick:
    """Return a USB stick's details, with a notice that says whether it can be pulled out.

    ``known`` holds all the sticks, because another volume of the same disk may be mounted.
    """
    from firmware_host.system.usb_sticks import safe_to_remove_message, unreadable_error

    notice = Notice("ok", safe_to_remove_message(stick))
    if not stick.uuid:
        notice = Notice("failed", unreadable_error(stick))
    elif known.mounted_on_same_disk(stick):
        text = Text(
            "The USB stick {name} is in use. Eject it before you pull it out.", name=stick.name
        )
        notice = Notice("warning", text)
    return UsbStick(stick.name, stick.folder, notice)
