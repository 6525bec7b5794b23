"""Checks everything that a calibration depends on. Each failure says what to look at."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass
from functools import partial

from firmware_host import clock
from firmware_host.bench import MARKS, checkups
from firmware_host.bench.checkups import Status as Status
from firmware_host.bench.checkups import Verdict as Verdict
from firmware_host.bench.instruments import open_bench
from firmware_host.bench.probes import NOT_SET_UP, Probe, probes
from firmware_host.errors import FORESEEN, explain, lines, log
from firmware_host.home import Home, now
from firmware_host.i18n import Message
from firmware_host.jobs.measuring import check_space
from firmware_host.lab import bindings, keys
from firmware_host.settings import PICTURES
from firmware_host.store import standards
from firmware_host.store.bindings import current
from firmware_host.store.keys import current as current_key
from firmware_host.sync import client, patrol
from firmware_host.sync.standing import ON_THE_CARD, waits_to_be_confirmed
from hal.bench import Bench
from procedures.text import Text


@dataclass(frozen=True)
class Check:
    name: str
    label: Text
    status: Status
    message: Message | str

    @property
    def line(self) -> Text:
        said = Text("{what}: {message}", what=self.label, message=self.message)
        return Text("{mark} {message}", mark=MARKS[self.status], message=said)


def examine(home: Home, bench: Bench | None = None) -> Iterator[Check]:
    """The screen gives the ``bench`` that it holds. A simulation is checked in a fresh one."""
    holding = nullcontext if bench else home.holding_the_bench
    with ExitStack() as opened:
        if home.settings.simulated or not bench:
            bench, hands = opened.enter_context(open_bench(home))
            if hands:
                hands.hurry()
        yield from _instruments(home, bench, holding)
    yield _check("clock", Text("Clock"), partial(_clock, home))
    yield _check("disk", Text("Disk"), partial(_disk, home))
    yield _check("standards", Text("Standards"), partial(_standards, home))
    if any(getattr(home.settings.lab, key) for key in (*PICTURES, "accreditation")):
        yield _check("certificate", Text("The lab's certificate"), partial(_certificate, home))
    if current_key(home.store):
        yield _check("key", Text("Signing key"), partial(_key, home))
    yield _check("share", Text("Share"), partial(_share, home))


def _instruments(
    home: Home, bench: Bench, holding: Callable[[], AbstractContextManager[None]]
) -> Iterator[Check]:
    def device(probe: Probe) -> Verdict:
        if not probe.enabled:
            return "off", NOT_SET_UP
        with holding():
            return checkups.device(home, bench, probe)

    every = list(probes(bench))
    for probe in every:
        yield _check(probe.name, probe.label, partial(device, probe))
    yield _check("stopwatch", Text("Stopwatch"), partial(checkups.stopwatch, home, bench))
    yield _check("ports", Text("Serial adapters"), partial(checkups.ports, bench))
    if not any(probe.enabled for probe in every):
        none = Text("No instrument is enabled, so every reading must be typed. [→ bench.toml]")
        yield Check("instruments", Text("Instruments"), "failed", none)
    elif bindings.enabled(home):
        yield _check("bindings", Text("Which standard each is"), partial(_bound, home))


def _check(name: str, label: Text, test: Callable[[], Verdict]) -> Check:
    try:
        return Check(name, label, *test())
    except FORESEEN as error:
        log.warning("doctor %s: %s", name, error)
        return Check(name, label, "failed", explain(error))


def _bound(home: Home) -> Verdict:
    bound, to_ask, said = current(home.store), bindings.unanswered(home), []
    for each in bindings.enabled(home):
        if each in to_ask:
            words = Text("{why} The screen will ask.", why=to_ask[each] or Text("Not yet known."))
        elif each in bound:
            words = bindings.in_words(bound[each])
        else:
            continue
        said.append(Text("{what}: {message}", what=bindings.label(each), message=words))
    if not said:
        return "off", Text("The register has no standard for them.")
    return "warning" if to_ask else "ok", lines(said)


def _clock(home: Home) -> Verdict:
    if doubt := clock.doubt(home):
        advice = Text(
            "{message} Check the network's time service, or fit a battery clock.", message=doubt
        )
        return "failed" if clock.behind(home) else "warning", advice
    shown = f"{now():%Y-%m-%d %H:%M %z}"
    if vouched := clock.note(home):
        status: Status = "warning" if clock.behind(home) else "ok"
        return status, Text("{what}: {message}", what=shown, message=vouched)
    return "ok", shown


def _disk(home: Home) -> Verdict:
    check_space(home)
    with tempfile.TemporaryFile(dir=home.folder) as file:
        file.write(b"calbench")
    if damage := patrol.look(home.store, due_or_not=True):
        return "failed", damage
    return "ok", Text("{megabytes} MB free", megabytes=shutil.disk_usage(home.folder).free // 10**6)


def _standards(home: Home) -> Verdict:
    today = now().date()
    if not (entries := standards.current(home.store)):
        return "warning", Text(
            "The register is empty. Add standards on the screen, or import them."
        )
    if soon := standards.expiring(home.store, today):
        text = Text("Renew or retire: {names}", names=standards.with_dates(soon))
        return "failed" if any(each.days_left(today) < 0 for each in soon) else "warning", text
    return "ok", Text(
        "All valid until {day} or later", day=min(each.standard.valid_until for each in entries)
    )


def _certificate(home: Home) -> Verdict:
    from firmware_host.documents.dressing import check_pictures  # noqa: PLC0415 - Typst is large

    check_pictures(home)
    lab = home.settings.lab
    if (lab.accreditation or lab.accreditation_mark) and lab.accredited is None:
        return "warning", Text(
            "lab.accredited does not say which procedures are accredited. So the mark is printed "
            "on no certificate, and the number on all."
        )
    return "ok", Text("Its pictures can be printed.")


def _key(home: Home) -> Verdict:
    from firmware_host.lab.key_files import load  # noqa: PLC0415 - as is cryptography

    key = load(home)
    assert key is not None
    if soon := keys.expiring(key.public):
        return "warning", soon
    return "ok", Text("{what}: {message}", what=Text("Valid until"), message=key.public.last_day)


def _share(home: Home) -> Verdict:
    if not (address := client.configured_address(home.folder, home.settings)):
        return "off", Text("Not set up, so nothing is backed up by itself.")
    if home.store.fact("restored"):  # a spare writes nothing there, not even a probe
        return "warning", waits_to_be_confirmed()
    report = client.probe(home.folder, address)
    if report.problems:
        return "failed", lines(list(report.problems))
    if warnings := [*report.warnings, *[ON_THE_CARD] * report.on_the_card]:
        return "warning", Text("{what}: {message}", what=address, message=lines(warnings))
    return "ok", address
