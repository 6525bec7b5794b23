"""The bench's addresses, and joining a Wi-Fi network through NetworkManager."""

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
from firmware_host.system.commands import AbsentError, CommandError
from firmware_host.system.names import readable
from procedures.text import InputError, Text

SERVICE = Text("a network service")
JOIN_S, WAKE_S = 60, 10
OURS = "calbench-"  # a profile's name begins so, and ends with its network's in hexadecimal
_nmcli = partial(commands.run, SERVICE, "nmcli")


@dataclass(frozen=True)
class Address:
    interface: str
    ip: str
    mac: str


@dataclass(frozen=True)
class Network:
    ssid: bytes
    security: str = ""  # as nmcli words it; empty if the network is open
    signal_pct: int = 0
    joined: bool = False
    hidden: bool = False

    @property
    def name(self) -> str:
        return readable(self.ssid)

    @property
    def needs_password(self) -> bool:
        return "WPA" in self.security

    def check_supported(self) -> None:
        if re.search(r"802\.1X|WEP", self.security):
            raise RefusedError(
                "The bench cannot join {name}, which needs a user name or uses WEP. "
                "Use a cable, or a network with one shared password.",
                code="wifi-unsupported",
                name=self.name,
            )


def host_name() -> str:
    return socket.gethostname()


def addresses() -> list[Address]:
    """An interface with no address is listed too, since an office may ask for its MAC."""
    found = []
    for link in json.loads(commands.run(SERVICE, "ip", "-json", "address")):
        if link.get("link_type") == "ether":
            ips = [each["local"] for each in link["addr_info"] if each.get("family") == "inet"]
            is_up = "NO-CARRIER" not in link["flags"]
            found.append(Address(link["ifname"], " ".join(ips) * is_up, link["address"]))
    return found


def _wifi_states() -> list[str]:
    devices = _nmcli("--get-values", "TYPE,STATE", "device").splitlines()
    return [each.removeprefix("wifi:") for each in devices if each.startswith("wifi:")]


def check_wifi() -> None:
    if not _wifi_states():
        raise AbsentError("This computer has no Wi-Fi.")
    commands.need_leave("org.freedesktop.NetworkManager.settings.modify.system")


def networks(*, scan: bool = False) -> list[Network]:
    """Each once, the strongest first. A scan switches the radio on."""
    check_wifi()
    if scan:
        _nmcli("radio", "wifi", "on")
        deadline = time.monotonic() + WAKE_S
        while set(_wifi_states()) == {"unavailable"} and time.monotonic() < deadline:
            time.sleep(0.5)
    fields = "--get-values", "SSID-HEX,SECURITY,SIGNAL,ACTIVE"
    listed = _nmcli(*fields, "device", "wifi", "list", "--rescan", "yes" if scan else "no")
    rows = (line.split(":") for line in listed.splitlines() if line)  # a blank parts two radios
    every = [
        Network(bytes.fromhex(ssid), security.strip(), int(signal), active == "yes")
        for ssid, security, signal, active in rows
    ]
    found: dict[bytes, Network] = {}
    for each in sorted(every, key=lambda each: (not each.joined, -each.signal_pct)):
        if each.name:
            found.setdefault(each.ssid, each)
    return list(found.values())


def check_password(network: Network, password: str) -> None:
    if network.needs_password and not re.fullmatch(r"[ -~]{8,63}|[0-9A-Fa-f]{64}", password):
        raise InputError("A Wi-Fi password is 8 to 63 characters, and none of them is Chinese.")


def join(network: Network, password: str) -> None:
    """A wrong password replaces no profile that worked, and no password is in a command line."""
    network.check_supported()
    check_password(network, password)
    new, name = str(uuid.uuid4()), OURS + network.ssid.hex()
    profile: list[str | bytes] = ["type", "wifi", "con-name", name, "connection.uuid", new]
    profile += ["ssid", network.ssid, "wifi.hidden", str(network.hidden), "autoconnect", "no"]
    secret = ""
    if network.needs_password:
        profile += ["wifi-sec.key-mgmt", "sae" if network.security == "WPA3" else "wpa-psk"]
        escaped = "".join(f"\\{byte:03o}" for byte in password.encode())
        secret = f"802-11-wireless-security.psk:{escaped}\n"
    _nmcli("connection", "add", *profile)
    try:
        up = "--wait", str(JOIN_S), "connection", "up", "uuid", new, "passwd-file", "/dev/stdin"
        _nmcli(*up, given=secret.encode(), timeout_s=JOIN_S + 10)
    except RefusedError as error:
        with suppress(RefusedError):
            _nmcli("connection", "delete", "uuid", new)
        if not isinstance(error, CommandError):
            raise
        raise RefusedError(
            "The bench could not join {name}. Check the password, and that it is in range.",
            code="wifi-not-joined",
            name=network.name,
        ) from None
    _nmcli("connection", "modify", "uuid", new, "autoconnect", "yes")
    for line in _nmcli("--get-values", "UUID,NAME", "connection").splitlines():
        if line.endswith(f":{name}") and not line.startswith(new):
            _nmcli("connection", "delete", "uuid", line.partition(":")[0])
