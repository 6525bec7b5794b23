"""This computer: its network, its power, and the bench's self-check."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from firmware_host.api.service_base import Service, convert_errors
from firmware_host.lab import permissions
from firmware_host.system import network, power
from firmware_host.system.commands import refuse_if_simulated
from firmware_host.system.network import Address, Network

if TYPE_CHECKING:
    from firmware_host.diagnostics.doctor import Check


class Computer(Service):
    """``session.computer``: the network, shutting down, the self-check and the file for support.

    A method raises ServiceAbsentError if this computer does not have the service that it needs.
    Every method may block, so a screen calls it in a thread. The demo changes nothing here.
    """

    def host_name(self) -> str:
        """Return this computer's name on the network."""
        return network.host_name()

    def addresses(self) -> tuple[Address, ...]:
        """Return each network interface, even one that has no IP address."""
        return tuple(network.addresses())

    def wifi_networks(self, *, scan: bool = False) -> tuple[Network, ...]:
        """Return the networks in range, the joined one first. A scan switches the radio on."""
        refuse_if_simulated(self._shared.simulated)
        if scan:
            self._require(permissions.JOIN_WIFI)
        return tuple(network.networks(scan=scan))

    def join_wifi(self, wanted: Network, password: str) -> None:
        """Join a Wi-Fi network, and remember it for later."""
        self._require(permissions.JOIN_WIFI)
        refuse_if_simulated(self._shared.simulated)
        network.join(wanted, password)
        self._shared.sync_soon()

    def check_can_shut_down(self) -> None:
        """Raise ServiceAbsentError if the computer cannot be shut down from here."""
        refuse_if_simulated(self._shared.simulated)
        power.check()

    def shut_down(self) -> None:
        """Switch the computer off. Anyone may, since anyone could pull the plug."""
        self.check_can_shut_down()
        power.shut_down()

    def restart(self) -> None:
        """Restart the computer."""
        self.check_can_shut_down()
        power.restart()

    def run_self_check(self) -> "Iterator[Check]":
        """Run the self-check, yielding the result of each check as it finishes.

        It covers each instrument, the clock, the disk, the standards and the share.
        """
        from firmware_host.diagnostics.doctor import run_checks

        with convert_errors():
            yield from run_checks(self._home, self._shared.claimed_bench)

    def save_support_file(self, folder: Path | str) -> Path:
        """Write a zip file for technical support into a folder, and return its path.

        It has the log, the settings and a self-check, with secrets and clients' details removed.
        """
        from firmware_host.diagnostics import support_file

        return support_file.save(self._shared.folder, Path(folder), self._shared.claimed_bench)
