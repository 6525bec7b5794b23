"""The software's version and build ID, which tie a certificate to the validation that covers it."""

import hashlib
from functools import cache
from pathlib import Path

from firmware_host import __version__

ROOT = Path(__file__).parents[1]
PACKAGES = ("firmware_host", "hal", "procedures", "tui")
SOURCE_SUFFIXES = (".py", ".typ", ".tcss", ".toml", ".mo", ".html", ".css", ".js")


@cache
def build_id() -> str:
    """Return the build ID: twelve hexadecimal digits that change whenever the source does.

    They are a hash of the installed files themselves, so a checkout, a copy without git and an
    installed wheel of the same source all have the same ID.
    """
    digest = hashlib.sha256()
    paths = (path for package in PACKAGES for path in (ROOT / package).rglob("[!.]*"))
    for path in sorted(path for path in paths if path.suffix in SOURCE_SUFFIXES):
        content = path.read_bytes()
        digest.update(f"{path.relative_to(ROOT)} {len(content)}\n".encode() + content)
    return digest.hexdigest()[:12]


def format_version(version: str, build: str) -> str:
    """Return a version with its build, if it has one, such as 2.0.0 (build 0123456789ab)."""
    return f"{version} (build {build})" if build else version


def software_version() -> str:
    """Return this software's version and build, as people are shown them."""
    return format_version(__version__, build_id())


def as_json(version: str, build: str) -> dict[str, str]:
    """Return the JSON keys that identify software. Release 1.0.0 had no build."""
    return {"software": version, "build": build} if build else {"software": version}
