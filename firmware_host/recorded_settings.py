"""Notices when bench.toml is damaged, and gives the text that it had when it was last recorded.

The audit log has every setting that affects a result. A copy of the file adds the rest: the
comments, the language and the share.
"""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

from firmware_host.errors import INPUT_ERRORS, error_context
from firmware_host.files import write_atomically
from firmware_host.importers import method_files
from firmware_host.importers.text_files import parse_toml, read_text
from firmware_host.settings import (
    REQUIREMENTS_KEY,
    TEMPLATE,
    Settings,
    flatten_for_audit_log,
    is_recorded,
    parse_settings,
    with_value,
)
from firmware_host.store import methods
from firmware_host.store.database import Store
from firmware_host.store.settings import latest
from procedures.core.text import InputError

SETTINGS = "bench.toml"
COPY = ".recorded-bench.toml"
LAST_REPORT_FILE = ".last-sync.json"  # the report of the last sync, which has the share's address


class TablesLostError(InputError):
    """bench.toml is valid, but has lost a table in which the lab had set something."""

    code = "settings-damaged"


def read_undamaged(folder: Path, store: Store) -> tuple[str, Settings]:
    """Return the text of a home's bench.toml and its settings. Raise InputError if it is damaged.

    It is damaged if it is missing or invalid, or has lost a table in which the lab had set
    something.
    """
    try:
        with error_context(folder / SETTINGS):
            text = read_text(folder / SETTINGS)
            settings = parse_settings(text, other_procedures(store), defer_options=True)
            # Recorded options are valid. Skipping them spares importing every procedure.
            if not is_recorded(settings, folder, latest(store)):
                settings.check_options()
                check_method_options(settings, store)
    except InputError as error:
        raise InputError(
            "{message}\nNo job can start until the file is put right, or the last recorded "
            "settings are put back. [→ calbench settings restore]",
            code=TablesLostError.code,
            message=error,
        ) from error
    if lost := _lost_tables(folder, store, text, settings):
        raise TablesLostError(
            "The settings file, bench.toml, has lost what the lab had set in {tables}. No job can "
            "start until the last recorded settings are put back, or an approver accepts the file "
            "as it is. [→ calbench settings restore; calbench settings accept]",
            tables=", ".join(f"[{table}]" for table in lost),
        )
    return text, settings


def other_procedures(store: Store) -> list[str]:
    """Return the names that a home's settings may use besides those of the installed procedures.

    They are the lab's methods, and any procedure that was installed when they were last recorded.
    """
    recorded = latest(store)
    with_options = (key.split(".")[1] for key in recorded if key.startswith("procedures."))
    accredited = cast(list[str], recorded.get("lab.accredited") or [])
    requirements = cast(list[dict[str, str]], recorded.get(REQUIREMENTS_KEY) or [])
    with_requirements = (requirement["procedure"] for requirement in requirements)
    named = [*with_options, *accredited, *with_requirements]
    return list(dict.fromkeys([*named, *methods.latest(store)]))


def check_method_options(settings: Settings, store: Store) -> None:
    """Raise InputError if the options that the settings give for one of the methods are invalid."""
    for name, row in methods.latest(store).items():
        if options := settings.procedures.get(name):
            with error_context(f"procedures.{name}"):
                procedure = method_files.load(methods.text_of(store, row.sha256)).procedure
                procedure.options.model_validate(options)


def read_copy(folder: Path) -> str | None:
    """Return the copy of bench.toml that was saved with the last record, or None if it is lost."""
    try:
        return read_text(folder / COPY)
    except InputError:
        return None


def save_copy(folder: Path, text: str) -> None:
    """Keep a copy of the text of bench.toml, unless that copy exists already."""
    if text != read_copy(folder):
        with suppress(FileExistsError, FileNotFoundError):  # Another program is saving it too.
            write_atomically(folder / COPY, text.encode())


def recorded_text(folder: Path, store: Store) -> str | None:
    """Return the text of bench.toml as it was last recorded, or None if it never was.

    No hash protects the copy, so the audit log's values replace any that differ in it.
    """
    audited = _without_hashes(latest(store))
    texts = [read_copy(folder), _from_template(folder, store) if audited else None]
    for text in filter(None, texts):
        with suppress(*INPUT_ERRORS):
            # A method's options are in the text only if it has a table for them.
            absent = {name: None for name in audited if name.startswith("procedures.")}
            for name, value in (absent | _flatten(text, folder)).items():
                if audited.get(name, value) != value:
                    section, _, key = name.rpartition(".")
                    text = with_value(text, section, key, _without_nulls(audited[name]))
            parse_settings(text)
            return text
    return None


def _lost_tables(folder: Path, store: Store, text: str, settings: Settings) -> list[str]:
    """Return the names of the tables that bench.toml has lost, among those that the lab had set.

    ``text`` and ``settings`` are the file's. A table is lost if it has gone altogether, or if the
    file was cut short in it. Only deleting whole lines at the very end counts as an edit.
    """
    copy = read_copy(folder)
    if text == copy or (copy is None and is_recorded(settings, folder, latest(store))):
        return []
    if (old_text := recorded_text(folder, store)) is None:
        return []
    values = _flatten(text, folder)
    defaults = _flatten(TEMPLATE.read_text("utf-8"), folder)
    lost_settings = (
        name
        for name, old in _flatten(old_text, folder).items()
        if old not in (defaults.get(name), values.get(name))
    )
    tables = dict.fromkeys(name.rpartition(".")[0] for name in lost_settings)
    gone = _table_names(old_text) - _table_names(text)
    ends_inside_a_line = "\n" not in old_text[len(text) - 1 : len(text) + 1]
    was_cut_short = old_text.startswith(text) and (bool(gone) or ends_inside_a_line)
    return [table for table in tables if was_cut_short or table in gone]


def last_share_address(folder: Path) -> str:
    """Return the address of the share that the home last synced to, or "" if it is not known."""
    try:
        return str(json.loads((folder / LAST_REPORT_FILE).read_bytes())["address"])
    except (OSError, ValueError, KeyError, TypeError):
        return ""


def _from_template(folder: Path, store: Store) -> str:
    """Return a new bench.toml with those of the home's settings that the audit log lacks.

    This stands in for the copy, which a home from an earlier release does not have yet.
    """
    text = TEMPLATE.read_text("utf-8")
    if store.fact("simulated"):
        text = with_value(text, "", "simulated", True)
    return with_value(text, "share", "target", last_share_address(folder))


def _flatten(text: str, folder: Path) -> dict[str, object]:
    """Return the settings in a text of bench.toml by dotted key, with the share's address."""
    settings = parse_settings(text)
    audited = _without_hashes(flatten_for_audit_log(settings, folder))
    return audited | {"share.target": settings.share.target}


def _table_names(text: str) -> set[str]:
    """Return the dotted names of the tables in a text of bench.toml."""
    tables = parse_toml(text)
    return {*tables, *(f"procedures.{name}" for name in tables.get("procedures", {}))}


def _without_hashes(audited: dict[str, object]) -> dict[str, object]:
    """Return the audit log's settings without the hash that follows each file's name."""
    return {
        name: re.sub(r" \(SHA-256 \w+\)$", "", value) if isinstance(value, str) else value
        for name, value in audited.items()
    }


def _without_nulls(value: Any) -> Any:
    """Return a JSON value without the null members of its objects, which TOML cannot hold."""
    if isinstance(value, dict):
        return {key: _without_nulls(item) for key, item in value.items() if item is not None}
    if isinstance(value, list):
        return list(map(_without_nulls, value))
    return value
