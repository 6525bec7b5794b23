"""Serves the office pages: over plain HTTP on the loopback, and over HTTPS anywhere else."""

import asyncio
import errno
import gc
import logging
import signal
import socket
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

import uvicorn

from firmware_host import api
from firmware_host.api import HttpsCertificate, Lab, RefusedError, Session
from firmware_host.web import guards
from firmware_host.web.site import Site

ALL_INTERFACES = ("0.0.0.0", "::")
LOOPBACK_PORT = 8000
MAX_CONNECTIONS = 200
POLL_S = 1  # how often the switch, the certificate and the settings are looked at


@dataclass(frozen=True)
class Serving:
    """Where the pages are being served."""

    urls: tuple[str, ...]
    certificate: HttpsCertificate | None  # None for plain HTTP


def serve(
    lab: Lab,
    host: str,
    port: int | None,
    announce: Callable[[Serving], object],
    *,
    language: str | None = None,
    as_service: bool = False,
) -> None:
    """Serve a lab's pages until Ctrl+C or SIGTERM, or ``as_service`` until they are switched off.

    ``announce`` is called once they can be reached, and again after a change of certificate.
    """
    is_https = not guards.is_loopback(host)
    if port is None:
        port = api.SERVICE_PORT if is_https else LOOPBACK_PORT
    administrator = lab.administrator()
    with api.serving_lock(lab.folder), closing(_listen(host, port)) as listener:
        # uvicorn passes SIGTERM on when it has stopped. A running approval must still be finished.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        logging.getLogger("uvicorn").addHandler(logging.NullHandler())
        logging.getLogger("python_multipart").addHandler(logging.NullHandler())
        # A rendered page leaves cycles behind, and the command line hardly ever collects those.
        gc.freeze()
        gc.set_threshold(2_000, 5, 5)
        lab.start_background_work()
        with suppress(KeyboardInterrupt):
            while not as_service or administrator.office.is_switched_on():
                certificate = _certificate(administrator, host) if is_https else None
                serving = Serving(_urls(administrator, host, listener, is_https), certificate)
                names = (*administrator.office.own_names(), host.lower())
                site = Site(lab, (*names, *(certificate.names if certificate else ())), language)
                with closing(site):
                    announce(serving)
                    watch = _Watch(lab, as_service=as_service)
                    asyncio.run(_run(site, listener.dup(), certificate, watch))


def _listen(host: str, port: int) -> socket.socket:
    """Return a socket that listens on an address, or raise RefusedError that says why it cannot."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
        # Without this, a small page waits 40 ms for the browser to acknowledge its headers.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        return listener
    except (OSError, TypeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise RefusedError(
                "Another program is using port {port}. [→ --port]", code="port-in-use", port=port
            ) from None
        raise RefusedError(
            "The pages cannot be served at {host}, port {port}: {cause}",
            code="cannot-listen",
            host=host,
            port=port,
            cause=str(error),
        ) from None


def _certificate(administrator: Session, host: str) -> HttpsCertificate | None:
    """Return the HTTPS certificate, after making one if there is none."""
    if not administrator.office.certificate():
        administrator.office.create_certificate(*([] if host in ALL_INTERFACES else [host]))
    return administrator.office.certificate()


def _urls(session: Session, host: str, listener: socket.socket, is_https: bool) -> tuple[str, ...]:
    """Return the addresses at which a browser finds the pages."""
    port = listener.getsockname()[1]
    if host in ALL_INTERFACES:
        return session.office.status(port).addresses
    name = f"[{host}]" if ":" in host else host
    return (f"{'https' if is_https else 'http'}://{name}:{port}",)


class _Watch:
    """Notices what the bench's screen changes while the server runs."""

    def __init__(self, lab: Lab, *, as_service: bool) -> None:
        self._lab = lab
        self._as_service = as_service
        self._settings_time: int | None = None

    def should_stop(self, certificate_time: int | None, certificate: Path | None) -> bool:
        """Take up changed settings. Return whether the switch or the certificate has changed."""
        if (settings_time := _modified(self._lab.folder / "bench.toml")) != self._settings_time:
            self._settings_time = settings_time
            with suppress(*api.EXPECTED_ERRORS):
                self._lab.reload_settings()
        is_off = self._as_service and not self._lab.visitor().office.is_switched_on()
        return is_off or _modified(certificate) != certificate_time


def _modified(path: Path | None) -> int | None:
    """Return when a file was last written, or None if there is no such file."""
    with suppress(OSError):
        return path.stat().st_mtime_ns if path else None
    return None


async def _run(
    site: Site, listener: socket.socket, certificate: HttpsCertificate | None, watch: _Watch
) -> None:
    """Run uvicorn on a socket, until a signal arrives or ``watch`` says to stop."""
    path = certificate.path if certificate else None
    config = uvicorn.Config(
        site.app,
        ssl_certfile=path,
        http="h11",
        ws="none",
        lifespan="off",
        log_config=None,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        limit_concurrency=MAX_CONNECTIONS,
        timeout_graceful_shutdown=5,
    )
    certificate_time = _modified(path)
    server = uvicorn.Server(config)

    async def stop_when_told() -> None:
        while not watch.should_stop(certificate_time, path):
            await asyncio.sleep(POLL_S)
        server.should_exit = True

    watching = asyncio.create_task(stop_when_told())
    await server.serve([listener])
    watching.cancel()
