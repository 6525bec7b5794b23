"""Normalising the address of a network share, as people copy it from Windows."""

import os
import re
import unicodedata
from urllib.parse import quote

from procedures.core.text import InputError

# A host with an optional port: nas, 192.168.1.5:445, [fe80::1].
_HOST = r"(?:[\w.-]+|\[[\da-f:]+\])(?::(?:[0-5]?\d{1,4}|6[0-4]\d{3}))?"
# A start that cannot be a folder's name: 192.168.1.5/ or nas.local/.
_SURELY_A_HOST = r"(?:\d{1,3}(?:\.\d{1,3}){3}|[\w.-]+\.(?:local|lan))(?::\d+)?(?:/|$)"
# The start of a URL that names a server: smb://, cifs://, or file:// before a host.
_SCHEME = r"(?:smb|cifs):/*|file:(?://|////)(?=[^/])"
_QUOTES = "\"'“”‘’"  # Explorer's "Copy as path" adds a pair


def normalize_share_address(text: str) -> str:
    """Return a share's address as smb://host[:port]/share/path, or a local folder as it was given.

    Linux would take any Windows spelling for a folder on the SD card, so each is either converted
    or rejected with InputError.
    """
    # Windows also puts invisible marks of text direction around a copied path.
    unquoted = text.strip().strip(_QUOTES).strip("\u202a\u202c")
    normalized = unicodedata.normalize("NFKC", unquoted).replace("\\", "/")
    if re.search(r"[\x00-\x1f]", unquoted):
        raise InputError("has a \\ that was read as an escape: put it in 'single quotes'")
    # A drive letter: Z:\records, file:///Z:/records or \\?\Z:\records.
    if drive := re.match(r"(?i)(?:file:/*|//\?/)?([a-z]:)", normalized):
        raise InputError(
            "{drive} is a drive of a Windows computer, which the bench cannot see. Type the "
            "server's path instead: \\\\server\\share\\folder. On that computer, Explorer shows it "
            "beside the drive's name, and so does the command: net use",
            drive=drive[1].upper(),
        )
    if scheme := re.match(rf"(?i){_SCHEME}", normalized):
        if "@" in normalized:
            raise InputError("must not hold a login: give that separately [→ share-login.toml]")
        return _smb_url(unquoted, normalized, scheme.end(), escaped=True)
    # Leading slashes: \\nas\share, \\?\UNC\nas\share, //nas/share or /mnt/share.
    if unc := re.match(r"(?i)//\?/UNC/|/+", normalized):
        if not unquoted.startswith("/") or _names_a_server(normalized):
            return _smb_url(unquoted, normalized, unc.end())
        return text
    if re.match(rf"(?i){_SURELY_A_HOST}", normalized):
        return _smb_url(unquoted, normalized, 0)
    # Another scheme such as ftp://, or any other path with a backslash.
    if re.match(r"[\w.-]+:/", normalized) or re.search(r"[\\＼]", unquoted):
        raise _invalid_address_error()
    return text


def _names_a_server(path: str) -> bool:
    """Return whether a path starts with a server, like //nas/share, and not a folder, like //mnt/x.

    It only lists the root folder, which never touches a mount.
    """
    first = re.match(r"//([^/]+)", path)
    return first is not None and first[1] not in os.listdir("/")  # noqa: PTH208


def _smb_url(unquoted: str, normalized: str, start: int, *, escaped: bool = False) -> str:
    """Build an smb:// URL from an address whose host begins at index ``start`` of ``normalized``.

    The host comes from ``normalized``, in half-width characters. Folder names come from
    ``unquoted``, and so keep their own characters. ``escaped`` says that they are already
    percent-encoded.
    """
    parts = list(filter(None, normalized[start:].split("/")))
    if len(parts) < 2 or not re.fullmatch(rf"(?i){_HOST}", parts[0]):
        raise _invalid_address_error()
    names = list(filter(None, re.split(r"[/\\／＼]", unquoted)))[1 - len(parts) :]
    if not escaped:
        names = [re.sub("[%@]", lambda match: quote(match[0]), name) for name in names]
    return "/".join(["smb:/", parts[0], *names])


def _invalid_address_error() -> InputError:
    """Return the error for text that is neither a folder nor a share's address."""
    return InputError("must be a folder, or smb://host/share/path, or \\\\host\\share\\path")
