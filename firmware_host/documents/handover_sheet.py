"""Makes the sheet that a client signs on receiving certificates."""

from collections.abc import Sequence
from pathlib import Path

from firmware_host.documents import pdf
from firmware_host.documents.content import SIMULATED
from firmware_host.home import Home, now
from firmware_host.importers.text_files import comparison_key
from firmware_host.jobs import delivery
from firmware_host.jobs.workflow import wrong_state_error
from firmware_host.store.records import Record
from procedures.core.result import Cell, Particular, Section, columns
from procedures.core.text import NO_FIGURE, Text


def write(home: Home, numbers: Sequence[str], path: Path) -> None:
    """Write the handover sheet for these valid certificates, which must all be one client's."""
    records = [Record(home.store, number) for number in numbers]
    for record in records:
        if record.state != "issued":
            raise wrong_state_error(record)
    client = delivery.only_client(home.store, (record.row.customer for record in records))
    numbers_of_orders = filter(None, (record.header.order for record in reversed(records)))
    orders = {comparison_key(order): order for order in numbers_of_orders}.values()
    particulars = [
        Particular(label=Text("Client"), value=client.name, wide=True),
        Particular(label=Text("Contact"), value=client.contact),
        Particular(label=Text("Telephone"), value=client.phone),
        Particular(label=Text("Order number"), value=", ".join(orders)),
        Particular(label=Text("Documents in all"), value=str(len(records))),
    ]
    headings = (
        Text("No."),
        Text("Certificate number"),
        Text("Instrument"),
        Text("Model"),
        Text("Serial number"),
        Text("Date of calibration"),
        Text("Remark"),
    )
    rows = tuple(_row(position, record) for position, record in enumerate(records, 1))
    blanks = (Text("Handed over by"), Text("Received by"), Text("Date"), Text("Remark"))
    data = {
        "title": Text("Handover sheet"),
        "number_label": Text("Date"),
        "number": str(now().date()),
        "lab": {"name": home.settings.lab.name},
        "marks": [SIMULATED] if home.settings.simulated else [],
        "particulars": particulars,
        "jobs": Section(title=Text("Jobs"), prose=True, columns=columns(*headings), rows=rows),
        "blanks": [Particular(label=label, value="") for label in blanks],
    }
    path.write_bytes(pdf.render("handover.typ", data, at=int(now().timestamp())))


def _row(position: int, record: Record) -> tuple[Cell, ...]:
    """Return one job's row of the sheet."""
    instrument = record.header.instrument
    remark: Cell = ""
    if record.only_findings:
        remark = Text("A notice of findings, not a certificate")
    elif record.origin.amends:
        remark = Text("Replaces {number}", number=record.origin.amends)
    details = (instrument.name, instrument.model or NO_FIGURE, instrument.serial)
    return (str(position), record.number, *details, str(record.header.date), remark)
