"""The lines at the top of the home screen: instruments, share and standards."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import replace

from rich.text import Text as Styled

from firmware_host.bench.probes import SENSORS, Probe, probes
from firmware_host.errors import FORESEEN
from firmware_host.home import Home, now
from firmware_host.i18n import _, on_the_screen, translate
from firmware_host.lab import keys, recovery
from firmware_host.store import standards
from firmware_host.store.keys import current
from firmware_host.sync import to_a_stick
from firmware_host.sync.standing import ON_THE_CARD, Standing
from firmware_host.system.commands import is_kiosk
from firmware_host.system.sticks import Sticks, may_go, unreadable
from hal.live import Live, State, Watch
from procedures.text import Text
from tui import look
from tui.screens.station import Station

SURVEY_EVERY_S = 60


def demo_pins(home: Home, names: list[str] | None = None) -> str:
    if not home.settings.simulated:
        return ""
    from firmware_host.demo.lab import PEOPLE

    shown = (f"{name} {pin}" for name, (_role, pin) in PEOPLE.items() if not names or name in names)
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


def stick_lines(sticks: Sticks) -> Iterator[str]:
    for each in sticks.seen:
        if not each.uuid:
            yield f"✗ {translate(unreadable(each))}"
        elif sticks.mounted_with(each):
            yield "… " + _(
                "The USB stick {name} is in use. Eject it before you pull it out.",
                name=each.name,
            )
        else:
            yield f"✓ {translate(may_go(each))}"


class Status:
    def __init__(self, app: Station) -> None:
        self._app = app
        self._working: dict[str, bool] = {}
        self.survey_soon()

    def survey_soon(self) -> None:
        self._probes = list(probes(self._app.bench))  # the settings may have changed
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
        groups = {
            translate(each.label): [each]
            for each in self._probes
            if each.name not in SENSORS and (each.enabled or each.name != "gauge")
        }
        groups[_("Air and water")] = [each for each in self._probes if each.name in SENSORS]
        if any(each.enabled for each in self._probes):
            yield "  ".join(f"{self._mark(group)} {label}" for label, group in groups.items())
        else:
            yield "- " + _("No instrument is connected: every reading is typed.")

        if pins := demo_pins(self._app.home):
            yield pins

        store = self._app.home.store
        self._app.courier.follow(store.head()[0])
        standing, heard = Standing.of(self._app.home), self._app.courier.problem
        if heard and not (standing.all_sent or standing.problems or standing.damage):
            # The bench's own disk may have had no room for the note of it.
            standing = replace(standing, problems=(Text("{message}", message=heard),))
        yield from share_lines(standing, most=1)
        if is_kiosk() and not standing.set_up:
            is_due, last = to_a_stick.standing(self._app.home)
            yield from ["! " + _("{message} See More → This computer.", message=last)] * is_due

        # On a desktop, what is mounted is the desktop's business.
        yield from (each for each in stick_lines(self._app.sticks) if is_kiosk() or each[0] == "✓")
        yield from (f"! {translate(each)}" for each in recovery.warnings(self._app.home))

        if (key := current(store)) and (why := keys.trouble(self._app.home, key)):
            yield f"✗ {on_the_screen(keys.refusal(why))}"
        elif key and (soon := keys.expiring(key)):
            yield f"! {translate(soon)}"

        if expiring := standards.expiring(store, now().date()):
            gone = any(each.days_left(now().date()) < 0 for each in expiring)
            names = standards.with_dates(expiring)
            yield ("✗ " if gone else "! ") + _(
                "Standards expired or expiring: {names}", names=names
            )
        elif entries := standards.current(store):
            yield _(
                "✓ Standards: valid until {day} or later",
                day=min(each.standard.valid_until for each in entries),
            )
