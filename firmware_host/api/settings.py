"""The settings in bench.toml, the lab's pictures, and its own figures for repeatability."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from firmware_host.api.service import Service
from firmware_host.home import Changes, Home
from firmware_host.lab import permissions
from firmware_host.settings import LAB_DETAILS, PICTURES, Settings
from firmware_host.store import search
from firmware_host.system.worker import Progress, no_progress
from hal import modbus_presets
from procedures import PROCEDURES
from procedures.text import InputError, Text

if TYPE_CHECKING:
    from firmware_host.lab.repeatability import Pooled

USUAL_FORMS = {"postcode": r"\d{6}", "email": r"\S+@\S+\.\S+"}


@dataclass(frozen=True)
class SettingsPreview:
    """The settings as some changes would leave them, and what to ask before they are saved."""

    settings: Settings
    doubts: tuple[Text, ...]


def _set_picture(key: str, path: Path | None, by: str, home: Home, progress: Progress) -> None:
    from firmware_host.documents import dressing

    progress(1, 2)
    dressing.set_picture(home, key, path, by)


class LabSettings(Service):
    """``session.settings``: a change is keyed by its section and its key, as ("lab", "name")."""

    def current(self) -> Settings:
        """Return the settings that are in effect."""
        return self._home.settings

    def reread_lab_details(self) -> Settings:
        """Read [lab] from the file again, as signing does, and return the settings."""
        self._home.reread_lab()
        return self._home.settings

    def preview(self, changes: Changes) -> SettingsPreview:
        """Check changes without saving them."""
        self._check_options(changes)
        settings = self._home.settings_after(self._completed(changes))
        return SettingsPreview(settings, tuple(self._doubts(changes, settings)))

    def change(self, changes: Changes) -> None:
        """Save changes, and keep the file's comments. A value of None removes its key."""
        self._save(changes, self._require(permissions.CHANGE_SETTINGS))

    def name_the_lab(self, name: str, address: str, bench_id: str) -> None:
        """Save what every certificate needs. In a lab with no approver yet, anyone may."""
        changes: Changes = {("lab", "name"): name, ("lab", "address"): address}
        changes["bench", "id"] = bench_id
        self._save(changes, self._require_once_set_up(permissions.CHANGE_SETTINGS))

    def set_picture(self, key: str, path: Path | None, progress: Progress = no_progress) -> None:
        """Keep a copy of the logo, the seal or the accreditation mark, or remove it with None."""
        by = self._require(permissions.CHANGE_SETTINGS)
        if key not in PICTURES:
            raise InputError(
                "{key} must be one of {choices}", key="key", choices=", ".join(PICTURES)
            )
        self._resources.run_heavy(partial(_set_picture, key, path, by), progress, stores=True)
        self._home.reread_lab()

    def pooled_repeatability(self) -> "tuple[Pooled, ...]":
        """Return the repeatability of each kind of gauge, pooled from the lab's checked series."""
        from firmware_host.lab import repeatability

        return tuple(repeatability.pooled(self._home))

    def adopt_repeatability(self) -> Text:
        """Use the pooled figures that are on offer for new jobs, and say how many there were."""
        from firmware_host.lab import repeatability

        said = repeatability.adopt(self._home, self._require(permissions.CHANGE_SETTINGS))
        self._resources.spread_settings()
        return said

    def _save(self, changes: Changes, by: str) -> None:
        self._check_options(changes)
        if ("", "simulated") in changes:
            raise InputError("Real and simulated jobs never share a home.")
        self._home.change_settings(self._completed(changes), by)
        self._resources.spread_settings()

    def _completed(self, changes: Changes) -> Changes:
        """Add the changes that these imply for the instruments."""
        completed = dict(changes)
        for section, key in changes:
            # A device's section with no such key is enabled, so writing one must not switch it on.
            if hasattr(device := getattr(self._home.settings, section, None), "enabled"):
                completed.setdefault((section, "enabled"), getattr(device, "enabled", False))
            if key == "dialect" and changes[section, key] != modbus_presets.FREE:
                completed[section, "map"] = None
        return completed

    def _check_options(self, changes: Changes) -> None:
        """Check each procedure's options on their own, so that an error names its field."""
        for section in {section for section, _key in changes}:
            name = section.removeprefix("procedures.")
            if name != section and name in PROCEDURES:
                options = dict(self._home.settings.procedures.get(name, {}))
                options |= {
                    key: value for (where, key), value in changes.items() if where == section
                }
                given = {key: value for key, value in options.items() if value is not None}
                PROCEDURES[name].options.model_validate(given)

    def _doubts(self, changes: Changes, new: Settings) -> Iterator[Text]:
        old = self._home.settings
        if new.bench.id != old.bench.id and any(search.jobs(self._home.store, limit=1)):
            yield Text("With another ID, every job is sent again, to a new folder on the share.")
        if new.lab.allow_self_signing and not old.lab.allow_self_signing:
            yield Text("One person can then measure, check and approve the same job.")
        for key, usual in USUAL_FORMS.items():
            text = getattr(new.lab, key)
            if ("lab", key) in changes and text and not re.fullmatch(usual, text):
                yield Text("{what}: is “{text}” right?", what=LAB_DETAILS[key], text=text)
        if ("lab", "accredited") in changes and new.lab.accreditation and not new.lab.accredited:
            yield Text("No procedure is accredited, so the number will be printed nowhere.")
