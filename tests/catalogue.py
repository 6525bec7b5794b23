"""Finds the messages to translate. Run as a module, it updates the Chinese catalogue."""

import ast
import io
from datetime import UTC, datetime
from pathlib import Path

import jinja2
from babel.messages.catalog import Catalog
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po

from tests.released import PACKAGES

ROOT = Path(__file__).parents[1]
CATALOGUE = ROOT / "firmware_host/locale/zh.po"
COMPILED = CATALOGUE.with_suffix(".mo")
# Functions and classes whose first argument is a message to translate.
MARKERS = {
    "_",
    "Text",
    "InputError",
    "RefusedError",
    "DeviceError",
    "SettingError",
    "ShareError",
    "ServiceAbsentError",
    "CommandError",
    "NotAllowedError",
    "ShareFullError",
    "NewerFormatError",
    "BusyError",
    "WorkerDiedError",
    "NothingChangedError",
    "StorageError",
    "FieldError",
    "NoValidAnswerError",
    "WrongPasswordError",
    "WrongPinError",
    "PinFileDamagedError",
    "TablesLostError",
    "DamagedRowError",
    "MissingReadingError",
    "CalculationError",
    "ProcedureMissingError",
}


def calls():
    """Yield the relative path and the syntax node of every call in the source, in order."""
    for package in PACKAGES:
        for path in sorted((ROOT / package).rglob("*.py")):
            nodes = [n for n in ast.walk(ast.parse(path.read_text())) if isinstance(n, ast.Call)]
            for node in sorted(nodes, key=lambda node: (node.lineno, node.col_offset)):
                yield path.relative_to(ROOT), node


def template_calls():
    """Yield each call of ``_`` in the office pages' templates, in the form that ``calls`` does."""
    for path in sorted((ROOT / "firmware_host/web/templates").glob("*.html")):
        for call in jinja2.Environment().parse(path.read_text()).find_all(jinja2.nodes.Call):
            if getattr(call.node, "name", None) == "_":
                message = ast.Constant(call.args[0].value)
                keywords = [ast.keyword(keyword.key, None) for keyword in call.kwargs]
                node = ast.Call(ast.Name("_"), [message], keywords, lineno=call.lineno)
                yield path.relative_to(ROOT), node


def marked():
    """Yield the path and the node of every call whose first argument is a message to translate."""
    for path, node in (*calls(), *template_calls()):
        is_marker = getattr(node.func, "id", None) in MARKERS
        if is_marker and isinstance(node.args[0], ast.Constant) and node.args[0].value:
            yield path, node


def translations():
    """Return the catalogue's Chinese text for each English message."""
    with CATALOGUE.open("rb") as file:
        return {message.id: message.string for message in read_po(file) if message.id}


def write(known):
    """Write and compile the catalogue of the source's messages, with the ``known`` translations."""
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
    """Return the compiled catalogue, with fixed dates so that its bytes are reproducible."""
    with CATALOGUE.open("rb") as file:
        catalogue = read_po(file)
    catalogue.creation_date = catalogue.revision_date = datetime(2000, 1, 1, tzinfo=UTC)
    output = io.BytesIO()
    write_mo(output, catalogue)
    return output.getvalue()


if __name__ == "__main__":
    write(translations())
