"""What an import would do, before it does."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from rich.cells import cell_len
from textual.app import ComposeResult
from textual.containers import VerticalScroll

from firmware_host.home import Home
from firmware_host.i18n import _, translate
from firmware_host.inputs.reading import Progress
from firmware_host.lab.imports.plan import ACTIONS, Item
from procedures.text import InputError, Text
from tui import look
from tui.screens.dialogs import Next, Question, Values, ask_first, in_short
from tui.screens.importing.columns import ColumnsPage
from tui.screens.importing.draft import Draft
from tui.screens.importing.row import row_form
from tui.screens.listing import Listing
from tui.screens.page import Help, Key, Keyed, Label, Page
from tui.screens.working import Working
from tui.tables import harmless

ROWS_AT_ONCE = 200
MOST_REMARKS = 2
MOST_IN_FULL = 300


def _urgency(item: Item) -> tuple[bool, bool, int]:
    return item.action != "fault", not item.needs_a_look, list(ACTIONS).index(item.action)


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

    def __init__(self, title: str, draft: Draft, by: Callable[[], str]) -> None:
        """``by`` names who stores it, or refuses."""
        super().__init__()
        self._title, self._draft, self._by, self._first = title, draft, by, 0

    def title_text(self) -> str:
        return f"{self._title}  {harmless(self._draft.path.name)}"

    def body(self) -> ComposeResult:
        self._list = Listing[Item](_("Row"), _("Outcome"), _("Name"), _("Understood as"))
        yield Label(id="subject")
        yield self._list
        with VerticalScroll(id="detail", can_focus=False):
            yield Label()

    def load(self) -> None:
        plan = self._draft.plan
        items, counts = sorted(plan.items, key=_urgency), plan.counts
        self._first = self._first if self._first < len(items) else 0
        self._list.fill(items[self._first :][:ROWS_AT_ONCE], self._cells)
        totals = [f"{translate(label)} {counts[k]}" for k, label in ACTIONS.items() if counts[k]]
        lines = ["  ·  ".join(totals) or _("The file has no rows to import.")]
        lines += [f"✗ {translate(each)}" for each in plan.reading.faults]
        if ignored := plan.ignored():
            lines.append(_("Columns ignored: {names}", names="  ".join(ignored))[:60])
        lines += [f"! {translate(each)}" for each in plan.reading.remarks[:MOST_REMARKS]]
        if (more := len(plan.reading.remarks) - MOST_REMARKS) > 0:
            lines.append(_("… and {count} more", count=more))
        self.query_one("#subject", Label).show(look.marked("\n".join(map(harmless, lines))))
        self._show_detail()

    def _cells(self, item: Item) -> list[str]:
        row = item.found.row
        mark = "✗ " if item.action == "fault" else "! " * item.needs_a_look
        return [
            f"{row.table.sheet[:8]} {row.line.number}".strip(),
            mark + translate(ACTIONS[item.action]),
            item.found.subject,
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
            cells = (each[:60] for each in item.found.row.filled[:30])
            lines += _packed(list(pairs) or cells, self.app.size.width - 4)
        self.query_one("#detail Label", Label).show(look.marked("\n".join(map(harmless, lines))))

    def on_data_table_row_highlighted(self) -> None:
        self._show_detail()
        self.show_keys()

    def keys(self) -> Iterator[Key]:
        draft = self._draft
        yield Key("f10", _("Import"), self._ask)
        if item := self._list.selected:
            yield Key("enter", _("Change the row"), partial(self._answer, item))
        yield Key("c", _("Columns"), lambda: self.app.push_screen(ColumnsPage(draft)))
        if draft.plan.reading.remarks or any(
            each.detail or each.doubts for each in draft.plan.items
        ):
            yield Key("a", _("All remarks"), self._in_full)
        if (count := len(draft.plan.items)) > ROWS_AT_ONCE:
            label = _("Further rows ({first} of {count})", first=self._first + 1, count=count)
            yield Key("n", label, self._further)
        if draft.plan.absent:
            retire, count = draft.answers.retire_absent, draft.plan.absent
            keep = _("Keep the {count} that the file lacks", count=count)
            label = keep if retire else _("Retire the {count} that the file lacks", count=count)
            yield Key("x", label, partial(draft.revise, self, retire_absent=not retire))
        yield Key("escape", _("Cancel"), self._cancel)

    def _further(self) -> None:
        self._first += ROWS_AT_ONCE
        self._list.move_cursor(row=0)
        self.load()
        self.show_keys()

    def _in_full(self) -> None:
        told = [*self._draft.plan.faults, *self._draft.plan.told()]
        lines = [harmless(translate(each)) for each in told[:MOST_IN_FULL]]
        if len(told) > MOST_IN_FULL:
            lines.append(_("… and {count} more", count=len(told) - MOST_IN_FULL))
        self.app.push_screen(Help("\n".join(f"· {each}" for each in lines), _("All remarks")))

    def _answer(self, item: Item) -> None:
        def answered(answer: Values) -> Next:
            rows = {**self._draft.answers.rows, item.found.id: answer}
            return partial(self._draft.revise, self, rows=rows)

        self.app.push_screen(row_form(self._draft, item, answered))

    def _cancel(self) -> None:
        if self._draft.answers.columns or any(self._draft.answers.rows.values()):
            question = _("What you typed has not been saved.")
            ask_first(self, question, _("Discard it"), self.app.pop_screen)
        else:
            self.app.pop_screen()

    def _ask(self) -> None:
        plan = self._draft.plan
        if count := plan.counts["fault"]:
            raise InputError(
                "Rows that cannot be read: {count}. Select each ✗ and press Enter, to put it "
                "right or to leave it out.",
                count=count,
            )
        if plan.reading.faults:
            raise InputError("Press c, and say which column holds the names.")
        if doubts := plan.doubts:
            go_on = _("Go on all the same"), self._store
            question = "\n".join(map(harmless, in_short(doubts).split("\n")))
            self.app.push_screen(Question(question, go_on, (_("Look again"), None)))
        else:
            self._store()

    def _store(self) -> None:
        draft, by = self._draft, self._by()

        def work(home: Home, progress: Progress) -> Text:
            return draft.register.carry_out(home.store, draft.plan, by, progress)

        self.app.push_screen(Working(_("Storing"), work, self._stored, stores=True))

    def _stored(self, summary: Text) -> None:
        self.app.pop_screen()
        if isinstance(beneath := self.app.screen, Keyed):
            beneath.say(summary, good=True)
