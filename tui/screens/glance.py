"""The selected job in a few lines, beside the list."""

from rich.cells import set_cell_size
from rich.text import Text as Styled

from firmware_host.api import JobRecord
from tui import look, tables
from tui.language import _, translate


def at_a_glance(record: JobRecord) -> Styled:
    header, item = record.header, record.header.instrument
    particulars = [
        (_("Client"), header.customer.name),
        (_("Model"), item.model),
        (_("Serial number"), item.serial),
        (_("Date of calibration"), header.days),
        (_("Calibrated by"), header.calibrator),
    ]
    lines = [Styled.assemble(tables.state_badge(record.state), f"  {item.name}"), Styled()]
    lines.append(tables.pairs(particulars))
    if result := record.outcome and record.outcome.result:
        lines.append(tables.heading(_("Error") + " ± U"))
        for each in result.measurands:
            figure = f"{each.reported.error:>7} ± {each.reported.expanded_uncertainty} {each.unit}"
            said = look.marked(("! " if each.beyond_limit else "  ") + figure)
            lines.append(Styled.assemble(set_cell_size(each.nominal_text, 12), said))
        told = [f"? {translate(each.text)}" for each in result.queries]
        told += [f"! {translate(each.text)}" for each in (*result.deviations, *result.findings)]
        lines += [Styled(), *map(look.marked, told)]
    return Styled("\n").join(lines)
