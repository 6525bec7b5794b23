"""A job that has been measured: its results, its readings, and what can be done with it next."""

from collections.abc import Callable, Iterator
from functools import partial

from rich.console import Group, RenderableType
from rich.text import Text as Styled
from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.widgets import Static

from firmware_host.documents import archive, issuing
from firmware_host.home import DOCUMENTS
from firmware_host.i18n import _, translate
from firmware_host.jobs import correcting, measuring, signing, trail
from firmware_host.lab.people import Person
from firmware_host.store.records import STATE_NAMES, Origin, Record
from procedures.tables import standards_section
from procedures.text import Text
from tui import tables
from tui.screens import results
from tui.screens.corrections import choose_correction
from tui.screens.dialogs import Field, Form, Next, Values, ask_text
from tui.screens.new_job import new_job, values_of
from tui.screens.page import Key, Label, Page
from tui.screens.sign_in import ask_who


class JobPage(Page):
    HELP_TEXT = Text(
        "↑ and ↓ scroll. o switches between the results and every reading, with the retaken ones "
        "struck through.\n\nA checker checks the job or sends it back, and then an approver issues "
        "it. A correction keeps both values and needs a new check. An issued certificate never "
        "changes: an amendment replaces it under a new number."
    )

    def __init__(self, number: str) -> None:
        super().__init__()
        self._number, self._showing_trail = number, False

    def title_text(self) -> str:
        return f"{self._number}  {translate(STATE_NAMES[self.record.state])}"

    def body(self) -> ComposeResult:
        self.record = Record(self.home.store, self._number)
        yield Label(id="subject")
        with VerticalScroll(id="results"):
            yield Static()

    def load(self) -> None:
        before, self.record = self.record, Record(self.home.store, self._number)
        if before.state != self.record.state or len(before.signatures) != len(
            self.record.signatures
        ):
            self.bench_app.courier.wake()
        self.query_one("#subject", Label).show("\n".join(self._subject()))
        self.query_one("#results > Static", Static).update(Group(*self._content()))

    def _subject(self) -> Iterator[str]:
        record, header = self.record, self.record.header
        item = header.instrument
        yield f"{header.customer.name}  {item.name}  {item.serial}  {header.date}"
        if replaced := len(record.job.observations) - len(record.job.positions):
            yield "! " + _("Readings retaken or corrected: {count}. Press o.", count=replaced)
        if record.origin.amends:
            yield _(
                "This amends and replaces certificate {number}. Reason: {reason}",
                number=record.origin.amends,
                reason=record.origin.reason,
            )
        if record.signatures and (last := record.signatures[-1]).remark:
            yield f"! {translate(trail.ACTIONS[last.action])} ({last.person}): {last.remark}"
        if record.documents:
            yield _("Documents: {path}", path=self.home.folder / DOCUMENTS / record.folder)

    def _content(self) -> Iterator[RenderableType]:
        record = self.record
        if record.outcome and not self._showing_trail:
            yield from results.overview(
                record, record.outcome.result, record.outcome.forms, self.app.size.width - 4
            )
            return
        yield from (Styled(translate(each)) for each in trail.remarks(record))
        for section in (standards_section(record.header.standards), *trail.sections(record)):
            yield from tables.section(section)

    def keys(self) -> Iterator[Key]:
        state, as_calibrator = self.record.state, self.bench_app.as_calibrator
        if state == "measured":
            yield Key("c", _("Check"), partial(self._sign, _("Check"), "checker", signing.check))
        if state == "checked":
            yield Key(
                "a", _("Approve"), partial(self._sign, _("Approve"), "approver", issuing.approve)
            )
        if state in ("measured", "checked"):
            roles = ("checker",) if state == "measured" else ("approver", "checker")
            yield Key(
                "b",
                _("Send back"),
                partial(ask_who, self.bench_app, _("Send back"), roles, self._send_back),
            )
        if state == "open":
            yield Key("f", _("Finish the job"), partial(as_calibrator, self._finish))
        if state in ("open", "measured", "checked"):
            yield Key(
                "k",
                _("Correct"),
                partial(as_calibrator, partial(choose_correction, self, self.record)),
            )
            yield Key("f4", _("Abandon"), partial(as_calibrator, self._abandon))
        if state == "issued":
            yield Key("m", _("Amend"), partial(as_calibrator, self._amend))
        if self.record.outcome:
            yield Key("o", _("Results") if self._showing_trail else _("Readings"), self._switch)
            yield Key("e", _("Export"), self._export)
            yield Key("n", _("Next instrument"), self._next)
            yield Key("j", _("Repeat after adjustment"), self._repeat)
        yield self.leave_key()

    def _switch(self) -> None:
        self._showing_trail = not self._showing_trail
        self.query_one("#results").scroll_home(animate=False)
        self.on_screen_resume()

    def _sign(self, title: str, role: str, sign: Callable[..., None]) -> None:
        seen = len(self.record.signatures)
        self.say()
        ask_who(
            self.bench_app,
            f"{title}  {self._number}",
            (role,),
            lambda person: sign(self.home, self._number, person, seen),
        )

    def _send_back(self, person: Person) -> None:
        ask_text(
            self,
            _("Send back"),
            _("Reason"),
            partial(signing.send_back, self.home, self._number, person),
        )

    def _finish(self, person: Person) -> None:
        measuring.finish(self.home, self._number, person.name)
        self.on_screen_resume()

    def _abandon(self, person: Person) -> None:
        ask_text(
            self,
            _("Abandon this job"),
            _("Reason"),
            partial(measuring.abandon, self.home, self._number, person.name),
        )

    def _amend(self, person: Person) -> None:
        def amend(reason: str) -> Next:
            return partial(
                self.bench_app.open_job, correcting.amend(self.home, self._number, person, reason)
            )

        ask_text(self, _("Amend"), _("Reason"), amend)

    def _export(self) -> None:
        def export(values: Values) -> Next:
            folder = self.home.folder / values["folder"]
            archive.export(self.home, self._number, folder)
            return partial(self.say, _("Documents: {path}", path=folder), good=True)

        field = Field("folder", _("Folder"), f"exports/{self.record.row.folder}", required=True)
        self.app.push_screen(Form(_("Export"), [field], export))

    def _next(self) -> None:
        new_job(self.bench_app, self.record.procedure, values_of(self.record) | {"serial": ""})

    def _repeat(self) -> None:
        new_job(
            self.bench_app,
            self.record.procedure,
            values_of(self.record),
            Origin(follows=self._number),
        )
