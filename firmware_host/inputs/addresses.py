"""A share's address, as people copy it from Windows."""

import os
import re
import unicodedata
from urllib.parse import quote

from procedures.text import InputError

_HOST = r"(?:[\w.-]+|\[[\da-f:]+\])(?::(?:[0-5]?\d{1,4}|6[0-4]\d{3}))?"
_SURELY_A_HOST = r"(?:\d{1,3}(?:\.\d{1,3}){3}|[\w.-]+\.(?:local|lan))(?::\d+)?(?:/|$)"
_SCHEME = r"(?:smb|cifs):/*|file:(?://|////)(?=[^/])"
_QUOTES = "\"'“”‘’"  # Explorer's "Copy as path" adds a pair


def understood(text: str) -> str:
    """smb://host[:port]/share/path if it names a server, and else the folder as it was given.

    Linux would take any Windows spelling for a folder on the SD card, so none is let through.
    """
    bare = text.strip().strip(_QUOTES).strip("\u202a\u202c")
    plain = unicodedata.normalize("NFKC", bare).replace("\\", "/")
    if re.search(r"[\x00-\x1f]", bare):
        raise InputError("has a \\ that was read as an escape: put it in 'single quotes'")
    if drive := re.match(r"(?i)(?:file:/*|//\?/)?([a-z]:)", plain):
        raise InputError(
            "{drive} is a drive of a Windows computer, which the bench cannot see. Type the "
            "server's path instead: \\\\server\\share\\folder. On that computer, Explorer shows it "
            "beside the drive's name, and so does the command: net use",
            drive=drive[1].upper(),
        )
    if scheme := re.match(rf"(?i){_SCHEME}", plain):
        if "@" in plain:
            raise InputError("must not hold a login: give that separately [→ share-login.toml]")
        return _url(bare, plain, scheme.end(), escaped=True)
    if unc := re.match(r"(?i)//\?/UNC/|/+", plain):
        if not bare.startswith("/") or _names_a_server(plain):
            return _url(bare, plain, unc.end())
        return text
    if re.match(rf"(?i){_SURELY_A_HOST}", plain):
        return _url(bare, plain, 0)
    if re.match(r"[\w.-]+:/", plain) or re.search(r"[\\＼]", bare):
        raise _neither()
    return text


def _names_a_server(path: str) -> bool:
    """//nas/share does, and //mnt/share is a folder. Listing / never touches a mount."""
    first = re.match(r"//([^/]+)", path)
    return first is not None and first[1] not in os.listdir("/")  # noqa: PTH208


def _url(bare: str, plain: str, start: int, *, escaped: bool = False) -> str:
    """The host is taken in half-width characters. Folders keep the characters of their names."""
    parts = list(filter(None, plain[start:].split("/")))
    if len(parts) < 2 or not re.fullmatch(rf"(?i){_HOST}", parts[0]):
        raise _neither()
    names = list(filter(None, re.split(r"[/\\／＼]", bare)))[1 - len(parts) :]
    if not escaped:
        names = [re.sub("[%@]", lambda found: quote(found[0]), name) for name in names]
    return "/".join(["smb:/", parts[0], *names])


def _neither() -> InputError:
    return InputError("must be a folder, or smb://host/share/path, or \\\\host\\share\\path")
