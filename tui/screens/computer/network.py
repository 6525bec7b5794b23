"""Describing the bench's network addresses, and joining a Wi-Fi network."""

from collections.abc import Iterable
from functools import partial

from firmware_host.api import Address, Computer, Network, Person, Progress, permissions
from tui.language import _
from tui.screens.dialogs import Choice, Field, Form, InThread, Values
from tui.screens.page import Page
from tui.screens.sign_in import ask_who
from tui.screens.working import ProgressDialog

MOST_LISTED = 16


def describe_addresses(host_name: str, addresses: Iterable[Address]) -> str:
    """Return a line with the IP addresses and the host name, then a line for each interface."""
    connected_first = sorted(addresses, key=lambda address: not address.ip)
    ips = "  ".join(address.ip for address in connected_first if address.ip)
    first = f"✓ {ips}  {host_name}" if ips else "! " + _("It is on no network.")
    return "\n".join(
        [
            first,
            *(
                f"{address.interface}  MAC {address.mac}  {address.ip}"
                for address in connected_first
            ),
        ]
    )


def describe_wifi(computer: Computer) -> str:
    """Return a line that names the Wi-Fi network that is joined, or says that none is."""
    names = (f"✓ {network.name}" for network in computer.wifi_networks() if network.joined)
    return next(names, _("No network is joined."))


def choose(page: Page) -> None:
    """Ask for a PIN, scan for Wi-Fi networks, and join the one that the person chooses."""

    def offer(computer: Computer, networks: tuple[Network, ...]) -> None:
        options = (
            (
                f"{network.name}  {network.signal_pct} %" + (" ✓" if network.joined else ""),
                partial(_ask, page, computer, network),
            )
            for network in networks[:MOST_LISTED]
        )
        other = _("One that is not listed"), partial(_ask, page, computer, None)
        page.app.push_screen(Choice(_("Which Wi-Fi network?"), *options, other))

    def start(person: Person) -> None:
        def scan(_progress: Progress) -> tuple[Network, ...]:
            return computer.wifi_networks(scan=True)

        computer = page.session_of(person).computer
        page.app.push_screen(
            ProgressDialog(_("Looking for networks"), scan, partial(offer, computer))
        )

    # The clock is not asked about, since the network may bring the time.
    ask_who(page.bench_app, _("Wi-Fi"), permissions.JOIN_WIFI, start, dated=False)


def _ask(page: Page, computer: Computer, listed: Network | None) -> None:
    """Ask for a network's password, and for its name if it is not ``listed``, and join it."""

    def submit(values: Values) -> InThread:
        password = values.get("password", "")
        chosen = listed or Network(values["name"].encode(), "WPA2" if password else "", hidden=True)
        return InThread(
            partial(computer.join_wifi, chosen, password), lambda _: partial(done, chosen)
        )

    def done(chosen: Network) -> None:
        page.say(
            _("The bench has joined {name}, and will from now on.", name=chosen.name), good=True
        )

    fields = [] if listed else [Field("name", _("The network's name"), required=True)]
    if listed:
        listed.check_supported()
    if not listed or listed.needs_password:
        fields.append(Field("password", _("Password"), secret=True, verbatim=True))
    title, note = listed.name if listed else _("Wi-Fi"), _("Joining can take a minute.")
    page.app.push_screen(Form(title, fields, submit, note=note, button="" if fields else _("Join")))
