"""Renders PDFs with Typst. Data reaches it as JSON, so a user's text can never become markup."""

import io
import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import pylopdf_fonts_zh_cn
import segno
import typst
from pydantic import BaseModel

from firmware_host.documents.typography import typeset, with_figures
from firmware_host.errors import RefusedError, error_context
from firmware_host.importers import pictures
from firmware_host.importers.fonts import fallback_fonts
from firmware_host.importers.text_files import read_bytes
from firmware_host.settings import PICTURES
from procedures.core.result import Section
from procedures.core.text import LANGUAGES, InputError, Text

TEMPLATES = Path(__file__).with_name("templates")

SMALL_PX = 500  # the longest side of any picture but the logo: 300 dpi across a seal
compile_files: Any = typst.compile  # its stubs do not know that it takes a dictionary of files


@cache
def fonts(*more_folders: Path) -> typst.Fonts:
    """Return the bundled fonts, and those in any further folders, loaded for Typst."""
    folders = pylopdf_fonts_zh_cn.serif_path().parent, *more_folders
    return typst.Fonts(include_system_fonts=False, font_paths=list(map(str, folders)))


def _fonts_for(text: str) -> tuple[typst.Fonts, str]:
    """Return the fonts for a text, and JSON that maps each system font to the characters it sets.

    System fonts are used only for characters that the bundled ones do not have. Only a document
    that needs them is given them, so no other document depends on what is installed.
    """
    needed = dict(fallback_fonts(text))
    families: dict[str, str] = {}  # each family's characters, as regular expression escapes
    for character, font in needed.items():
        families[font.family] = families.get(font.family, "") + f"\\x{{{ord(character):x}}}"
    return fonts(*sorted({font.path.parent for font in needed.values()})), json.dumps(families)


def read_lab_picture(home_folder: Path, name: str, key: str = "logo") -> bytes:
    """Return the lab's logo, seal or accreditation mark, prepared for printing.

    ``key`` says which it is, and ``name`` is its file in the home folder. Return b"" if ``name`` is
    empty. Raise RefusedError if the picture cannot be printed.
    """
    if not name:
        return b""
    what = Text(
        "{what} [→ lab.{key}: {path}]", what=PICTURES[key], key=key, path=home_folder / name
    )
    with error_context(what):
        data = read_bytes(home_folder / name, pictures.MAX_BYTES)
    try:
        return _prepare_for_pdf(data, key)
    except InputError as error:
        raise RefusedError(
            "{what}: {message}", code="picture-unusable", what=what, message=error
        ) from error


def read_picture(path: Path, key: str = "signature") -> bytes:
    """Return a picture file prepared for printing. Raise InputError if it is unusable.

    ``key`` says what it is for: "signature", or the setting of one of the lab's pictures.
    """
    with error_context(path):
        return _prepare_for_pdf(read_bytes(path, pictures.MAX_BYTES), key)


def _prepare_for_pdf(data: bytes, key: str) -> bytes:
    """Return a picture scaled and converted for a PDF/A. Raise InputError if that fails."""
    longest_px = pictures.LONGEST_PX if key == "logo" else SMALL_PX
    picture = pictures.prepare_picture(data, longest_px, on_paper=key in ("seal", "signature"))
    if pictures.suffix_of(picture) == ".svg":
        trial = {"main.typ": b'#image(read("picture", encoding: none))', "picture": picture}
        try:
            compile_files(trial, font_paths=fonts(), pdf_standards=["a-2b"], timestamp=0)
        except typst.TypstError as error:
            raise InputError("cannot be printed: {cause}", cause=error.message) from error
    return picture


def qr_code(text: str) -> bytes:
    """Return a QR code of the text, as SVG."""
    code = segno.make_qr(text, error="M", encoding="utf-8", eci=not text.isascii())
    svg = io.BytesIO()
    code.save(svg, kind="svg", border=0)
    return svg.getvalue()


def _to_json_value(value: object) -> object:
    """Convert a value that ``json.dumps`` cannot handle, typesetting any Text in it."""
    if isinstance(value, Text):
        return {language: typeset(value, language) for language in LANGUAGES}
    if isinstance(value, Section):
        value = with_figures(value)
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", context={"translate": typeset})
    return str(value)


def render(
    template: str,
    data: dict[str, Any],
    *,
    at: int,
    logo: bytes = b"",
    picture: bool = False,
    files: Mapping[str, bytes] | None = None,
) -> Any:
    """Render a Typst template, and return PDF/A bytes or, with ``picture``, a PNG of each page.

    ``at`` is the document's Unix timestamp, so the same input always gives the same bytes.
    ``files`` holds pictures by name, and may hold a certificate.xml, which makes the result
    PDF/A-3b and not 2b. ``logo`` is a shorthand for the file of that name.
    """
    # Typst's binding takes only text from memory, so each picture is wrapped in an SVG.
    embedded = {
        name: pictures.as_svg(contents)
        for name, contents in {"logo": logo, **(files or {})}.items()
        if contents
    }
    data = data | {
        "files": list(embedded),
        "unit": Text("Unit"),
        "page": Text("Page {x} of {y}", x="#x", y="#y"),
    }
    text = json.dumps(data, default=_to_json_value, ensure_ascii=False)
    all_fonts, families = _fonts_for(text)
    sources = {
        "main.typ": (TEMPLATES / template).read_bytes(),
        "parts.typ": (TEMPLATES / "parts.typ").read_bytes(),
    }
    standard = "a-3b" if "certificate.xml" in embedded else "a-2b"
    output_options = (
        {"format": "png", "ppi": 80}
        if picture
        else {"pdf_standards": [standard], "pdf_tags": False}
    )
    try:
        return compile_files(
            sources | embedded,
            font_paths=all_fonts,
            sys_inputs={"data": text, "borrowed": families},
            timestamp=at,
            **output_options,
        )
    except typst.TypstError as error:
        raise RefusedError(
            "The document could not be made: {cause}.",
            code="document-not-made",
            cause=error.message,
        ) from error
