"""Lists the bench's network addresses, and joins a Wi-Fi network through NetworkManager."""

import json
import re
import socket
import time
import uuid
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from firmware_host.errors import RefusedError
from firmware_host.system import commands
from firmware_host.system.commands import CommandError, ServiceAbsentError, decode_name
from procedures.core.text import InputError, Text

SERVICE = Text("a network service")
# How long joining may take, and how long the radio may take to wake up.
JOIN_S, WAKE_S = 60, 10
PROFILE_PREFIX = "calbench-"  # a profile's name is this prefix and its SSID in hexadecimal
_nmcli = partial(commands.run, SERVICE, "nmcli")


@dataclass(frozen=True)
class Address:
    """The addresses of one network interface."""

    interface: str
    ip: str  # separated by spaces; empty if there is none, or if the link is down
    mac: str


@dataclass(frozen=True)
class Network:
    """A Wi-Fi network that is in range, or a hidden one whose name was typed."""

    ssid: bytes
    security: str = ""  # as nmcli gives it; empty if the network is open
    signal_pct: int = 0
    joined: bool = False
    hidden: bool = False

    @property
    def name(self) -> str:
        """The network's SSID, decoded for display."""
        return decode_name(self.ssid)

    @property
    def needs_password(self) -> bool:
        """Whether the network is protected by WPA."""
        return "WPA" in self.security

    def check_supported(self) -> None:
        """Raise RefusedError if the network needs a user name (802.1X) or uses WEP."""
        if re.search(r"802\.1X|WEP", self.security):
            raise RefusedError(
                "The bench cannot join {name}, which needs a user name or uses WEP. "
                "Use a cable, or a network with one shared password.",
                code="wifi-unsupported",
                name=self.name,
            )


def host_name() -> str:
    """Return this computer's name on the network."""
    return socket.gethostname()


def addresses() -> list[Address]:
    """Return the IPv4 and MAC addresses of each Ethernet and Wi-Fi interface.

    An interface with no IP address is listed too, since an office may ask for its MAC.
    """
    interfaces = []
    for link in json.loads(commands.run(SERVICE, "ip", "-json", "address")):
        if link.get("link_type") == "ether":
            ips = [
                address["local"] for address in link["addr_info"] if address.get("family") == "inet"
            ]
            is_up = "NO-CARRIER" not in link["flags"]
            interfaces.append(
                Address(link["ifname"], " ".join(ips) if is_up else "", link["address"])
            )
    return interfaces


def _wifi_states() -> list[str]:
    """Return NetworkManager's state of each Wi-Fi device, such as "connected" or "unavailable"."""
    devices = _nmcli("--get-values", "TYPE,STATE", "device").splitlines()
    return [device.removeprefix("wifi:") for device in devices if device.startswith("wifi:")]


def check_wifi() -> None:
    """Raise ServiceAbsentError unless this computer has Wi-Fi that this session may configure."""
    if not _wifi_states():
        raise ServiceAbsentError("This computer has no Wi-Fi.")
    commands.check_permission("org.freedesktop.NetworkManager.settings.modify.system")


def networks(*, scan: bool = False) -> list[Network]:
    """Return each Wi-Fi network in range once: the joined one first, and then the strongest.

    With ``scan``, switch the radio on and search afresh.
    """
    check_wifi()
    if scan:
        _nmcli("radio", "wifi", "on")
        deadline = time.monotonic() + WAKE_S
        while set(_wifi_states()) == {"unavailable"} and time.monotonic() < deadline:
            time.sleep(0.5)
    fields = "--get-values", "SSID-HEX,SECURITY,SIGNAL,ACTIVE"
    listed = _nmcli(*fields, "device", "wifi", "list", "--rescan", "yes" if scan else "no")
    # A blank line separates the lists of two radios.
    rows = (line.split(":") for line in listed.splitlines() if line)
    in_range = [
        Network(bytes.fromhex(ssid), security.strip(), int(signal), active == "yes")
        for ssid, security, signal, active in rows
    ]
    by_ssid: dict[bytes, Network] = {}
    for network in sorted(in_range, key=lambda network: (not network.joined, -network.signal_pct)):
        if network.name:
            by_ssid.setdefault(network.ssid, network)
    return list(by_ssid.values())


def check_password(network: Network, password: str) -> None:
    """Raise InputError if the network needs a password and this is not a valid WPA one."""
    if network.needs_password and not re.fullmatch(r"[ -~]{8,63}|[0-9A-Fa-f]{64}", password):
        raise InputError("A Wi-Fi password is 8 to 63 characters, and none of them is Chinese.")


def join(network: Network, password: str) -> None:
    """Join a Wi-Fi network and save it for automatic reconnection, or raise RefusedError.

    The network's older profiles are deleted only after success, so a wrong password replaces none
    that worked. The password never appears in a command line.
    """
    network.check_supported()
    check_password(network, password)
    new_uuid = str(uuid.uuid4())
    name = PROFILE_PREFIX + network.ssid.hex()
    profile: list[str | bytes] = ["type", "wifi", "con-name", name, "connection.uuid", new_uuid]
    profile += ["ssid", network.ssid, "wifi.hidden", str(network.hidden), "autoconnect", "no"]
    secret = ""
    if network.needs_password:
        profile += ["wifi-sec.key-mgmt", "sae" if network.security == "WPA3" else "wpa-psk"]
        escaped = "".join(f"\\{byte:03o}" for byte in password.encode())
        secret = f"802-11-wireless-security.psk:{escaped}\n"
    _nmcli("connection", "add", *profile)
    activate = ["connection", "up", "uuid", new_uuid, "passwd-file", "/dev/stdin"]
    try:
        _nmcli("--wait", str(JOIN_S), *activate, given=secret.encode(), timeout_s=JOIN_S + 10)
    except RefusedError as error:
        with suppress(RefusedError):
            _nmcli("connection", "delete", "uuid", new_uuid)
        if not isinstance(error, CommandError):
            raise
        raise RefusedError(
            "The bench could not join {name}. Check the password, and that it is in range.",
            code="wifi-not-joined",
            name=network.name,
        ) from None
    _nmcli("connection", "modify", "uuid", new_uuid, "autoconnect", "yes")
    for line in _nmcli("--get-values", "UUID,NAME", "connection").splitlines():
        if line.endswith(f":{name}") and not line.startswith(new_uuid):
            _nmcli("connection", "delete", "uuid", line.partition(":")[0])
