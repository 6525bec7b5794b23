"""The lines at the top of the home screen: instruments, share and standards."""

import time
from collections.abc import Iterable, Iterator

from rich.text import Text as Styled

from firmware_host.api import (
    FORESEEN,
    ON_THE_CARD,
    SENSORS,
    Probe,
    Session,
    Standing,
    UsbStick,
    is_kiosk,
)
from hal.live import Live, State, Watch
from procedures.text import Text
from tui import look
from tui.language import _, on_the_screen, translate
from tui.screens.station import Station

SURVEY_EVERY_S = 60


MARKS = {"ok": "✓", "warning": "!", "failed": "✗"}


def demo_pins_line(session: Session, names: list[str] | None = None) -> str:
    """Return the PINs of the demo's people, or of those named. A real lab has none to show."""
    if not (pins := session.status.demo_pins()):
        return ""
    shown = (f"{name} {pin}" for name, pin in pins if not names or name in names)
    return _("Demo PINs: {pins}", pins="   ".join(shown))


def share_lines(standing: Standing, most: int | None = None) -> Iterator[str]:
    """With ``most``, each kind of trouble gives only so many lines."""

    def told(messages: Iterable[Text]) -> list[str]:
        return [line for each in messages for line in on_the_screen(each).splitlines()][:most]

    if standing.damage:
        yield "✗ " + "\n".join(told([standing.damage]))
    count = standing.waiting
    if not standing.set_up:
        yield "- " + _("Share: not set up; see More → Settings. {count} waiting.", count=count)
    elif standing.problems:
        message = "\n".join(told(standing.problems))
        yield _("✗ Share: {count} waiting. {message}", count=count, message=message)
    elif count:
        yield _("… Share: {count} waiting", count=count)
    elif standing.all_sent:
        yield _("✓ Share: all sent")
    elif not (standing.warnings or standing.damage):
        yield _("… Share: the backup or the index is still to be sent")
    warnings = told(standing.warnings)
    if most and (more := len(standing.warnings) - most) > 0:
        warnings[-1] += " " + _("… and {count} more", count=more)
    for line in warnings + told([ON_THE_CARD] * standing.on_the_card):
        yield f"! {line}"


def stick_line(stick: UsbStick) -> str:
    mark = "…" if stick.notice.level == "warning" else MARKS[stick.notice.level]
    return f"{mark} {translate(stick.notice.text)}"


class Status:
    def __init__(self, app: Station) -> None:
        self._app = app
        self._working: dict[str, bool] = {}
        self.survey_soon()

    def survey_soon(self) -> None:
        self._probes = self._app.visitor.instruments.probes()  # the settings may have changed
        self._surveyed_at = -float("inf")

    def survey_if_due(self) -> None:
        if time.monotonic() - self._surveyed_at > SURVEY_EVERY_S:
            self._surveyed_at = time.monotonic()
            self._app.watch_instruments({"survey": self._survey})

    def _survey(self) -> Watch:
        """Asks each instrument once. A job or the live page takes over at any turn."""
        for probe in self._probes:
            try:
                if probe.enabled:
                    yield from probe.until_it_answers()
                    self._working[probe.name] = True
            except FORESEEN:
                self._working[probe.name] = False
                yield Live(State.WAITING)

    def _mark(self, group: list[Probe]) -> str:
        found = [self._working.get(probe.name) for probe in group if probe.enabled]
        return "✗" if False in found else "…" if None in found else "✓" if found else "-"

    def coloured(self) -> Styled:
        first, *rest = self.lines()
        instruments = Styled("  ").join(map(look.marked, first.split("  ")))
        return Styled("\n").join([instruments, *map(look.marked, rest)])

    def lines(self) -> Iterator[str]:
        groups = [
            (translate(each.label), [each])
            for each in self._probes
            if each.name not in SENSORS and (each.enabled or each.name != "gauge")
        ]
        groups.append((_("Air and water"), [each for each in self._probes if each.name in SENSORS]))
        if any(each.enabled for each in self._probes):
            yield "  ".join(f"{self._mark(group)} {label}" for label, group in groups)
        else:
            yield "- " + _("No instrument is connected: every reading is typed.")

        session = self._app.visitor
        if pins := demo_pins_line(session):
            yield pins
        yield from share_lines(standing := session.share.standing(), most=1)
        if is_kiosk() and not standing.set_up and (last := session.usb.last_backup()).is_due:
            yield "! " + _("{message} See More → This computer.", message=last.text)
        for stick in session.status.usb_sticks():
            # On a desktop, what is mounted is the desktop's business.
            if is_kiosk() or stick.notice.level == "ok":
                yield stick_line(stick)
        for notice in session.status.notices():
            yield f"{MARKS[notice.level]} {on_the_screen(notice.text)}"
