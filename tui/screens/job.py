"""A job that has been measured: its results, its readings, and what can be done with it next."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from rich.console import Group, RenderableType
from rich.text import Text as Styled
from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.widgets import Static

from firmware_host.documents import chores, printing
from firmware_host.errors import FORESEEN
from firmware_host.home import now
from firmware_host.i18n import _, translate
from firmware_host.jobs import life, trail
from firmware_host.jobs.briefing import Briefing
from firmware_host.lab import repeatability
from firmware_host.store import jobs
from firmware_host.store.records import AWAITING, VOID, Origin, Record
from firmware_host.sync import drafts
from procedures.tables import standards_section
from procedures.text import Text
from tui import look, tables
from tui.screens import results
from tui.screens.files import ask_for_folder, say_written
from tui.screens.job_actions import JobActions
from tui.screens.new_job import new_job, values_of
from tui.screens.page import Key, Label, Page, card
from tui.screens.printing import ask_to_print
from tui.screens.recall import all_values_of
from tui.screens.working import Working

MOST_REMARKS = 4


class JobPage(Page):
    HELP_TEXT = Text(
        "↑ and ↓ scroll. o switches between the results and every reading, with the retaken ones "
        "struck through.\n\nA checker checks the job or sends it back, and then an approver issues "
        "it. A correction keeps both values and needs a new check. An issued certificate never "
        "changes: an amendment replaces it under a new number, or an approver withdraws it."
    )

    def __init__(self, number: str) -> None:
        super().__init__()
        self._number, self._showing_trail = number, False
        self._said: list[str] = []
        self._rules: dict[life.Verb, life.Rule] = {}

    def title_text(self) -> str:
        return self._number

    def title_badge(self) -> Styled:
        return tables.state_badge(self.record.state)

    def body(self) -> ComposeResult:
        self._shown = Briefing.of(Record(self.home.store, self._number))
        yield Label(id="subject")
        with VerticalScroll(id="results"):
            yield Static()

    @property
    def record(self) -> Record:
        return self._shown.record

    def load(self) -> None:
        head = self.home.store.head()
        with suppress(*FORESEEN):  # signing will say what is wrong with the file
            self.home.reread_lab()  # as signing will, so that the drafts show what is signed
        before, self._shown = self._shown, Briefing.of(Record(self.home.store, self._number))
        if before.signatures != self._shown.signatures or head != self.home.store.head():
            self.bench_app.courier.wake()
        self._rules = life.offered(self.record)
        self._said = list(self._subject())
        self._show_subject()
        self.query_one("#subject").set_class(self.record.state in VOID, "void")
        card(self.query_one("#results"), _("Readings") if self._showing_trail else _("Results"))
        self.query_one("#results > Static", Static).update(Group(*self._content()))

    def on_mount(self) -> None:
        self.set_interval(1, self._tick)

    def _tick(self) -> None:
        if self.is_active and self.record.state in AWAITING:
            with self.reporting():
                self._show_subject()

    def _show_subject(self) -> None:
        """The drafts reach the share while the job is on the screen."""
        sent = drafts.whereabouts(self.home, self.bench_app.courier.address, self.record)
        lines = [*self._said, *([translate(sent)] if sent else [])]
        self.query_one("#subject", Label).show(look.marked("\n".join(lines)))

    def _subject(self) -> Iterator[str]:
        record, header = self.record, self.record.header
        item = header.instrument
        yield f"{header.customer.name}  {item.name}  {item.serial}  {header.days}"
        if replaced := len(record.job.observations) - len(record.job.positions):
            yield "! " + _("Readings retaken or corrected: {count}. Press o.", count=replaced)
        yield from map(translate, trail.subject(record))
        yield from self._remarks() if record.state not in VOID else ()
        if before := self._shown.before:
            yield _(
                "After an adjustment: the results of {number} are quoted below.",
                number=before.number,
            )
        if record.state in ("checked", "issued") and repeatability.has_series(record):
            yield _("Its series count towards the lab's own repeatability: see More, on the list.")
        if record.state == "issued":
            sent = [_("Documents: they go to the share.")] * bool(self.bench_app.courier.address)
            yield " ".join(["✓", *sent, _("p prints them, and e copies them to a USB stick.")])

    def _remarks(self) -> list[str]:
        """A signer sees each send-back and correction; anyone else, the last thing done."""
        record = self.record
        shown = [
            "! "
            + _(
                "{action} ({person}): {remark}",
                action=trail.ACTIONS[each.action],
                person=each.person,
                remark=each.remark,
            )
            for each in record.signatures
            if each.remark and (record.state in AWAITING or each is record.signatures[-1])
        ]
        shown = list(dict.fromkeys(shown))
        if len(shown) > MOST_REMARKS:
            shown[: 1 - MOST_REMARKS] = ["! " + _("There are earlier remarks too. Press o.")]
        return shown

    def _content(self) -> Iterator[RenderableType]:
        record = self.record
        yield from tables.queries_of(self._shown)
        yield from tables.cautions(self._shown)
        if record.outcome and not self._showing_trail:
            outcome, width = record.outcome, self.app.size.width - 6
            quoted = tables.quoted(self._shown)
            yield from results.overview(record, outcome.result, outcome.forms, width, quoted)
            return
        yield from (Styled(translate(each)) for each in trail.remarks(record))
        for section in (standards_section(record.standards), *trail.sections(record)):
            yield from tables.section(section)

    def keys(self) -> Iterator[Key]:
        if "measure" in self._rules:
            yield Key("enter", _("Resume"), partial(self.bench_app.open_job, self._number))
        actions = list(JobActions(self, self._shown).keys(self._rules))
        yield from (each for each in actions if each.key != "f4")
        if (replacement := self.record.replaced_by) and jobs.exists(self.home.store, replacement):
            yield Key("r", _("Its replacement"), partial(self._go_to, replacement))
        if self.record.outcome:
            yield self._switch_key()
            yield Key("n", _("Next instrument"), self._next)
            yield Key("e", _("Export"), self._export)
        if printing.printable(self.record):
            yield Key("p", _("Print"), partial(ask_to_print, self, self.record))
        if "repeat" in self._rules:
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
            folder = chosen / self.record.row.folder
            work = partial(chores.export, self._number, folder)
            done = partial(say_written, self, folder)
            self.app.push_screen(Working(_("Export"), work, lambda _: done(), runs="apart"))

        self.app.push_screen(ask_for_folder(_("Export"), export))

    def _next(self) -> None:
        """One that follows on the same day came in the same delivery."""
        record = self.record
        known = (all_values_of if record.header.date == now().date() else values_of)(record)
        new_job(self.bench_app, record.procedure, known | {"serial": "", "asset": ""})

    def _repeat(self) -> None:
        new_job(
            self.bench_app,
            self.record.procedure,
            all_values_of(self.record),
            Origin(follows=self._number),
        )
