"""A file for whoever supports the bench. It holds no secret and no client's data.

It is made even if the home cannot be opened, which is when it is most needed.
"""

import io
import json
import os
import platform
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from firmware_host import version
from firmware_host.bench.doctor import examine
from firmware_host.errors import FORESEEN, explain
from firmware_host.files import check_exportable, write_whole
from firmware_host.home import LOG, SETTINGS, Home, now, stamp
from firmware_host.i18n import in_language
from firmware_host.settings import load_settings
from firmware_host.store import customers
from firmware_host.store.database import formats
from firmware_host.sync.login import LOGIN_VARIABLES, read_login
from hal.bench import Bench

FAILED_STARTS = "failed-starts.log"  # the kiosk writes it
MOST_OF_A_LOG = 300_000
HIDDEN = "[…]"
ENTRY = re.compile(r"\d{4}-\d\d-\d\d \d\d:")
FRAME = re.compile(r' +File "[^"]*\.py", line \d+|Traceback \(most')
FAULT = re.compile(r"[\w.]+(Error|Exception|Interrupt|Expired)\b")
QUOTED = re.compile(r"(?<!\w)'.*'(?!\w)|\".*\"|“.*”")
# Under these, a file may be named after a client.
PEOPLES_FILES = re.compile(r"((?<!\w)/(?:run/media|media|mnt|home)|/exports)/.*")


def _tail(*paths: Path) -> str:
    data = b""
    for path in paths:
        with suppress(OSError):
            data += path.read_bytes()
    if len(data) > MOST_OF_A_LOG:
        data = data[-MOST_OF_A_LOG:].partition(b"\n")[2]
    return data.decode(errors="replace")


def _plain(line: str) -> str:
    return PEOPLES_FILES.sub(rf"\1/{HIDDEN}", QUOTED.sub(HIDDEN, line))


def _logged(text: str, *, english: bool) -> Iterator[str]:
    """An exception's message may hold whatever was typed, so only its kind and its frames stay.

    In a log that is in ``english``, any Chinese is somebody's own text.
    """
    for line in text.splitlines():
        if FRAME.match(line):
            yield line
        elif fault := FAULT.match(line):
            yield fault[0]
        elif not english:
            yield _plain(line)
        elif ENTRY.match(line):
            yield re.sub(r"\S*[\u2e80-\U0003ffff]\S*", HIDDEN, _plain(line))


def _without(words: set[str], text: str) -> str:
    """One character, or a short number, tells nothing and would be found everywhere."""
    found = (each for each in words if len(each) > (3 if each.isascii() else 1) and each in text)
    for word in sorted(found, key=len, reverse=True):
        text = text.replace(word, HIDDEN)
    return text


def _complaint(error: Exception, folder: Path) -> str:
    said = in_language(explain(error), "en").replace(f"{folder}/", "")
    return "\n".join(map(_plain, said.splitlines()))


def _settings(folder: Path) -> str:
    """As they are understood: a comment in the file may hold a password."""
    try:
        settings = load_settings(folder / SETTINGS)
    except FORESEEN as error:
        return _complaint(error, folder)
    known = settings.model_dump(mode="json", exclude={"lab": {"place", "qr_link"}})
    return json.dumps(known, ensure_ascii=False, indent=2)


def _versions() -> Iterator[str]:
    yield f"calbench {version.software_version()}, format {len(formats())}"
    yield f"Python {platform.python_version()}, {platform.platform()}"
    with suppress(OSError):
        yield platform.freedesktop_os_release()["PRETTY_NAME"]
    with suppress(OSError):
        yield Path("/proc/device-tree/model").read_text().strip("\0")
    yield f"The clock shows {stamp(now())}"
    yield from sorted({f"{each.name}=={each.version}" for each in metadata.distributions()})


def save(folder: Path, into: Path, bench: Bench | None = None) -> Path:
    """``folder`` is the home's. The screen gives the ``bench`` that it holds."""
    check_exportable(into)
    private = {os.environ.get(LOGIN_VARIABLES[1], "")}
    with suppress(*FORESEEN):
        private.add(read_login(folder)[1])
    try:
        with Home(folder) as home:
            private |= customers.private_words(home.store)
            report = "\n".join(in_language(each.line, "en") for each in examine(home, bench))
    except Exception as error:
        report = _complaint(error, folder)
    files = {
        "doctor.txt": report,
        "settings.json": _settings(folder),
        LOG: "\n".join(_logged(_tail(folder / f"{LOG}.1", folder / LOG), english=True)),
        FAILED_STARTS: "\n".join(_logged(_tail(folder / FAILED_STARTS), english=False)),
    }
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, _without(private, text) + "\n")
        archive.writestr("versions.txt", "\n".join(_versions()) + "\n")
    write_whole(path := into / f"calbench-support-{now():%Y%m%d-%H%M%S}.zip", packed.getvalue())
    return path
