"""The screen for a job that has been measured."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from rich.console import Group, RenderableType
from rich.text import Text as Styled
from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.widgets import Static

from firmware_host.api import AWAITING_SIGNATURE, VOID_STATES, Review, now
from procedures.core.report_tables import standards_section
from procedures.core.text import Text
from tui import colours, tables
from tui.language import _, translate
from tui.screens.jobs import results
from tui.screens.jobs.actions import JobKeys
from tui.screens.jobs.autofill import keys_of_the_item, values_of, values_with_receipt_date
from tui.screens.jobs.evidence import EvidencePage
from tui.screens.jobs.history import HistoryPage
from tui.screens.jobs.new_job import ask_for_new_job
from tui.screens.jobs.printing import ask_to_print
from tui.widgets.file_chooser import folder_chooser, report_written
from tui.widgets.page import Key, Label, Page, add_frame
from tui.widgets.progress_dialog import ProgressDialog

MOST_REMARKS = 4  # lines of remarks in the summary


class JobPage(Page):
    """Shows a job's results or its readings, with keys for what can be done with it next."""

    HELP_TEXT = Text(
        "↑ and ↓ scroll. o switches between the results and every reading, with the retaken ones "
        "struck through. From the readings, v shows the instruments' raw data.\n\nA checker checks "
        "the job or sends it back, and then an approver issues "
        "it. A correction keeps both values and needs a new check. An issued certificate never "
        "changes: an amendment replaces it under a new number, or an approver withdraws it."
    )

    def __init__(self, number: str, review: Review | None = None) -> None:
        """Create the page. A caller that has just built the ``review`` passes it to save time."""
        super().__init__()
        self._fresh_review = review  # used by the next ``load``, in place of reading the job
        self._number = number
        self._showing_trail = False
        self._summary_lines: list[str] = []

    def title_text(self) -> str:
        return self._number

    def title_badge(self) -> Styled:
        """Return the job's state as a badge for the title bar."""
        record = self.review.record
        return tables.state_badge(record.state, sent_back=record.sent_back)

    def body(self) -> ComposeResult:
        self.review = self._fresh_review or self.visitor.jobs.review(self._number)
        self._fresh_review = self.review
        yield Label(id="subject")
        with VerticalScroll(id="results"):
            yield Static()

    def load(self) -> None:
        """Read the job again, and show its summary and either its results or its readings."""
        self.review = self._fresh_review or self.visitor.jobs.review(self._number)
        self._fresh_review = None
        self._summary_lines = list(self._summarise())
        self._show_summary()
        self.query_one("#subject").set_class(self.review.record.state in VOID_STATES, "void")
        add_frame(
            self.query_one("#results"), _("Readings") if self._showing_trail else _("Results")
        )
        self.query_one("#results > Static", Static).update(Group(*self._content()))

    def on_mount(self) -> None:
        """Start refreshing the summary every second."""
        self.set_interval(1, self._tick)

    def _tick(self) -> None:
        """Refresh the summary while the job waits for a signature. Runs every second."""
        if self.is_active and self.review.record.state in AWAITING_SIGNATURE:
            with self.showing_errors():
                self._show_summary()

    def _show_summary(self) -> None:
        """Show the summary above the results, with a line on the drafts that are on the share.

        That line is read again each time, because the drafts reach the share while the job is on
        screen.
        """
        sent = self.visitor.documents.drafts_on_share(self._number)
        lines = [*self._summary_lines, translate(sent)] if sent else self._summary_lines
        self.query_one("#subject", Label).show(colours.colour_by_marks("\n".join(lines)))

    def _summarise(self) -> Iterator[str]:
        """Yield the lines of the job's summary: its client and instrument, notices and remarks."""
        review, header = self.review, self.review.record.header
        instrument = header.instrument
        yield f"{header.customer.name}  {instrument.name}  {instrument.serial}  {header.days}"
        if review.record.outcome:
            yield from tables.verdict_lines(review.record.outcome.result)
        if replaced := review.replaced_readings:
            yield "! " + _("Readings retaken or corrected: {count}. Press o.", count=replaced)
        yield from map(translate, review.notices)
        yield from self._remarks()
        if before := review.before_adjustment:
            yield _(
                "After an adjustment: the results of {number} are quoted below.",
                number=before.number,
            )
        if review.adds_to_repeatability:
            yield _("Its series count towards the lab's own repeatability: see More, on the list.")
        if review.record.state == "issued":
            sent = [_("Documents: they go to the share.")] if self.visitor.share.address() else []
            yield " ".join(["✓", *sent, _("p prints them, and e copies them to a USB stick.")])

    def _remarks(self) -> list[str]:
        """Return the job's remarks as lines. If there are many, one line replaces the earliest."""
        shown = [f"! {translate(remark)}" for remark in self.review.remarks]
        if len(shown) > MOST_REMARKS:
            shown[: 1 - MOST_REMARKS] = ["! " + _("There are earlier remarks too. Press o.")]
        return shown

    def _content(self) -> Iterator[RenderableType]:
        """Yield the job's queries and cautions, then either its results or its audit trail."""
        review, record = self.review, self.review.record
        yield from tables.queries(review.queries, review.accepted_queries)
        yield from tables.caution_lines(review)
        if record.outcome and not self._showing_trail:
            outcome = record.outcome
            width = self.app.size.width - 6
            before_adjustment = tables.before_adjustment(review)
            yield from results.render_results(
                review, outcome.result, outcome.forms, width, before_adjustment
            )
            return
        yield from (Styled(translate(note)) for note in review.notes_on_trail)
        for section in (standards_section(record.standards), *review.trail):
            yield from tables.section(section)

    def keys(self) -> Iterator[Key]:
        """Yield the keys for what the job's state allows. F4 is listed last, before Esc."""
        if "measure" in self.review.actions:
            yield Key("enter", _("Resume"), partial(self.bench_app.open_job, self._number))
        actions = list(JobKeys(self, self.review).keys(self.review.actions))
        yield from (key for key in actions if key.key != "f4")
        if replacement := self.review.replacement:
            yield Key("r", _("Its replacement"), partial(self._open_job, replacement))
        if self.review.record.outcome:
            yield self._switch_key()
            yield Key("n", _("Next instrument"), self._start_next_instrument)
            yield Key("e", _("Export"), self._export)
        if self.review.history.comparable:
            yield Key("h", _("History"), lambda: self.app.push_screen(HistoryPage(self.review)))
        if self._showing_trail or not self.review.record.outcome:
            evidence_page = partial(EvidencePage, self.review.record)
            yield Key("v", _("Raw data"), lambda: self.app.push_screen(evidence_page()))
        if self.review.printable:
            yield Key("p", _("Print"), partial(ask_to_print, self, self.review.record))
        if "repeat" in self.review.actions:
            yield Key("j", _("Repeat after adjustment"), self._repeat_after_adjustment)
        yield from (key for key in actions if key.key == "f4")
        yield self.leave_key()

    def _switch_key(self) -> Key:
        """Return the key that switches between the results and the readings."""
        return Key("o", _("Results") if self._showing_trail else _("Readings"), self._switch_view)

    def _switch_view(self) -> None:
        """Switch between the results and the readings."""
        self._showing_trail = not self._showing_trail
        self.query_one("#results").scroll_home(animate=False)
        self.on_screen_resume()

    def _open_job(self, number: str) -> None:
        """Open another job on top of this one."""
        self.bench_app.open_job(number, stay=True)

    def _export(self) -> None:
        """Ask for a folder, and write the job's documents into a subfolder of it."""

        def export(chosen: Path) -> None:
            folder = chosen / self.review.record.folder_name
            work = partial(self.visitor.documents.export, self._number, folder)
            done = partial(report_written, self, folder)
            self.app.push_screen(ProgressDialog(_("Export"), work, lambda _result: done()))

        self.app.push_screen(folder_chooser(_("Export"), export))

    def _start_next_instrument(self) -> None:
        """Open the form for a new job, with this one's details except the item's own numbers.

        If this job is today's, the next instrument came in the same delivery, so the date of
        receipt is copied too. Its order number is copied while that is the client's current one.
        """
        record = self.review.record
        header = record.header
        if header.date == now().date():
            known = values_with_receipt_date(record)
        else:
            current = self.visitor.measuring.current_order(header.customer.name)
            known = values_of(record) | {"order": current if current == header.order else ""}
        emptied = dict.fromkeys(("serial", *keys_of_the_item(record.procedure)), "")
        ask_for_new_job(self.bench_app, record.procedure, known | emptied)

    def _repeat_after_adjustment(self) -> None:
        """Open the form for a new job on the same instrument, after it has been adjusted."""
        ask_for_new_job(
            self.bench_app,
            self.review.record.procedure,
            values_with_receipt_date(self.review.record),
            after=self._number,
        )
