"""Explaining an SMB server's status codes, few of which smbprotocol has names for."""

import socket
import struct

from firmware_host.sync.errors import ShareError

# NTSTATUS values, from [MS-ERREF] 2.3.1.
ACCESS_DENIED = (0xC0000022, 0xC00000A2, 0xC0000121)  # also a read-only volume or file
FULL = (0xC000007F, 0xC0000044, 0xC0000802)  # the disk, and two kinds of quota
NO_SUCH_SHARE = (0xC00000CC, 0xC0000225)
WRONG_LOGIN = (0xC000006D, 0xC000006A, 0xC0000064)
_LOCKED = 0xC0000234
_DISABLED = 0xC0000072
_EXPIRED = 0xC0000193
_PASSWORD_EXPIRED = (0xC0000071, 0xC0000224)
_RESTRICTED = (0xC000006E, 0xC000006F, 0xC0000070, 0xC000015B)  # by hour, computer or policy


def wrong_login_error(address: str) -> ShareError:
    """Return the error for a user name or password that the server refused."""
    return ShareError(
        "{address} refused the user name or the password. Enter them again under More → "
        "Share. [→ calbench share-login]",
        address=address,
    ).with_remedy("login")


def account_error_for(status: int | None, address: str, user: str) -> ShareError | None:
    """Return the error for an NTSTATUS code that concerns the account, or None for any other.

    The account may be locked, disabled, expired or restricted, or its password may have expired.
    """
    values = {"address": address, "user": user}
    if status == _LOCKED:
        error = ShareError(
            "The account {user} is locked on {address}. Ask the office to unlock it.", **values
        )
    elif status == _DISABLED:
        error = ShareError(
            "The account {user} is disabled on {address}. Ask the office to enable it.", **values
        )
    elif status == _EXPIRED:
        error = ShareError(
            "The account {user} has expired on {address}. Ask the office to renew it.", **values
        )
    elif status in _PASSWORD_EXPIRED:
        error = ShareError(
            "The password of {user} has expired on {address}. Have the office set a new "
            "one, and enter it under More → Share. [→ calbench share-login]",
            **values,
        )
    elif status in _RESTRICTED:
        error = ShareError(
            "The account {user} may not log in to {address} from here, or at this hour. "
            "Ask the office.",
            **values,
        )
    else:
        return None
    return error.with_remedy("login")


def speaks_smb1(host: str, port: int) -> bool:
    """Return whether a server accepts SMB1, by sending it a negotiate request ([MS-CIFS] 2.2.4.52).

    A server that supports nothing newer just closes an SMB2 connection, and gives no reason.
    """
    dialect = b"\x02NT LM 0.12\x00"
    header = struct.pack("<4sBIBH20x", b"\xffSMB", 0x72, 0, 0x18, 0xC801)
    request = header + struct.pack("<BH", 0, len(dialect)) + dialect
    try:
        with socket.create_connection((host, port), timeout=3) as server:
            server.sendall(struct.pack(">I", len(request)) + request)
            with server.makefile("rb") as file:
                reply = file.read(39)
    except OSError:
        return False
    return reply[4:9] == b"\xffSMB\x72" and reply[37:] == b"\0\0"  # it chose our one dialect
