"""PDFs from Typst. Data reaches it as JSON, so a user's text can never become markup."""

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
from firmware_host.errors import RefusedError
from firmware_host.inputs import pictures
from firmware_host.inputs.printable import borrowed
from firmware_host.inputs.text_files import blaming, read_bytes
from firmware_host.settings import PICTURES
from procedures.result import Section
from procedures.text import LANGUAGES, InputError, Text

TEMPLATES = Path(__file__).with_name("templates")
MAX_LOGO_BYTES = pictures.MAX_BYTES
SMALL_PX = 500  # 300 dpi across a seal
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


def read_logo(home_folder: Path, name: str, key: str = "logo") -> bytes:
    """Or another of the lab's pictures."""
    if not name:
        return b""
    what = Text(
        "{what} [→ lab.{key}: {path}]", what=PICTURES[key], key=key, path=home_folder / name
    )
    with blaming(what):
        data = read_bytes(home_folder / name, MAX_LOGO_BYTES)
    try:
        return _printable(data, key)
    except InputError as error:
        raise RefusedError(
            "{what}: {message}", code="picture-unusable", what=what, message=error
        ) from error


def read_picture(path: Path, key: str = "signature") -> bytes:
    with blaming(path):
        return _printable(read_bytes(path, pictures.MAX_BYTES), key)


def _printable(data: bytes, key: str) -> bytes:
    """A picture that can go into a PDF/A."""
    longest_px = pictures.LONGEST_PX if key == "logo" else SMALL_PX
    picture = pictures.prepared(data, longest_px, on_paper=key in ("seal", "signature"))
    if pictures.suffix_of(picture) == ".svg":
        trial = {"main.typ": b'#image(read("picture", encoding: none))', "picture": picture}
        try:
            compile_files(trial, font_paths=fonts(), pdf_standards=["a-2b"], timestamp=0)
        except typst.TypstError as error:
            raise InputError("cannot be printed: {cause}", cause=error.message) from error
    return picture


def qr_code(text: str) -> bytes:
    code = segno.make_qr(text, error="M", encoding="utf-8", eci=not text.isascii())
    code.save(svg := io.BytesIO(), kind="svg", border=0)
    return svg.getvalue()


def _plain(value: object) -> object:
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
    """PDF/A bytes, the same each time; or, for ``picture``, a PNG of each page.

    ``files`` are pictures by name, and the certificate.xml that makes it PDF/A-3b and not 2b.
    """
    given = {  # Typst's binding takes only text from memory
        name: pictures.as_svg(each)
        for name, each in {"logo": logo, **(files or {})}.items()
        if each
    }
    data = data | {
        "files": list(given),
        "unit": Text("Unit"),
        "page": Text("Page {x} of {y}", x="#x", y="#y"),
    }
    text = json.dumps(data, default=_plain, ensure_ascii=False)
    every_font, families = _borrowed_fonts(text)
    sources = {
        "main.typ": (TEMPLATES / template).read_bytes(),
        "parts.typ": (TEMPLATES / "parts.typ").read_bytes(),
    }
    standard = "a-3b" if "certificate.xml" in given else "a-2b"
    try:
        return compile_files(
            sources | given,
            font_paths=every_font,
            sys_inputs={"data": text, "borrowed": families},
            timestamp=at,
            **(
                {"format": "png", "ppi": 80}
                if picture
                else {"pdf_standards": [standard], "pdf_tags": False}
            ),
        )
    except typst.TypstError as error:
        raise RefusedError(
            "The document could not be made: {cause}.",
            code="document-not-made",
            cause=error.message,
        ) from error
