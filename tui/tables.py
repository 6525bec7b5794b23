"""Results as terminal tables, for the commands and the screen alike.

Every cell is a rich Text, so that nothing a user typed is taken for markup.
"""

from collections.abc import Iterable, Iterator, Sequence

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text as Styled

from firmware_host.i18n import Message, _, translate
from procedures.result import Measurand, Result, Section
from procedures.tables import budget_section


def heading(text: str) -> Styled:
    return Styled("\n" + text, style="bold")


def table(
    labels: Sequence[str], rows: Iterable[Sequence[Message | str | None]], *, figures: bool = False
) -> Table:
    built = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for n, label in enumerate(labels):
        built.add_column(
            Styled(label), justify="right" if figures and n else "left", overflow="fold"
        )
    for row in rows:
        built.add_row(*(Styled(translate(cell or "")) for cell in row))
    return built


def section(content: Section) -> Iterator[RenderableType]:
    title = translate(content.title) + (f" ({content.unit})" if content.unit else "")
    if not content.columns:
        yield Styled.assemble((f"{title}: ", "bold"), translate(content.text or ""))
        return
    yield heading(title)
    if content.text:
        yield Styled(translate(content.text))
    labels = [
        "\n".join(translate(each) for each in (column.group, column.label) if each)
        for column in content.columns
    ]
    yield table(labels, content.rows, figures=True)


def statements(result: Result) -> Iterator[RenderableType]:
    yield heading(_("Deviations from the specification"))
    yield from [Styled(f"! {translate(each.text)}") for each in result.deviations] or [
        Styled(_("None"))
    ]
    for title, found in ((_("Findings"), result.findings), (_("Notes"), result.notes)):
        if found:
            yield heading(title)
            yield from (Styled(f"! {translate(each.text)}") for each in found)


def budgets(measurands: Iterable[Measurand]) -> Iterator[RenderableType]:
    for measurand in measurands:
        yield from section(budget_section(measurand))
