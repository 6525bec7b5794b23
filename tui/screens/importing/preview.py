"""What an import would do, before it does."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from rich.cells import cell_len
from textual.app import ComposeResult
from textual.containers import VerticalScroll

from firmware_host.api import IMPORT_OUTCOMES, ImportRow
from procedures.text import InputError, Text
from tui import look
from tui.language import _, translate
from tui.screens.dialogs import Next, Question, Values, ask_first, in_short
from tui.screens.importing.columns import ColumnsPage
from tui.screens.importing.draft import PendingImport
from tui.screens.importing.row import form_for_row
from tui.screens.listing import Listing
from tui.screens.page import Help, Key, Keyed, Label, Page
from tui.screens.working import ProgressDialog
from tui.tables import harmless

ROWS_AT_ONCE = 200
MOST_REMARKS = 2
MOST_IN_FULL = 300


def _urgency(item: ImportRow) -> tuple[bool, bool, int]:
    return item.action != "fault", not item.needs_a_look, list(IMPORT_OUTCOMES).index(item.action)


def _packed(parts: Iterable[str], width: int) -> list[str]:
    """Wraps between parts, so that no value is torn from its label."""
    lines: list[str] = []
    for part in parts:
        if lines and cell_len(longer := f"{lines[-1]}  │  {part}") <= width:
            lines[-1] = longer
        else:
            lines.append(part)
    return lines


class PreviewPage(Page):
    HELP_TEXT = Text(
        "Nothing is stored until F10. The rows that need a look come first, and the selected one "
        "is shown beneath, as it is understood. ✗ marks a row that stops the import: press Enter "
        "to supply a value or a purpose, or to leave the row out. c shows which column is taken "
        "for what. Your answers are for this import only, and the file is never changed."
    )
    PERSONAL = True
    AUTO_FOCUS = "Listing"

    def __init__(self, title: str, draft: PendingImport, by: Callable[[], str]) -> None:
        """``by`` returns the name of whoever stores it."""
        super().__init__()
        self._title, self._draft, self._by, self._first = title, draft, by, 0

    def title_text(self) -> str:
        return f"{self._title}  {harmless(self._draft.preview.path.name)}"

    def body(self) -> ComposeResult:
        self._list = Listing[ImportRow](_("Row"), _("Outcome"), _("Name"), _("Understood as"))
        yield Label(id="subject")
        yield self._list
        with VerticalScroll(id="detail", can_focus=False):
            yield Label()

    def load(self) -> None:
        findings, items = (
            self._draft.preview.findings,
            sorted(self._draft.preview.rows, key=_urgency),
        )
        counts = Counter(item.action for item in items)
        self._first = self._first if self._first < len(items) else 0
        self._list.fill(items[self._first :][:ROWS_AT_ONCE], self._cells)
        totals = [
            f"{translate(label)} {counts[k]}" for k, label in IMPORT_OUTCOMES.items() if counts[k]
        ]
        lines = ["  ·  ".join(totals) or _("The file has no rows to import.")]
        lines += [f"✗ {translate(each)}" for each in findings.file_faults]
        if ignored := findings.ignored_columns:
            lines.append(_("Columns ignored: {names}", names="  ".join(ignored))[:60])
        lines += [f"! {translate(each)}" for each in findings.remarks[:MOST_REMARKS]]
        if (more := len(findings.remarks) - MOST_REMARKS) > 0:
            lines.append(_("… and {count} more", count=more))
        self.query_one("#subject", Label).show(look.marked("\n".join(map(harmless, lines))))
        self._show_detail()

    def _cells(self, item: ImportRow) -> list[str]:
        mark = "✗ " if item.action == "fault" else "! " * item.needs_a_look
        return [
            f"{item.sheet[:8]} {item.number}".strip(),
            mark + translate(IMPORT_OUTCOMES[item.action]),
            item.subject,
            translate(item.gist or (item.detail if not mark else None) or ""),
        ]

    def _show_detail(self) -> None:
        lines = []
        if item := self._list.selected:
            lines += [translate(item.detail)] if item.detail else []
            lines += [f"! {translate(each)}" for each in item.doubts]
            pairs = (
                _("{what}: {message}", what=what, message=text) for what, text in item.understood
            )
            cells = (each[:60] for each in item.cells[:30])
            lines += _packed(list(pairs) or cells, self.app.size.width - 4)
        self.query_one("#detail Label", Label).show(look.marked("\n".join(map(harmless, lines))))

    def on_data_table_row_highlighted(self) -> None:
        self._show_detail()
        self.show_keys()

    def keys(self) -> Iterator[Key]:
        draft, preview = self._draft, self._draft.preview
        yield Key("f10", _("Import"), self._ask)
        if item := self._list.selected:
            yield Key("enter", _("Change the row"), partial(self._answer, item))
        yield Key("c", _("Columns"), lambda: self.app.push_screen(ColumnsPage(draft)))
        if preview.findings.remarks or any(row.detail or row.doubts for row in preview.rows):
            yield Key("a", _("All remarks"), self._in_full)
        if (count := len(preview.rows)) > ROWS_AT_ONCE:
            label = _("Further rows ({first} of {count})", first=self._first + 1, count=count)
            yield Key("n", label, self._further)
        if count := preview.findings.absent:
            retire, answer = preview.retires_absent, self.visitor.imports.retire_absent
            keep = _("Keep the {count} that the file lacks", count=count)
            label = keep if retire else _("Retire the {count} that the file lacks", count=count)
            yield Key("x", label, partial(draft.answer, self, answer, not retire))
        yield Key("escape", _("Cancel"), self._cancel)

    def _further(self) -> None:
        self._first += ROWS_AT_ONCE
        self._list.move_cursor(row=0)
        self.load()
        self.show_keys()

    def _in_full(self) -> None:
        findings = self._draft.preview.findings
        told = [*findings.faults, *findings.news]
        lines = [harmless(translate(each)) for each in told[:MOST_IN_FULL]]
        if len(told) > MOST_IN_FULL:
            lines.append(_("… and {count} more", count=len(told) - MOST_IN_FULL))
        self.app.push_screen(Help("\n".join(f"· {each}" for each in lines), _("All remarks")))

    def _answer(self, item: ImportRow) -> None:
        def answered(answer: Values) -> Next:
            return partial(self._draft.answer, self, self.visitor.imports.answer_row, item, answer)

        self.app.push_screen(form_for_row(self._draft.preview, item, answered))

    def _cancel(self) -> None:
        if self._draft.preview.is_answered:
            question = _("What you typed has not been saved.")
            ask_first(self, question, _("Discard it"), self.app.pop_screen)
        else:
            self.app.pop_screen()

    def _ask(self) -> None:
        preview = self._draft.preview
        if count := sum(row.action == "fault" for row in preview.rows):
            raise InputError(
                "Rows that cannot be read: {count}. Select each ✗ and press Enter, to put it "
                "right or to leave it out.",
                count=count,
            )
        if preview.findings.file_faults:
            raise InputError("Press c, and say which column holds the names.")
        if doubts := preview.findings.doubts:
            go_on = _("Go on all the same"), self._store
            question = "\n".join(map(harmless, in_short(doubts).split("\n")))
            self.app.push_screen(Question(question, go_on, (_("Look again"), None)))
        else:
            self._store()

    def _store(self) -> None:
        work = partial(self.session_of(self._by()).imports.store, self._draft.preview)
        self.app.push_screen(ProgressDialog(_("Storing"), work, self._stored, stores=True))

    def _stored(self, summary: Text) -> None:
        self.app.pop_screen()
        if isinstance(beneath := self.app.screen, Keyed):
            beneath.say(summary, good=True)
