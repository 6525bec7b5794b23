"""Running a system command. No shell reads its arguments, and it may ask for no password."""

import os
import re
import shutil
import subprocess
from collections.abc import Sequence

from firmware_host.errors import RefusedError
from procedures.text import Text

TIMEOUT_S = 30
NOT_RUNNING = re.compile(
    r"not been booted with systemd|Failed to connect to \w* ?\w* ?bus|is not running"
    r"|Could not create NMClient|Error connecting to the udisks|ServiceUnknown|Bad file descriptor"
)
NOT_ALLOWED = re.compile(
    r"(?i)not ?authori[sz]ed|authentication required|requires authentication|"
    r"access denied|insufficient privileges"
)


class AbsentError(RefusedError):
    """The service cannot be had here, which is no fault."""

    code = "service-absent"


class NotAllowedError(AbsentError):
    """It is there, and polkit keeps it from this session."""

    code = "service-not-allowed"


class CommandError(RefusedError):
    """The service has refused, in its own words."""

    code = "service-refused"


def find(program: str) -> str | None:
    return shutil.which(program)


def is_kiosk() -> bool:
    """Whether this is the bench's own display."""
    return bool(os.environ.get("CALBENCH_KIOSK"))


def leave_alone_if(simulated: bool) -> None:
    """The demo changes neither the clock, the network nor the power."""
    if simulated:
        raise AbsentError("The demo leaves this computer as it is.")


def _absent(service: Text) -> AbsentError:
    return AbsentError("This computer is not running {service}.", service=service)


def _execute(
    words: Sequence[str | bytes], given: bytes, timeout_s: float
) -> "subprocess.CompletedProcess[bytes]":
    english = {"LC_ALL": "C.UTF-8", "LANGUAGE": ""}
    return subprocess.run(
        words,
        input=given,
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
    if not (path := find(program)):
        raise _absent(service)
    try:
        done = _execute([path, *words], given, timeout_s)
    except subprocess.TimeoutExpired:
        raise RefusedError(
            "No answer came from {service}. Try again.", code="service-timed-out", service=service
        ) from None
    if done.returncode == 0:
        return done.stdout.decode(errors="surrogateescape")
    said = " ".join((done.stderr or done.stdout).decode(errors="replace").split())
    if NOT_RUNNING.search(said):
        raise _absent(service)
    if NOT_ALLOWED.search(said):
        raise NotAllowedError("This can be done only at the bench's own display.")
    raise CommandError("It was refused by {service}: {said}", service=service, said=said[:300])


def need_leave(action: str) -> None:
    """Asks polkit beforehand, so that an entry can say that it is of no use here."""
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
    except (AbsentError, CommandError):
        pass  # the service will say
