"""Access to the office pages: their service, their HTTPS certificate and the paired browsers."""

from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from firmware_host.api.service_base import Service
from firmware_host.errors import RefusedError
from firmware_host.lab import permissions
from firmware_host.lab.office import browsers, service
from firmware_host.lab.office.browsers import Browser
from firmware_host.system import network

if TYPE_CHECKING:
    from firmware_host.lab.office.https_certificate import HttpsCertificate


def serving_lock(folder: Path) -> AbstractContextManager[None]:
    """Return the lock that a server must hold while it has a home open, to keep a restore out."""
    return service.serving(folder)


@dataclass(frozen=True)
class OfficeStatus:
    """The state of the office pages' service."""

    is_switched_on: bool
    is_running: bool  # whether any program serves this home's pages
    addresses: tuple[str, ...]  # what to type into a browser
    certificate: "HttpsCertificate | None"


class Office(Service):
    """``session.office``: who can reach the office pages."""

    def is_switched_on(self) -> bool:
        """Return whether the appliance's service is switched on."""
        return service.is_switched_on(self._shared.folder)

    def status(self, port: int = service.SERVICE_PORT) -> OfficeStatus:
        """Return the service's state, certificate, and addresses on a port. This may block."""
        certificate = self.certificate()
        hosts = self._ip_addresses() or [f"{network.host_name()}.local"]
        if certificate and not certificate.is_self_signed:
            hosts = [name for name in certificate.names if "*" not in name][:3] or hosts
        return OfficeStatus(
            self.is_switched_on(),
            service.is_running(self._shared.folder),
            tuple(f"https://{host}:{port}" for host in hosts),
            certificate,
        )

    def switch(self, *, on: bool) -> None:
        """Switch the appliance's service on or off. The first time, a certificate is made."""
        by = self._require(permissions.ADMIT_BROWSERS)
        if on and not self.certificate():
            self.create_certificate()
        service.switch(self._home, by, on=on)

    def own_names(self) -> tuple[str, ...]:
        """Return this computer's own host names, in lower case."""
        name = network.host_name().lower()
        return ("localhost", name, f"{name}.local")

    def _ip_addresses(self) -> list[str]:
        """Return this computer's addresses on its networks, or none if they cannot be listed."""
        with suppress(RefusedError):
            return [ip for interface in network.addresses() for ip in interface.ip.split()]
        return []

    def certificate(self) -> "HttpsCertificate | None":
        """Return the HTTPS certificate, or None if there is none yet or it is damaged."""
        from firmware_host.lab.office import https_certificate

        return https_certificate.current(self._shared.folder)

    def create_certificate(self, *more_names: str) -> None:
        """Make a self-signed certificate for this computer's names and addresses, and any more."""
        from firmware_host.lab.office import https_certificate

        by = self._require(permissions.ADMIT_BROWSERS)
        names = (*self._ip_addresses(), *more_names, *self.own_names(), "127.0.0.1")
        https_certificate.create(self._home, names, by)

    def certificate_needs_password(self, path: Path | str) -> bool:
        """Return whether a certificate's file cannot be opened without a password."""
        from firmware_host.lab.office import https_certificate

        return https_certificate.needs_password(Path(path))

    def import_certificate(self, path: Path | str, password: str = "") -> None:
        """Use the lab's own certificate, from a PKCS #12 or PEM file that also has its key."""
        from firmware_host.lab.office import https_certificate

        by = self._require(permissions.ADMIT_BROWSERS)
        https_certificate.import_file(self._home, Path(path), password, by)

    def browsers(self) -> tuple[Browser, ...]:
        """Return the paired browsers, oldest first."""
        return tuple(browsers.paired(self._shared.folder))

    def make_pairing_code(self) -> str:
        """Return a code that pairs one browser within ``CODE_MINUTES``. It replaces any other."""
        return browsers.make_code(self._home, self._require(permissions.ADMIT_BROWSERS))

    def pair(self, code: str, name: str) -> str:
        """Use up a pairing code, and return the token by which the named browser is known."""
        return browsers.pair(self._home, code, name)

    def browser_with(self, token: str) -> Browser | None:
        """Return the browser that has a token, or None if it is unknown or has been revoked."""
        return browsers.with_token(self._shared.folder, token)

    def revoke(self, name: str) -> None:
        """Revoke a paired browser."""
        browsers.revoke(self._home, name, self._require(permissions.ADMIT_BROWSERS))
