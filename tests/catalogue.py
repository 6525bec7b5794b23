"""The messages in the source. Run as a module, it brings the Chinese catalogue up to date."""

import ast
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po

ROOT = Path(__file__).parents[1]
CATALOGUE = ROOT / "firmware_host/locale/zh.po"
MARKERS = {"_", "Text", "InputError", "RefusedError", "DeviceError", "SettingError"}


def calls():
    for package in ("procedures", "hal", "firmware_host", "tui"):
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


if __name__ == "__main__":
    write(translations())
