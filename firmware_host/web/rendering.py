"""Renders the templates. Every value is escaped, and every message is translated."""

from dataclasses import dataclass
from functools import cache
from itertools import groupby, takewhile
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from firmware_host import api
from firmware_host.web import urls
from procedures.core.report_tables import budget_section, standards_section
from procedures.core.result import Cell, Section
from procedures.core.text import NO_FIGURE, Text

TEMPLATES = Path(__file__).with_name("templates")


@dataclass(frozen=True)
class TableCell:
    """One cell of an HTML table."""

    text: Cell
    rowspan: int = 1
    colspan: int = 1


def heading_rows(section: Section) -> list[list[TableCell]]:
    """Return the rows of a table's heading. There are two if any of its columns are grouped."""
    grouped = [TableCell(column.label) for column in section.columns if column.group]
    top = []
    for group, adjacent in groupby(section.columns, lambda column: column.group):
        if group:
            top.append(TableCell(group, colspan=len(list(adjacent))))
        else:
            top += [TableCell(column.label, rowspan=2 if grouped else 1) for column in adjacent]
    return [top, grouped] if grouped else [top]


def body_rows(section: Section) -> list[list[TableCell]]:
    """Return the rows of a table, with each cell spanning the cells of None below it."""

    def rowspan(y: int, x: int) -> int:
        return 1 + len(list(takewhile(lambda row: row[x] is None, section.rows[y + 1 :])))

    return [
        [TableCell(cell, rowspan(y, x)) for x, cell in enumerate(row) if cell is not None]
        for y, row in enumerate(section.rows)
    ]


def translate(message: api.Message, language: str) -> str:
    """Return a message in a language, without its hints for someone at a shell."""
    return api.SHELL_HINT_PATTERN.sub("", api.in_language(message, language))


@cache
def environment(language: str) -> Environment:
    """Return the Jinja environment that writes messages in this language."""

    def to_text(value: object) -> object:
        if isinstance(value, Text):
            return translate(value, language)
        return NO_FIGURE if value is None else value

    jinja = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=to_text,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    jinja.globals |= {
        "_": Text,
        "api": api,
        "build": api.build_id(),
        "language": language,
        "zip": zip,
        "url": urls.url,
        "job_url": urls.job_url,
        "heading_rows": heading_rows,
        "body_rows": body_rows,
        "budget_section": budget_section,
        "standards_section": standards_section,
    }
    return jinja
