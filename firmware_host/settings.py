"""The settings in bench.toml: their models, and reading, recording and editing them.

The sections for the instruments are defined with the drivers, and inherited through ``Wiring``.
"""

import json
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, model_validator

from firmware_host.errors import error_context
from firmware_host.files import sha256_of
from firmware_host.importers.fonts import check_printable
from firmware_host.importers.share_address import normalize_share_address
from firmware_host.importers.text_files import (
    normalize_toml_spaces,
    parse_toml,
    read_text,
)
from hal.settings import Wiring
from procedures import PROCEDURES
from procedures.core.conformity.request import ConformityRequest
from procedures.core.fields import Keyword, Line, Model, Name, Number
from procedures.core.text import InputError, Text

TEMPLATE = Path(__file__).with_name("bench.toml")
DEVICE_NAMES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")  # Windows reserves these
# The [lab] keys that name a picture file, with their labels.
PICTURES = {
    "logo": Text("Logo"),
    "seal": Text("Seal"),
    "accreditation_mark": Text("Accreditation mark"),
}
# The [lab] keys that hold the lab's name and contact details, with their labels.
LAB_DETAILS = {
    "name": Text("Laboratory"),
    "name_en": Text("Laboratory's English name"),
    "address": Text("Laboratory's address"),
    "postcode": Text("Postcode"),
    "phone": Text("Telephone"),
    "email": Text("E-mail"),
    "authorisation": Text("Authorisation number"),
    "accreditation": Text("Accreditation number"),
}
# The (section, key) of every setting whose value is a file name.
FILE_SETTINGS = (*(("lab", key) for key in PICTURES), ("pressure", "table"))
MAX_DECLARATIONS = 6
MAX_REQUIREMENTS = 40
REQUIREMENTS_KEY = "conformity.requirements"  # in the audit log
# A value to write to bench.toml. None removes the key.
Value = str | bool | float | list[Any] | dict[str, Any] | None
# One line that the documents' fonts can print.
PrintableLine = Annotated[Line, AfterValidator(check_printable)]


def _check_bench_id(text: str) -> str:
    """Return a bench ID, or raise InputError if it is malformed or unusable as a folder name."""
    if not re.fullmatch(r"\w[\w-]{0,19}", text) or DEVICE_NAMES.fullmatch(text):
        raise InputError("must be 1 to 20 letters, digits or hyphens, and usable as a folder name")
    return text


def _check_number_pattern(text: str) -> str:
    """Return a pattern for job numbers, or raise InputError if it is not valid."""
    rest = re.sub(r"\{(bench|year|sequence(:0[1-9]d?)?)\}", "", text)
    if "{sequence" not in text or "{" in rest or "}" in rest or len(rest) > 30:
        raise InputError(
            "must hold {sequence}, may hold {others}, and at most 30 other characters",
            sequence="{sequence}",
            others="{bench}, {year}",
        )
    return text


def check_target(text: str) -> str:
    """Return the share's address, or raise InputError if it is a malformed server path or URL.

    A Windows drive letter passes here and is rejected only when it is used, because a home of
    format 1 could store one.
    """
    if re.match(r"\\\\|\w+://", text):
        normalize_share_address(text)
    return text


def _int_to_text(value: object) -> object:
    """Convert an integer to text, since a postcode or phone number is easily left unquoted."""
    return str(value) if type(value) is int else value


def _to_half_width(text: str) -> str:
    """Convert the full-width digits, letters and punctuation of a Chinese input method to ASCII."""
    offset = 0xFEE0  # from an ASCII character to its full-width form
    text = re.sub("[０-９Ａ-Ｚａ-ｚ＠．－＋＿]", lambda match: chr(ord(match[0]) - offset), text)
    return text.replace("。", ".")


def _to_nonblank_lines(value: object) -> object:
    """Return a text or a list as a list without blank lines. Any other value is left as it is."""
    lines = value.splitlines() if isinstance(value, str) else value
    if not isinstance(lines, list | tuple):
        return value
    return [line for line in lines if not isinstance(line, str) or line.strip()]


def _may_name(name: str, info: ValidationInfo) -> bool:
    """Return whether the settings that are being validated may name this procedure."""
    others = (info.context or {}).get("other_procedures", ())
    return others is None or name in others or name in PROCEDURES


def _check_procedure_name(name: str, info: ValidationInfo) -> str:
    """Return a procedure's name, or raise InputError if there is no such procedure."""
    if not _may_name(name, info):
        others = (info.context or {}).get("other_procedures", ())
        raise InputError(
            "must be {choices}", choices=", ".join(dict.fromkeys([*PROCEDURES, *others]))
        )
    return name


def _check_link_pattern(text: str) -> str:
    """Return a pattern for the QR code's URL, which may be empty, or raise InputError."""
    rest = re.sub(r"\{(number|serial|date)\}", "", text)
    if text and not ("{number}" in text and re.fullmatch(r"(?i)https?://[^\s{}]+", rest)):
        raise InputError(
            "must begin with http:// or https://, hold {number} and no space, "
            "and may hold {others}",
            number="{number}",
            others="{serial}, {date}",
        )
    return text


# A reference number, which may be unquoted.
Code = Annotated[PrintableLine, BeforeValidator(_int_to_text)]
# A postcode, phone number or e-mail address.
Contact = Annotated[Code, AfterValidator(_to_half_width)]
Procedures = tuple[Annotated[str, Keyword, AfterValidator(_check_procedure_name)], ...]


class Lab(Model):
    """The [lab] section: the lab's details as documents print them, and its rules for signing."""

    name: PrintableLine = ""
    name_en: PrintableLine = ""
    address: PrintableLine = ""
    postcode: Contact = ""
    phone: Contact = ""
    email: Contact = ""
    authorisation: Code = ""  # the authorisation number
    accreditation: Code = ""  # the accreditation number
    # The procedures that the accreditation covers.
    accredited: Annotated[Procedures, BeforeValidator(_to_nonblank_lines)] | None = None
    declarations: Annotated[
        tuple[PrintableLine, ...],
        Field(max_length=MAX_DECLARATIONS),
        BeforeValidator(_to_nonblank_lines),
    ] = ()
    qr_link: Annotated[Line, AfterValidator(_check_link_pattern)] = ""
    # The file names of the pictures. The seal is the lab's red stamp.
    logo: str = ""
    seal: str = ""
    accreditation_mark: str = ""
    place: Line = ""  # the default place of calibration
    number_pattern: Annotated[PrintableLine, AfterValidator(_check_number_pattern)] = (
        "{bench}-{year}-{sequence:04}"
    )
    allow_self_signing: bool = False
    sign_out_minutes: Number = Field(10, gt=0, le=480)


class ThisBench(Model):
    """The [bench] section: this bench's ID, and whether its clock has a battery."""

    id: Annotated[str, AfterValidator(_check_bench_id)] = "B1"
    battery_clock: bool = False


class Share(Model):
    """The [share] section: the address of the file share that the records are copied to."""

    target: Annotated[str, AfterValidator(check_target)] = ""


class KeptRequirement(ConformityRequest):
    """One of the lab's named requirements, with the procedure that it is for."""

    requirement: Annotated[Name, AfterValidator(check_printable)]
    procedure: Annotated[str, Keyword, AfterValidator(_check_procedure_name)]

    @property
    def request(self) -> ConformityRequest:
        """The request that a job gets when this requirement is chosen."""
        return ConformityRequest(requirement=self.requirement, rule=self.rule, limits=self.limits)


class ConformitySettings(Model):
    """The [conformity] section: the lab's own requirements for statements of conformity."""

    requirements: Annotated[tuple[KeptRequirement, ...], Field(max_length=MAX_REQUIREMENTS)] = ()

    @model_validator(mode="after")
    def _each_only_once(self) -> Self:
        """Raise InputError if a procedure has two requirements with one name and one rule."""
        keys = [(kept.requirement, kept.procedure, kept.rule) for kept in self.requirements]
        for key in keys:
            if keys.count(key) > 1:
                raise InputError("{point} is given twice", point=key[0])
        return self


class Settings(Wiring):
    """All of bench.toml. ``procedures`` holds each procedure's options, by the procedure's name."""

    language: Literal["zh", "en"] | None = None
    simulated: bool = False
    lab: Lab = Field(default_factory=Lab)
    bench: ThisBench = Field(default_factory=ThisBench)
    share: Share = Field(default_factory=Share)
    conformity: ConformitySettings = Field(default_factory=ConformitySettings)
    procedures: dict[str, dict[str, Any]] = Field(default_factory=dict)

    @property
    def bench_number_pattern(self) -> str:
        """The pattern for job numbers, with this bench's ID filled in.

        Two benches with the same value would give out the same job numbers.
        """
        return self.lab.number_pattern.replace("{bench}", self.bench.id)

    @model_validator(mode="after")
    def _check_options_unless_deferred(self, info: ValidationInfo) -> Self:
        """Check the procedures' names and, unless the caller will do that later, their options."""
        for name in self.procedures:
            if not _may_name(name, info):
                with error_context(f"procedures.{name}"):
                    raise InputError("is not a known key; check its spelling")
        if not (info.context or {}).get("defer_options"):
            self.check_options()
        return self

    def check_options(self) -> None:
        """Raise InputError if an installed procedure's options or requirements are invalid.

        This imports the procedure.
        """
        for name, options in self.procedures.items():
            with error_context(f"procedures.{name}"):
                if options and name in PROCEDURES:
                    PROCEDURES[name].options.model_validate(options)
        for kept in self.conformity.requirements:
            with error_context(f"conformity.requirements: {kept.requirement}"):
                if kept.procedure in PROCEDURES:
                    PROCEDURES[kept.procedure].check_request(kept)


def parse_settings(
    text: str, other_procedures: Collection[str] | None = None, *, defer_options: bool = False
) -> Settings:
    """Validate the text of a bench.toml, or raise an error.

    ``other_procedures`` are those that it may name besides the installed ones, such as the lab's
    methods. A caller with no database to find them in leaves that out, and any name then passes.
    """
    context = {"other_procedures": other_procedures, "defer_options": defer_options}
    return Settings.model_validate(parse_toml(text), context=context)


def load_settings(
    path: Path, *, defer_options: bool = False, other_procedures: Collection[str] | None = ()
) -> Settings:
    """Read and validate bench.toml, or raise InputError.

    ``other_procedures`` are those that it may name besides the installed ones; None allows any.
    With ``defer_options``, the procedures' options are not validated, and the caller must call
    ``Settings.check_options``.
    """
    with error_context(path):
        return parse_settings(read_text(path), other_procedures, defer_options=defer_options)


def referenced_files(settings: Settings) -> dict[tuple[str, str], str]:
    """Return the file names that the settings give, such as the logo's, by (section, key)."""
    files = {}
    for section, key in FILE_SETTINGS:
        if name := getattr(getattr(settings, section), key):
            files[section, key] = name
    return files


def flatten_for_audit_log(settings: Settings, folder: Path) -> dict[str, object]:
    """Return the settings as the audit log records them: one flat dictionary, by dotted key.

    It has every setting that can affect a result or signing. A file is identified by its hash.
    """
    flat = _flatten_general_settings(settings, folder)
    for name, procedure in PROCEDURES.items():
        options = dict.fromkeys(procedure.options.model_fields)
        # The validated values are recorded, so that another spelling of a value is not a change.
        if given := settings.procedures.get(name):
            validated = procedure.options.model_validate(given)
            options |= validated.model_dump(mode="json", exclude_unset=True)
        flat |= {f"procedures.{name}.{key}": value for key, value in options.items()}
    for name, given in settings.procedures.items():
        if name not in PROCEDURES:  # A method's options are recorded as they are spelt.
            options = {"designation": None, "cmc": None} | json.loads(
                json.dumps(given, default=str)
            )
            flat |= {f"procedures.{name}.{key}": value for key, value in options.items()}
    return flat


def is_recorded(settings: Settings, folder: Path, recorded: Mapping[str, object]) -> bool:
    """Return whether the settings match ``recorded``, the audit log's copy, exactly as spelt.

    It compares the procedures' options without validating them, so it imports no procedure.
    """
    given = _flatten_general_settings(settings, folder)
    for name, options in settings.procedures.items():
        given |= {f"procedures.{name}.{key}": value for key, value in options.items()}
    # The audit log also lists each option that is not set, as None.
    unset = {key: None for key in recorded if key.startswith("procedures.")}
    # A record from before format 10 has no key for the requirements, which means none.
    return {**unset, **given} == {REQUIREMENTS_KEY: None, **recorded}


def _flatten_general_settings(settings: Settings, folder: Path) -> dict[str, object]:
    """Return the audited settings other than the procedures' options, by dotted key."""
    sections = settings.model_dump(
        mode="json", exclude={"language", "share", "simulated", "procedures"}
    )
    for (section, key), name in referenced_files(settings).items():
        if digest := sha256_of(folder / name):
            sections[section][key] = f"{name} (SHA-256 {digest[:16]})"
    flat = {f"{name}.{key}": table[key] for name, table in sections.items() for key in table}
    return flat | {REQUIREMENTS_KEY: flat[REQUIREMENTS_KEY] or None}


def read_language(path: Path) -> str | None:
    """Return the language that a bench.toml sets, or None, even if the rest of it is invalid."""
    try:
        match = re.search(r"(?m)^ *language *= *.(zh|en)\b", read_text(path))
    except InputError:
        return None
    return match[1] if match else None


def with_value(text: str, section: str, key: str, value: Value) -> str:
    """Return the text of a bench.toml with one key set, or removed by None. Comments are kept."""
    import tomlkit  # noqa: PLC0415 - most runs write no setting

    parse_toml(text)  # This reports a syntax error more clearly than tomlkit does.
    document = tomlkit.parse(normalize_toml_spaces(text))
    table: Any = document
    for name in filter(None, section.split(".")):
        table = table.setdefault(name, {})
    if value is None:
        table.pop(key, None)
    elif isinstance(table.get(key), list) and _is_table_list(value) and _is_table_list(table[key]):
        _edit_rows(table[key], value)
    # An equal value keeps its spelling, such as 0x48.
    elif key not in table or table[key] != value:
        table[key] = _to_inline_toml(value)
    return tomlkit.dumps(document)


def _is_table_list(value: Any) -> bool:
    """Return whether a value is a non-empty list of tables."""
    return isinstance(value, list) and bool(value) and all(isinstance(row, dict) for row in value)


def _edit_rows(rows: Any, wanted: Any) -> None:
    """Edit a TOML array of tables in place until it has the ``wanted`` rows.

    Unchanged rows keep their positions, and so their comments. New rows overwrite removed ones
    first.
    """
    new_rows = [row for row in wanted if row not in rows]
    removed_indexes = [index for index, row in enumerate(rows) if row not in wanted]
    for index, new_row in zip(removed_indexes, new_rows, strict=False):
        row = rows[index]
        for key in row.keys() - new_row.keys():
            del row[key]
        row.update({key: value for key, value in new_row.items() if row.get(key) != value})
    for index in reversed(removed_indexes[len(new_rows) :]):
        del rows[index]
    is_inline_array = hasattr(rows, "multiline")  # as opposed to tables under [[headers]]
    for new_row in new_rows[len(removed_indexes) :]:
        rows.append(_to_inline_toml(new_row) if is_inline_array else new_row)


def _to_inline_toml(value: Any) -> Any:
    """Convert dictionaries, and lists of them, to inline TOML tables.

    A table under a header of its own would take over the comments that follow it.
    """
    import tomlkit  # noqa: PLC0415

    if isinstance(value, dict):
        row = tomlkit.inline_table()
        row.update({str(key): _to_inline_toml(item) for key, item in value.items()})
        return row
    if isinstance(value, list) and all(isinstance(item, dict) for item in value):
        rows = tomlkit.array().multiline(True)
        rows.extend(map(_to_inline_toml, value))
        return rows
    return value
