"""bench.toml. The device sections are defined in hal.settings."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, model_validator

from firmware_host.files import sha256_of
from firmware_host.inputs.addresses import understood
from firmware_host.inputs.printable import check_printable
from firmware_host.inputs.text_files import blaming, parse_toml, plain_spaces, read_text, read_toml
from hal.settings import Wiring
from procedures import PROCEDURES
from procedures.model import Keyword, Line, Model, Number
from procedures.text import InputError, Text

TEMPLATE = Path(__file__).with_name("bench.toml")
DEVICE_NAMES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")  # Windows reserves these
PICTURES = {
    "logo": Text("Logo"),
    "seal": Text("Seal"),
    "accreditation_mark": Text("Accreditation mark"),
}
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
SIDE_FILES = (*(("lab", key) for key in PICTURES), ("pressure", "table"))
MAX_DECLARATIONS = 6
Value = str | bool | float | list[Any] | dict[str, Any] | None  # None leaves the key out
Printed = Annotated[Line, AfterValidator(check_printable)]


def _bench_id(text: str) -> str:
    if not re.fullmatch(r"\w[\w-]{0,19}", text) or DEVICE_NAMES.fullmatch(text):
        raise InputError("must be 1 to 20 letters, digits or hyphens, and usable as a folder name")
    return text


def _number_pattern(text: str) -> str:
    rest = re.sub(r"\{(bench|year|sequence(:0[1-9]d?)?)\}", "", text)
    if "{sequence" not in text or "{" in rest or "}" in rest or len(rest) > 30:
        raise InputError(
            "must hold {sequence}, may hold {others}, and at most 30 other characters",
            sequence="{sequence}",
            others="{bench}, {year}",
        )
    return text


def check_target(text: str) -> str:
    """A drive letter is refused only when it is used, since format 1 let a home keep one."""
    if re.match(r"\\\\|\w+://", text):
        understood(text)
    return text


def _as_text(value: object) -> object:
    """A postcode or a telephone number is easily written without its quotes."""
    return str(value) if type(value) is int else value


def _as_dialled(text: str) -> str:
    """Typed in Chinese mode, its digits, @ and dots are full-width."""
    return re.sub("[０-９Ａ-Ｚａ-ｚ＠．－＋＿]", lambda c: chr(ord(c[0]) - 0xFEE0), text).replace(
        "。", "."
    )


def _as_lines(value: object) -> object:
    lines = value.splitlines() if isinstance(value, str) else value
    if not isinstance(lines, list | tuple):
        return value
    return [each for each in lines if not isinstance(each, str) or each.strip()]


def _known_procedure(name: str) -> str:
    if name not in PROCEDURES:
        raise InputError("must be {choices}", choices=", ".join(PROCEDURES))
    return name


def _link_pattern(text: str) -> str:
    rest = re.sub(r"\{(number|serial|date)\}", "", text)
    if text and not ("{number}" in text and re.fullmatch(r"(?i)https?://[^\s{}]+", rest)):
        raise InputError(
            "must begin with http:// or https://, hold {number} and no space, "
            "and may hold {others}",
            number="{number}",
            others="{serial}, {date}",
        )
    return text


Code = Annotated[Printed, BeforeValidator(_as_text)]
Contact = Annotated[Code, AfterValidator(_as_dialled)]
Procedures = tuple[Annotated[str, Keyword, AfterValidator(_known_procedure)], ...]


class Lab(Model):
    name: Printed = ""
    name_en: Printed = ""
    address: Printed = ""
    postcode: Contact = ""
    phone: Contact = ""
    email: Contact = ""
    authorisation: Code = ""
    accreditation: Code = ""
    accredited: Annotated[Procedures, BeforeValidator(_as_lines)] | None = None
    declarations: Annotated[
        tuple[Printed, ...], Field(max_length=MAX_DECLARATIONS), BeforeValidator(_as_lines)
    ] = ()
    qr_link: Annotated[Line, AfterValidator(_link_pattern)] = ""
    logo: str = ""
    seal: str = ""
    accreditation_mark: str = ""
    place: Line = ""
    number_pattern: Annotated[Printed, AfterValidator(_number_pattern)] = (
        "{bench}-{year}-{sequence:04}"
    )
    allow_self_signing: bool = False
    sign_out_minutes: Number = Field(10, gt=0, le=480)


class ThisBench(Model):
    id: Annotated[str, AfterValidator(_bench_id)] = "B1"
    battery_clock: bool = False


class Share(Model):
    target: Annotated[str, AfterValidator(check_target)] = ""


class Settings(Wiring):
    language: Literal["zh", "en"] | None = None
    simulated: bool = False
    lab: Lab = Field(default_factory=Lab)
    bench: ThisBench = Field(default_factory=ThisBench)
    share: Share = Field(default_factory=Share)
    procedures: dict[str, dict[str, Any]] = Field(default_factory=dict)

    @property
    def numbers(self) -> str:
        """Two benches that have the same would give out the same numbers."""
        return self.lab.number_pattern.replace("{bench}", self.bench.id)

    @model_validator(mode="after")
    def _options_fit_their_procedure(self, info: ValidationInfo) -> Self:
        if not (info.context or {}).get("defer_options"):
            self.check_options()
        return self

    def check_options(self) -> None:
        """Check each procedure's options, which imports that procedure."""
        for name, options in self.procedures.items():
            with blaming(f"procedures.{name}"):
                if name not in PROCEDURES:
                    raise InputError("is not a known key; check its spelling")
                if options:
                    PROCEDURES[name].options.model_validate(options)


def load_settings(path: Path, *, defer_options: bool = False) -> Settings:
    """Read bench.toml. With ``defer_options``, the caller sees to ``Settings.check_options``."""
    with blaming(path):
        return Settings.model_validate(read_toml(path), context={"defer_options": defer_options})


def side_files(settings: Settings) -> dict[tuple[str, str], str]:
    """The settings that name a file, by section and key."""
    named = {key: getattr(getattr(settings, key[0]), key[1]) for key in SIDE_FILES}
    return {key: name for key, name in named.items() if name}


def for_the_ledger(settings: Settings, folder: Path) -> dict[str, object]:
    """All that can bear on a result or on signing, by dotted key. A file is known by its hash."""
    found = _besides_procedures(settings, folder)
    for name, procedure in PROCEDURES.items():
        options = dict.fromkeys(procedure.options.model_fields)
        if given := settings.procedures.get(name):  # as understood, so that respelling is no change
            valid = procedure.options.model_validate(given)
            options |= valid.model_dump(mode="json", exclude_unset=True)
        found |= {f"procedures.{name}.{key}": value for key, value in options.items()}
    return found


def is_recorded(settings: Settings, folder: Path, recorded: Mapping[str, object]) -> bool:
    """Return whether the ledger has these settings, spelt as they are. It imports no procedure."""
    given = _besides_procedures(settings, folder)
    for name, options in settings.procedures.items():
        if name not in PROCEDURES:
            return False
        given |= {f"procedures.{name}.{key}": value for key, value in options.items()}
    # The ledger also lists each option that is not set, as None.
    unset = {key: None for key in recorded if key.startswith("procedures.")}
    return {**unset, **given} == recorded


def _besides_procedures(settings: Settings, folder: Path) -> dict[str, object]:
    sections = settings.model_dump(
        mode="json", exclude={"language", "share", "simulated", "procedures"}
    )
    for (section, key), name in side_files(settings).items():
        if digest := sha256_of(folder / name):
            sections[section][key] = f"{name} (SHA-256 {digest[:16]})"
    return {f"{name}.{key}": table[key] for name, table in sections.items() for key in table}


def language_in(path: Path) -> str | None:
    """The language that a bench.toml asks for, even if the rest of it is wrong."""
    try:
        found = re.search(r"(?m)^ *language *= *.(zh|en)\b", read_text(path))
    except InputError:
        return None
    return found[1] if found else None


def with_value(text: str, section: str, key: str, value: Value) -> str:
    """The text of a bench.toml with one key set, and its comments kept."""
    import tomlkit  # noqa: PLC0415 - most runs write no setting

    parse_toml(text)  # whose complaints are clearer
    document = tomlkit.parse(plain_spaces(text))
    table: Any = document
    for name in filter(None, section.split(".")):
        table = table.setdefault(name, {})
    if value is None:
        table.pop(key, None)
    elif isinstance(table.get(key), list) and _is_rows(value) and _is_rows(table[key]):
        _edit_rows(table[key], value)
    elif key not in table or table[key] != value:  # 0x48 keeps its spelling
        table[key] = _inline(value)
    return tomlkit.dumps(document)


def _is_rows(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(e, dict) for e in value)


def _edit_rows(rows: Any, wanted: Any) -> None:
    """Those that stay keep their places, and so their comments."""
    new = [each for each in wanted if each not in rows]
    gone = [n for n, each in enumerate(rows) if each not in wanted]
    for n, row in zip(gone, new, strict=False):
        for name in rows[n].keys() - row.keys():
            del rows[n][name]
        rows[n].update({k: v for k, v in row.items() if rows[n].get(k) != v})
    for n in reversed(gone[len(new) :]):
        del rows[n]
    for row in new[len(gone) :]:
        rows.append(_inline(row) if hasattr(rows, "multiline") else row)


def _inline(value: Any) -> Any:
    """A table under a header of its own would take the comments that follow it."""
    import tomlkit  # noqa: PLC0415

    if isinstance(value, dict):
        row = tomlkit.inline_table()
        row.update({str(key): _inline(each) for key, each in value.items()})
        return row
    if isinstance(value, list) and all(isinstance(each, dict) for each in value):
        rows = tomlkit.array().multiline(True)
        rows.extend(map(_inline, value))
        return rows
    return value
