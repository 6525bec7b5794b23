"""Runs system commands. No shell reads their arguments, and they cannot ask for a password.

The system is asked only through its own commands, which polkit allows or denies, and never through
sudo.
"""

import os
import re
import shutil
import subprocess
from collections.abc import Sequence

from firmware_host.errors import RefusedError
from procedures.core.text import Text

TIMEOUT_S = 30
# What commands print when their service is not running, and when it denies the request.
NOT_RUNNING = re.compile(
    r"not been booted with systemd|Failed to connect to \w* ?\w* ?bus|is not running"
    r"|Could not create NMClient|Error connecting to the udisks|ServiceUnknown|Bad file descriptor"
)
NOT_ALLOWED = re.compile(
    r"(?i)not ?authori[sz]ed|authentication required|requires authentication|"
    r"access denied|insufficient privileges"
)


class ServiceAbsentError(RefusedError):
    """A system service is not available on this computer. That is normal, and not a fault."""

    code = "service-absent"


class NotAllowedError(ServiceAbsentError):
    """A system service is running, but polkit does not let this session use it."""

    code = "service-not-allowed"


class CommandError(RefusedError):
    """A system command failed. The message quotes what it printed."""

    code = "service-refused"


def find(program: str) -> str | None:
    """Return the path of a program on PATH, or None if it is not installed."""
    return shutil.which(program)


def is_kiosk() -> bool:
    """Return whether this program is running on the bench's own display."""
    return bool(os.environ.get("CALBENCH_KIOSK"))


def refuse_if_simulated(simulated: bool) -> None:
    """Raise ServiceAbsentError if the bench is simulated.

    The demo must not change the computer's clock, network or power.
    """
    if simulated:
        raise ServiceAbsentError("The demo leaves this computer as it is.")


def _absent_error(service: Text) -> ServiceAbsentError:
    """Return the error for a service that this computer is not running."""
    return ServiceAbsentError("This computer is not running {service}.", service=service)


def _execute(
    command: Sequence[str | bytes], stdin: bytes, timeout_s: float
) -> "subprocess.CompletedProcess[bytes]":
    """Run a command in an English locale, with ``stdin`` as its input, and capture its output."""
    english = {"LC_ALL": "C.UTF-8", "LANGUAGE": ""}
    return subprocess.run(
        command,
        input=stdin,
        capture_output=True,
        timeout=timeout_s,
        env=os.environ | english,
        start_new_session=True,  # with no terminal to prompt at
    )


def run(
    service: Text,
    program: str,
    *words: str | bytes,
    given: bytes = b"",
    timeout_s: float = TIMEOUT_S,
) -> str:
    """Run a program with the arguments ``words`` and the input ``given``, and return its output.

    ``service`` names what it talks to, for error messages. Raise ServiceAbsentError if that is
    missing or not allowed, RefusedError on a timeout, and CommandError for any other failure.
    """
    if not (path := find(program)):
        raise _absent_error(service)
    try:
        process = _execute([path, *words], given, timeout_s)
    except subprocess.TimeoutExpired:
        raise RefusedError(
            "No answer came from {service}. Try again.", code="service-timed-out", service=service
        ) from None
    if process.returncode == 0:
        return process.stdout.decode(errors="surrogateescape")
    output = " ".join((process.stderr or process.stdout).decode(errors="replace").split())
    if NOT_RUNNING.search(output):
        raise _absent_error(service)
    if NOT_ALLOWED.search(output):
        raise NotAllowedError("This can be done only at the bench's own display.")
    raise CommandError("It was refused by {service}: {said}", service=service, said=output[:300])


def check_permission(action: str) -> None:
    """Raise NotAllowedError if polkit would deny this process an action, given by its polkit ID.

    Asking beforehand lets a menu entry say that it cannot be used here.
    """
    try:
        run(
            Text("its permissions service"),
            "pkcheck",
            "--action-id",
            action,
            "--process",
            str(os.getpid()),
        )
    except NotAllowedError:
        raise
    except (ServiceAbsentError, CommandError):
        pass  # polkit could not be asked, so the service itself will decide


def decode_name(raw: bytes) -> str:
    """Decode a name from UTF-8, or else from GB 18030, and drop its unprintable characters.

    Chinese Windows and older routers write GBK, which GB 18030 includes.
    """
    try:
        text = raw.decode()
    except UnicodeDecodeError:
        text = raw.decode("gb18030", errors="replace")
    return "".join(character for character in text if character.isprintable())
