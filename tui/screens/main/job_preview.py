"""The preview of the selected job, shown beside the list of jobs."""

from rich.cells import set_cell_size
from rich.text import Text as Styled

from firmware_host.api import JobRecord
from tui import colours, tables
from tui.language import _, translate


def summarise_job(record: JobRecord) -> Styled:
    """Summarise a job in a few lines: its state, particulars, errors, queries and deviations."""
    header, instrument = record.header, record.header.instrument
    particulars = [
        (_("Client"), header.customer.name),
        (_("Model"), instrument.model),
        (_("Serial number"), instrument.serial),
        (_("Date of calibration"), header.days),
        (_("Calibrated by"), header.calibrator),
    ]
    badge = tables.state_badge(record.state, sent_back=record.sent_back)
    lines = [Styled.assemble(badge, f"  {instrument.name}"), Styled()]
    lines.append(tables.labelled_values(particulars))
    if record.outcome:
        result = record.outcome.result
        lines.append(
            tables.heading((_("Result") if result.certificate_rows else _("Error")) + " ± U")
        )
        for measurand in result.measurands:
            reported = measurand.reported
            figure = f"{reported.error:>7} ± {reported.expanded_uncertainty} {measurand.unit}"
            mark = "! " if result.needs_attention(measurand) else "  "
            coloured = colours.colour_by_marks(mark + figure)
            lines.append(
                Styled.assemble(
                    set_cell_size(translate(measurand.short_label), 20 if measurand.in_row else 12),
                    coloured,
                )
            )
        remarks = tables.verdict_lines(result)
        remarks += [f"? {translate(query.text)}" for query in result.queries]
        remarks += [
            f"! {translate(remark.text)}" for remark in (*result.deviations, *result.findings)
        ]
        lines += [Styled(), *map(colours.colour_by_marks, remarks)]
    return Styled("\n").join(lines)
