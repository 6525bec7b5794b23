"""An import that has been read, and not yet stored."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from firmware_host.home import Home
from firmware_host.i18n import _
from firmware_host.inputs.reading import Answers, Progress
from firmware_host.inputs.tables import Book
from firmware_host.lab.imports import Register
from firmware_host.lab.imports.plan import Plan
from tui.screens.page import Page
from tui.screens.working import Working


@dataclass
class Draft:
    register: Register
    path: Path
    book: Book
    plan: Plan
    answers: Answers = field(default_factory=Answers)

    def revise(self, page: Page, **changes: Any) -> None:
        """Read it again with other answers. If that is stopped, the earlier ones stand."""
        answers = replace(self.answers, **changes)

        def work(home: Home, progress: Progress) -> Plan:
            return self.register.plan(home.store, self.book, answers, progress)

        def keep(plan: Plan) -> None:
            self.plan, self.answers = plan, answers

        page.say()
        page.app.push_screen(Working(_("Reading the file"), work, keep))
