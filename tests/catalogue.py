"""The messages in the source. Run as a module, it brings the Chinese catalogue up to date."""

import ast
import io
from datetime import UTC, datetime
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po

from tests.released import PACKAGES

ROOT = Path(__file__).parents[1]
CATALOGUE = ROOT / "firmware_host/locale/zh.po"
COMPILED = CATALOGUE.with_suffix(".mo")
MARKERS = {
    "_",
    "Text",
    "InputError",
    "RefusedError",
    "DeviceError",
    "SettingError",
    "ShareError",
    "AbsentError",
    "CommandError",
    "NotAllowedError",
    "ShareFullError",
    "NewerFormatError",
    "BusyError",
    "WorkerDiedError",
    "NothingChangedError",
    "StorageError",
    "FieldError",
    "SilentError",
    "WrongPasswordError",
    "WrongPinError",
}


def calls():
    for package in PACKAGES:
        for path in sorted((ROOT / package).rglob("*.py")):
            nodes = [n for n in ast.walk(ast.parse(path.read_text())) if isinstance(n, ast.Call)]
            for node in sorted(nodes, key=lambda node: (node.lineno, node.col_offset)):
                yield path.relative_to(ROOT), node


def marked():
    for path, node in calls():
        is_marker = getattr(node.func, "id", None) in MARKERS
        if is_marker and isinstance(node.args[0], ast.Constant) and node.args[0].value:
            yield path, node


def translations():
    with CATALOGUE.open("rb") as file:
        return {each.id: each.string for each in read_po(file) if each.id}


def write(known):
    catalogue = Catalog(locale="zh", header_comment="", fuzzy=False)
    for path, node in marked():
        template = node.args[0].value
        if template not in catalogue:
            catalogue.add(template, known.get(template, ""), [(str(path), None)]).flags.clear()
    with CATALOGUE.open("wb") as file:
        file.write(b'msgid ""\nmsgstr ""\n"Language: zh\\n"\n')
        file.write(b'"Content-Type: text/plain; charset=utf-8\\n"\n\n')
        write_po(file, catalogue, width=100, omit_header=True)
    COMPILED.write_bytes(compiled())


def compiled():
    """With fixed dates in its header, so that the same catalogue gives the same bytes."""
    with CATALOGUE.open("rb") as file:
        catalogue = read_po(file)
    catalogue.creation_date = catalogue.revision_date = datetime(2000, 1, 1, tzinfo=UTC)
    write_mo(output := io.BytesIO(), catalogue)
    return output.getvalue()


if __name__ == "__main__":
    write(translations())
