"""The two PDFs. Data reaches Typst as JSON, so a user's text can never become markup."""

import json
from functools import cache
from pathlib import Path
from typing import Any

import pylopdf_fonts_zh_cn
import typst
from pydantic import BaseModel

from firmware_host.documents import content as words
from firmware_host.documents.content import Content
from firmware_host.errors import RefusedError
from firmware_host.i18n import dump, in_each_language
from firmware_host.inputs.printable import borrowed
from firmware_host.inputs.text_files import blaming, read_bytes
from firmware_host.jobs import queries, trail
from firmware_host.jobs.results import for_documents
from firmware_host.store.records import Record
from procedures.result import NO_FIGURE, Particular
from procedures.tables import budget_section, standards_section
from procedures.text import Text

TEMPLATES = Path(__file__).with_name("templates")
MAX_LOGO_BYTES = 2_000_000
compile_files: Any = typst.compile  # its stubs do not know that it takes a dictionary of files


@cache
def fonts(*more_folders: Path) -> typst.Fonts:
    folders = pylopdf_fonts_zh_cn.serif_path().parent, *more_folders
    return typst.Fonts(include_system_fonts=False, font_paths=list(map(str, folders)))


def _borrowed_fonts(text: str) -> tuple[typst.Fonts, str]:
    """Only a document that needs them sees the system's fonts, so no other depends on them."""
    needed, families = dict(borrowed(text)), dict[str, str]()
    for character, font in needed.items():
        families[font.family] = families.get(font.family, "") + f"\\x{{{ord(character):x}}}"
    return fonts(*sorted({font.path.parent for font in needed.values()})), json.dumps(families)


def read_logo(home_folder: Path, name: str) -> bytes:
    if not name:
        return b""
    with blaming(f"lab.logo: {home_folder / name}"):
        return read_bytes(home_folder / name, MAX_LOGO_BYTES)


def render(
    template: str, data: dict[str, Any], *, at: int, logo: bytes = b"", picture: bool = False
) -> Any:
    """PDF/A-2b bytes, the same each time; or, for ``picture``, a PNG of each page."""

    def plain(value: object) -> object:
        if isinstance(value, Text):
            return in_each_language(value)
        return dump(value) if isinstance(value, BaseModel) else str(value)

    files = {
        "main.typ": (TEMPLATES / template).read_bytes(),
        "parts.typ": (TEMPLATES / "parts.typ").read_bytes(),
        "logo": logo,
    }
    data = data | {
        "logo": bool(logo),
        "unit": Text("Unit"),
        "page": Text("Page {x} of {y}", x="#x", y="#y"),
    }
    text = json.dumps(data, default=plain, ensure_ascii=False)
    every_font, families = _borrowed_fonts(text)
    try:
        return compile_files(
            files,
            font_paths=every_font,
            sys_inputs={"data": text, "borrowed": families},
            timestamp=at,
            **(
                {"format": "png", "ppi": 80}
                if picture
                else {"pdf_standards": ["a-2b"], "pdf_tags": False}
            ),
        )
    except typst.TypstError as error:
        raise RefusedError(
            "The document could not be made: {cause}. Check lab.logo in bench.toml.",
            cause=error.message,
        ) from error


def _common(content: Content, title: Text, number_label: Text) -> dict[str, Any]:
    lab, result = content.lab, content.outcome.result
    return {
        "title": title,
        "number_label": number_label,
        "number": content.record.number,
        "lab": {"name": lab.name, "name_en": lab.name_en, "address": lab.address},
        "marks": content.marks,
        "links": list(content.links()),
        "people": [Particular(label=label, value=name) for label, name in content.people],
        "standards": standards_section(content.record.standards),
        "deviations": {
            "title": Text("Deviations from the specification"),
            "items": [each.text for each in result.deviations] or [Text("None")],
        },
        "conditions_title": Text("Place and environment"),
        "end": Text("End of the results"),
    }


def record_data(content: Content) -> dict[str, Any]:
    record, outcome = content.record, content.outcome
    still_open = (Text("Open query: {text}", text=each.text) for each in queries.unaccepted(record))
    notes = [*still_open, *(each.text for each in outcome.result.notes), *trail.remarks(record)]
    return _common(content, outcome.forms.record_title, Text("Number")) | {
        "particulars": outcome.forms.particulars,
        "results_title": Text("Calibration results"),
        "results": outcome.forms.record,
        "notes": {"title": Text("Notes"), "items": [*notes, words.INTERVAL]},
        "date": Particular(label=Text("Calibrated on"), value=record.header.days),
        "budgets": [budget_section(each) for each in outcome.result.measurands],
        "before": content.before and _before_adjustment(content, content.before),
        "trail": trail.sections(record),
        "software": Text("Worked out by calbench {version}.", version=outcome.version),
    }


def _circumstances(record: Record) -> dict[str, object]:
    header, outcome = record.header, record.outcome
    assert outcome is not None
    return {
        "specification": Particular(label=Text("Specification"), value=header.options.designation),
        "standards": standards_section(record.standards),
        "conditions": [
            Particular(label=Text("Place of calibration"), value=header.place, wide=True),
            *outcome.forms.environment,
        ],
    }


def _before_adjustment(content: Content, before: Record) -> dict[str, object]:
    """That calibration had standards, conditions and deviations of its own."""
    assert before.outcome is not None
    return _circumstances(before) | {
        "title": words.before_title(before),
        "notes": list(content.before_notes()),
        "sections": for_documents(before, before.outcome).forms.certificate,
        "deviations": [each.text for each in before.outcome.result.deviations] or [Text("None")],
    }


def certificate_data(content: Content) -> dict[str, Any]:
    header, forms, before = content.record.header, content.outcome.forms, content.before
    cover = [
        (Text("Client"), header.customer.name),
        (Text("Client's address"), header.customer.address),
        (Text("Instrument"), header.instrument.name),
        (Text("Model"), header.instrument.model),
        (Text("Serial number"), header.instrument.serial),
        (Text("Manufacturer"), header.instrument.maker),
    ]
    issued_on = content.approval.at.date() if content.approval else None
    received = [(Text("Date of receipt"), header.received)] if header.received else []
    dates = [
        *received,
        (Text("Date of calibration"), header.days),
        (Text("Date of issue"), issued_on),
    ]
    results: list[dict[str, object]] = [{"title": None, "sections": forms.certificate}]
    if before:
        after: dict[str, object] = {
            "title": Text("After adjustment"),
            "sections": forms.certificate,
        }
        results = [_before_adjustment(content, before), after]
    return _common(content, Text("Calibration Certificate"), Text("Certificate number")) | {
        "cover": [Particular(label=label, value=value or NO_FIGURE) for label, value in cover],
        "dates": [Particular(label=label, value=str(day or "")) for label, day in dates],
        "seal": Text("(Seal)"),
        "address": Particular(label=Text("Laboratory's address"), value=content.lab.address),
        **_circumstances(content.record),
        "traceability": words.TRACEABILITY,
        "declarations": {"title": Text("Declarations"), "items": words.DECLARATIONS},
        "results_title": Text("Calibration results"),
        "results": results,
        "closing": [words.UNCERTAINTY] * bool(content.outcome.result.measurands)
        + [words.INTERVAL] * header.customer.wants_interval,
    }
