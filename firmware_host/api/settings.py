"""The settings in bench.toml, the lab's pictures, and its own figures for repeatability."""

import re
from copy import deepcopy
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from firmware_host.api.service import Service, check_choice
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

USUAL_FORMS = {"postcode": r"\d{6}", "email": r"\S+[@＠]\S+[.．。]\S+"}


def _set_picture(key: str, path: Path | None, by: str, home: Home, progress: Progress) -> None:
    from firmware_host.documents import dressing

    progress(1, 2)
    dressing.set_picture(home, key, path, by)


class LabSettings(Service):
    """``session.settings``: a change is keyed by its section and its key, as ("lab", "name")."""

    def current(self) -> Settings:
        """Return the settings that are in effect."""
        settings = self._home.settings  # which is frozen, but for the procedures' options
        return settings.model_copy(update={"procedures": deepcopy(settings.procedures)})

    def reread_lab_details(self) -> Settings:
        """Read [lab] from the file again, as signing does, and return the settings."""
        self._home.reread_lab()
        return self.current()

    def preview(self, changes: Changes) -> Settings:
        """Check changes without saving them, and return the settings as they would be."""
        self._check_options(changes)
        return self._home.settings_after(self._completed(changes))

    def doubts(self, changes: Changes) -> tuple[Text, ...]:
        """Return what is worth asking before these changes are saved."""
        old, found = self._home.settings, []
        has_jobs = any(search.jobs(self._home.store, limit=1))
        if has_jobs and changes.get(("bench", "id"), old.bench.id) != old.bench.id:
            found.append(
                Text("With another ID, every job is sent again, to a new folder on the share.")
            )
        if changes.get(("lab", "allow_self_signing")) and not old.lab.allow_self_signing:
            found.append(Text("One person can then measure, check and approve the same job."))
        for key, usual in USUAL_FORMS.items():
            if (text := changes.get(("lab", key))) and not re.fullmatch(usual, str(text)):
                found.append(Text("{what}: is “{text}” right?", what=LAB_DETAILS[key], text=text))
        if changes.get(("lab", "accreditation")) and not changes.get(
            ("lab", "accredited"), old.lab.accredited
        ):
            found.append(Text("No procedure is accredited, so the number will be printed nowhere."))
        return tuple(found)

    def change(self, changes: Changes) -> None:
        """Save changes, and keep the file's comments. A value of None removes its key."""
        self._save(changes, self._require(permissions.CHANGE_SETTINGS))

    def name_the_lab(self, name: str, address: str, bench_id: str) -> None:
        """Save what every certificate needs. In a lab with no approver yet, anyone may."""
        changes: Changes = {("lab", "name"): name, ("lab", "address"): address}
        changes["bench", "id"] = bench_id
        self._save(changes, self._require_once_set_up(permissions.CHANGE_SETTINGS))

    def set_picture(
        self, key: str, path: Path | str | None, progress: Progress = no_progress
    ) -> None:
        """Keep a copy of the logo, the seal or the accreditation mark, or remove it with None."""
        by = self._require(permissions.CHANGE_SETTINGS)
        check_choice("key", key, PICTURES)
        self._resources.run_heavy(
            partial(_set_picture, key, Path(path) if path else None, by), progress, stores=True
        )
        self._home.reread_lab()
        self._resources.spread_settings()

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
