"""A job that has been measured: its results, its readings, and what can be done with it next."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from rich.console import Group, RenderableType
from rich.text import Text as Styled
from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.widgets import Static

from firmware_host.api import AWAITING, VOID, Review, now
from procedures.tables import standards_section
from procedures.text import Text
from tui import look, tables
from tui.language import _, translate
from tui.screens import results
from tui.screens.files import ask_for_folder, say_written
from tui.screens.job_actions import JobKeys
from tui.screens.new_job import ask_for_new_job, values_of
from tui.screens.page import Key, Label, Page, card
from tui.screens.printing import ask_to_print
from tui.screens.recall import all_values_of
from tui.screens.working import ProgressDialog

MOST_REMARKS = 4


class JobPage(Page):
    HELP_TEXT = Text(
        "↑ and ↓ scroll. o switches between the results and every reading, with the retaken ones "
        "struck through.\n\nA checker checks the job or sends it back, and then an approver issues "
        "it. A correction keeps both values and needs a new check. An issued certificate never "
        "changes: an amendment replaces it under a new number, or an approver withdraws it."
    )

    def __init__(self, number: str, review: Review | None = None) -> None:
        """A caller that has just made the job's ``review`` saves the page from making it again."""
        super().__init__()
        self._unshown = review
        self._number, self._showing_trail = number, False
        self._said: list[str] = []

    def title_text(self) -> str:
        return self._number

    def title_badge(self) -> Styled:
        return tables.state_badge(self.review.record.state)

    def body(self) -> ComposeResult:
        self.review = self._unshown = self._unshown or self.visitor.jobs.review(self._number)
        yield Label(id="subject")
        with VerticalScroll(id="results"):
            yield Static()

    def load(self) -> None:
        self.review = self._unshown or self.visitor.jobs.review(self._number)
        self._unshown = None
        self._said = list(self._subject())
        self._show_subject()
        self.query_one("#subject").set_class(self.review.record.state in VOID, "void")
        card(self.query_one("#results"), _("Readings") if self._showing_trail else _("Results"))
        self.query_one("#results > Static", Static).update(Group(*self._content()))

    def on_mount(self) -> None:
        self.set_interval(1, self._tick)

    def _tick(self) -> None:
        if self.is_active and self.review.record.state in AWAITING:
            with self.reporting():
                self._show_subject()

    def _show_subject(self) -> None:
        """The drafts reach the share while the job is on the screen."""
        sent = self.visitor.documents.drafts_on_share(self._number)
        lines = [*self._said, *([translate(sent)] if sent else [])]
        self.query_one("#subject", Label).show(look.marked("\n".join(lines)))

    def _subject(self) -> Iterator[str]:
        review, header = self.review, self.review.record.header
        item = header.instrument
        yield f"{header.customer.name}  {item.name}  {item.serial}  {header.days}"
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
            sent = [_("Documents: they go to the share.")] * bool(self.visitor.share.address())
            yield " ".join(["✓", *sent, _("p prints them, and e copies them to a USB stick.")])

    def _remarks(self) -> list[str]:
        shown = [f"! {translate(remark)}" for remark in self.review.remarks]
        if len(shown) > MOST_REMARKS:
            shown[: 1 - MOST_REMARKS] = ["! " + _("There are earlier remarks too. Press o.")]
        return shown

    def _content(self) -> Iterator[RenderableType]:
        review, record = self.review, self.review.record
        yield from tables.queries(review.queries, review.accepted_queries)
        yield from tables.open_cautions(review)
        if record.outcome and not self._showing_trail:
            outcome, width = record.outcome, self.app.size.width - 6
            quoted = tables.before_adjustment(review)
            yield from results.results_of(review, outcome.result, outcome.forms, width, quoted)
            return
        yield from (Styled(translate(each)) for each in review.notes_on_trail)
        for section in (standards_section(record.standards), *review.trail):
            yield from tables.section(section)

    def keys(self) -> Iterator[Key]:
        if "measure" in self.review.actions:
            yield Key("enter", _("Resume"), partial(self.bench_app.open_job, self._number))
        actions = list(JobKeys(self, self.review).keys(self.review.actions))
        yield from (each for each in actions if each.key != "f4")
        if replacement := self.review.replacement:
            yield Key("r", _("Its replacement"), partial(self._go_to, replacement))
        if self.review.record.outcome:
            yield self._switch_key()
            yield Key("n", _("Next instrument"), self._next)
            yield Key("e", _("Export"), self._export)
        if self.review.printable:
            yield Key("p", _("Print"), partial(ask_to_print, self, self.review.record))
        if "repeat" in self.review.actions:
            yield Key("j", _("Repeat after adjustment"), self._repeat)
        yield from (each for each in actions if each.key == "f4")
        yield self.leave_key()

    def _switch_key(self) -> Key:
        return Key("o", _("Results") if self._showing_trail else _("Readings"), self._switch)

    def _switch(self) -> None:
        self._showing_trail = not self._showing_trail
        self.query_one("#results").scroll_home(animate=False)
        self.on_screen_resume()

    def _go_to(self, number: str) -> None:
        self.bench_app.open_job(number, stay=True)

    def _export(self) -> None:
        def export(chosen: Path) -> None:
            folder = chosen / self.review.record.folder_name
            work = partial(self.visitor.documents.export, self._number, folder)
            done = partial(say_written, self, folder)
            self.app.push_screen(ProgressDialog(_("Export"), work, lambda _: done()))

        self.app.push_screen(ask_for_folder(_("Export"), export))

    def _next(self) -> None:
        """One that follows on the same day came in the same delivery."""
        record = self.review.record
        known = (all_values_of if record.header.date == now().date() else values_of)(record)
        ask_for_new_job(self.bench_app, record.procedure, known | {"serial": "", "asset": ""})

    def _repeat(self) -> None:
        ask_for_new_job(
            self.bench_app,
            self.review.record.procedure,
            all_values_of(self.review.record),
            after=self._number,
        )
