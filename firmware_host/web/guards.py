"""Defences that apply to every request: known host names, forged requests, rates and headers."""

import hmac
import ipaddress
import time
from collections.abc import Collection
from fnmatch import fnmatchcase
from urllib.parse import urlsplit

from starlette.requests import Request

# A page may use only this server's own style sheet and script, and no other page may frame it.
SECURITY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",  # so that Back shows nothing after signing out
}
# A browser shows a PDF by embedding it in a page of its own, which the policy above would forbid.
PDF_POLICY = "default-src 'none'; object-src 'self'; frame-src 'self'; frame-ancestors 'none'"


def is_loopback(host: str) -> bool:
    """Return whether a host name or an IP address can be reached only from this computer."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def is_own_host(request: Request, own_names: Collection[str]) -> bool:
    """Return whether the Host header is one of these names, or the address that was connected to.

    Any other may be a stranger's name that was pointed at this computer (DNS rebinding).
    """
    header = request.headers.get("host", "")
    try:
        parts = urlsplit(f"//{header}")
        _ = parts.port  # This raises unless it is a number.
    except ValueError:
        return False
    if parts.netloc != header or "@" in header or not parts.hostname:
        return False
    local_address = request.scope["server"][0].removeprefix("::ffff:")
    # A certificate's name may have a wildcard.
    return any(fnmatchcase(parts.hostname, name) for name in (local_address, *own_names))


def is_from_another_site(request: Request) -> bool:
    """Return whether the browser says that a page of another site sent this request."""
    own_origin = f"{request.scope['scheme']}://{request.headers['host']}"
    is_own_origin = request.headers.get("origin", own_origin) == own_origin
    return not is_own_origin or request.headers.get("sec-fetch-site") in ("cross-site", "same-site")


def form_token(browser_token: str) -> str:
    """Return the token that a browser's forms must send back. Another site cannot work it out."""
    return hmac.digest(browser_token.encode(), b"form", "sha256").hex()


class RateLimit:
    """Allows each sender a burst of requests, and then a steady rate: a token bucket."""

    MAX_SENDERS = 1000

    def __init__(self, burst: int, per_second: float) -> None:
        self._burst = burst
        self._per_second = per_second
        self._buckets: dict[str, tuple[float, float]] = {}  # requests left, and when that was

    def allows(self, sender: str) -> bool:
        """Count one request of a sender, and return whether it is within the limit."""
        now = time.monotonic()
        left, then = self._buckets.pop(sender, (self._burst, now))
        left = min(self._burst, left + (now - then) * self._per_second)
        is_allowed = left >= 1
        self._buckets[sender] = (left - 1 if is_allowed else left, now)
        if len(self._buckets) > self.MAX_SENDERS:
            del self._buckets[next(iter(self._buckets))]  # the one that has been quiet longest
        return is_allowed
