"""Lets a sequence of dialogs be written as one ``async`` function that reads from top to bottom.

    async def _print_label(page: Page) -> None:
        app = page.bench_app
        printer = await choose(app, _("Printer"), *options)
        await confirm(app, question, _("Print"))
        await run_with_progress(app, _("Printing"), partial(send, printer))

    start_sequence(_print_label(page))

A dialog reports its answer by calling a function. ``await`` makes the rest of the sequence that
function, so a sequence behaves exactly as nested callbacks would:

- The code after an ``await`` runs at once, while the dialog is closing. The next dialog is
  therefore open before the next key is handled, and it belongs to the same person.
- If the operator cancels, the dialog's work fails, or the dialog is closed from outside, the
  ``await`` never returns and the sequence is over. Python frees it with the dialog. So never put
  an ``await`` inside ``try`` or ``with``.
- An expected error that the sequence raises ends it, and is shown by the screen that is then on
  top.

A sequence is not an asyncio task. It can await only the functions here, and those built on them.

Textual's workers and ``push_screen_wait`` are not used, because a worker goes on in a later turn of
the event loop. In that gap a key that was typed ahead would reach the page beneath. The next dialog
would have no holder, so the idle lock would not cover it, and no screen would show an error. A
worker also waits for ever if its dialog is closed from outside, as leaving the idle lock does.
"""

from collections.abc import Awaitable, Callable, Coroutine, Generator, Iterable, Sequence
from enum import Enum, auto
from functools import partial
from typing import Any, Generic, TypeVar

from firmware_host.api import Person
from procedures.core.text import Text
from tui.language import _
from tui.widgets.app_protocol import AppProtocol
from tui.widgets.dialogs.forms import Field, Form, InThread, Values
from tui.widgets.dialogs.questions import Choice, FollowUp, Option, Question

T = TypeVar("T")
Resume = Callable[[T], None]  # goes on with a sequence, given the result of its ``await``


class Cancel(Enum):
    """The type of CANCEL, the value of an answer that ends the sequence as Esc does."""

    CANCEL = auto()


CANCEL = Cancel.CANCEL
Answer = tuple[str, T | Cancel]  # an answer's label, and what the ``await`` returns for it


class _Pause(Generic[T]):
    """What a sequence yields at an ``await``. ``begin`` is given the callback that resumes it."""

    def __init__(self, begin: Callable[[Resume[T]], object]) -> None:
        self.begin = begin

    def __await__(self) -> Generator["_Pause[T]", T, T]:
        return (yield self)


def start_sequence(sequence: Awaitable[object], then: FollowUp = None) -> None:
    """Run a sequence of dialogs until it first has to wait for the operator, and return.

    ``then`` is called if the sequence reaches its end, and not if it is cancelled or fails.
    """

    async def run() -> None:
        await sequence
        if then:
            then()

    _run_to_next_pause(run(), None)


def _run_to_next_pause(coroutine: Coroutine[Any, Any, None], result: object) -> None:
    """Give a sequence the result of its last ``await``, and begin what it awaits next."""
    try:
        pause = coroutine.send(result)
    except StopIteration:
        return
    if not isinstance(pause, _Pause):
        raise TypeError("A sequence of dialogs cannot await asyncio's tasks, futures or sleep.")
    is_resumed = False

    def resume(next_result: object) -> None:
        nonlocal is_resumed
        if not is_resumed:  # A second call would answer whichever dialog came next.
            is_resumed = True
            _run_to_next_pause(coroutine, next_result)

    pause.begin(resume)


async def result_of(begin: Callable[[Resume[T]], object]) -> T:
    """Call ``begin`` with a callback, and return the value that the callback is later given.

    This lets a sequence await any function that reports its result through a callback.
    """
    return await _Pause[T](begin)


async def completion_of(begin: Callable[[Callable[[], None]], object]) -> None:
    """Call ``begin`` with a callback that takes no arguments, and return once that is called."""
    await _Pause[None](lambda resume: begin(partial(resume, None)))


async def choose(app: AppProtocol, question: str, *answers: Answer[T]) -> T:
    """Show a menu, and return the value of the answer that is chosen. Esc ends the sequence."""

    def show(resume: Resume[T]) -> None:
        app.push_screen(Choice(question, *(_option(answer, resume) for answer in answers)))

    return await result_of(show)


async def ask(
    app: AppProtocol,
    question: str,
    yes: Answer[T] | None,
    no: Answer[T],
    *others: Answer[T],
    escaped: T | Cancel = CANCEL,
    holder: Person | None = None,
) -> T:
    """Show a Question, and return the value of the answer that is given.

    Esc ends the sequence, unless ``escaped`` is a value to return instead. ``holder`` is whose PIN
    the idle lock asks for, where that is not inherited from the dialog before.
    """

    def show(resume: Resume[T]) -> None:
        dialog = Question(
            question,
            _option(yes, resume) if yes else None,
            _option(no, resume),
            *(_option(answer, resume) for answer in others),
            escaped=_resume_with(escaped, resume),
        )
        dialog.holder = holder
        app.push_screen(dialog)

    return await result_of(show)


async def confirm(app: AppProtocol, question: str, label: str) -> None:
    """Ask for confirmation, and end the sequence unless it is given. ``label`` is the yes."""
    await ask(app, question, (label, True), (_("No"), CANCEL))


async def fill_in(
    app: AppProtocol,
    title: str,
    fields: Iterable[Field],
    save: Callable[[Values], object] | None = None,
    *,
    in_thread: bool = False,
    note: str = "",
    button: str = "",
    warnings: Callable[[Values], Sequence[Text]] | None = None,
) -> Values:
    """Show a Form, and return its values once it is saved. Cancelling it ends the sequence.

    ``save`` is called with the values while the form is still open, so that if it raises, the
    operator can correct what they typed. Pass ``in_thread`` if it takes a moment.
    """

    def show(resume: Resume[Values]) -> None:
        def submit(values: Values) -> FollowUp | InThread:
            go_on = partial(resume, values)
            if save and in_thread:
                return InThread(partial(save, values), lambda _result: go_on)
            if save:
                save(values)
            return go_on

        app.push_screen(Form(title, fields, submit, note=note, button=button, doubts=warnings))

    return await result_of(show)


def _option(answer: Answer[T], resume: Resume[T]) -> Option:
    """Return the dialog's option for an answer: its label, and the callback for its value."""
    label, value = answer
    return label, _resume_with(value, resume)


def _resume_with(value: T | Cancel, resume: Resume[T]) -> FollowUp:
    """Return a callback that resumes the sequence with a value, or None if that is CANCEL."""
    return None if isinstance(value, Cancel) else partial(resume, value)
