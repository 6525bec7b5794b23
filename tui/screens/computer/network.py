"""The bench's address, and joining a Wi-Fi network."""

from functools import partial

from firmware_host.errands import Progress
from firmware_host.home import Home
from firmware_host.i18n import _
from firmware_host.lab.people import ROLES, Person
from firmware_host.system import network
from firmware_host.system.commands import leave_alone_if
from firmware_host.system.network import Network
from tui.screens.dialogs import Choice, Field, Form, Slow, Values
from tui.screens.page import Page
from tui.screens.sign_in import ask_who
from tui.screens.working import Working

MOST_LISTED = 16


def addresses() -> str:
    every = sorted(network.addresses(), key=lambda each: not each.ip)
    ips = "  ".join(each.ip for each in every if each.ip)
    first = f"✓ {ips}  {network.host_name()}" if ips else "! " + _("It is on no network.")
    return "\n".join([first, *(f"{each.interface}  MAC {each.mac}  {each.ip}" for each in every)])


def joined(home: Home) -> str:
    leave_alone_if(home.settings.simulated)
    names = (f"✓ {each.name}" for each in network.networks() if each.joined)
    return next(names, _("No network is joined."))


def choose(page: Page) -> None:
    def scan(home: Home, _progress: Progress) -> list[Network]:
        leave_alone_if(home.settings.simulated)
        return network.networks(scan=True)

    def offer(found: list[Network]) -> None:
        options = (
            (f"{each.name}  {each.signal_pct} %" + " ✓" * each.joined, partial(_ask, page, each))
            for each in found[:MOST_LISTED]
        )
        other = _("One that is not listed"), partial(_ask, page, None)
        page.app.push_screen(Choice(_("Which Wi-Fi network?"), *options, other))

    def start(_person: Person) -> None:
        page.app.push_screen(Working(_("Looking for networks"), scan, offer))

    ask_who(page.bench_app, _("Wi-Fi"), tuple(ROLES), start, dated=False)  # it may bring the time


def _ask(page: Page, listed: Network | None) -> None:
    def submit(values: Values) -> Slow:
        password = values.get("password", "")
        chosen = listed or Network(values["name"].encode(), "WPA2" * bool(password), hidden=True)
        return Slow(lambda _home: network.join(chosen, password), lambda _: partial(done, chosen))

    def done(chosen: Network) -> None:
        page.say(
            _("The bench has joined {name}, and will from now on.", name=chosen.name), good=True
        )
        page.bench_app.courier.wake()

    fields = [] if listed else [Field("name", _("The network's name"), required=True)]
    if listed:
        listed.check_supported()
    if not listed or listed.needs_password:
        fields.append(Field("password", _("Password"), secret=True, verbatim=True))
    title, note = listed.name if listed else _("Wi-Fi"), _("Joining can take a minute.")
    page.app.push_screen(Form(title, fields, submit, note=note, button="" if fields else _("Join")))
