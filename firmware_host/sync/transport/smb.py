"""A Windows share, reached directly over SMB, so that neither a mount nor root is needed."""

import errno
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, cast
from urllib.parse import unquote, urlsplit

import smbclient
from smbclient._io import SMBFileTransaction, SMBRawIO, set_info
from smbclient._pool import get_smb_tree
from smbprotocol.exceptions import SMBAuthenticationError, SMBException, SMBOSError
from smbprotocol.file_info import FileRenameInformation
from smbprotocol.open import FilePipePrinterAccessMask

from firmware_host.sync.errors import ShareError, unreachable_error
from firmware_host.sync.transport import smb_errors
from firmware_host.sync.transport.login import is_guest, read_login
from firmware_host.sync.transport.login_throttle import forget_refusal, record_refusal
from firmware_host.sync.transport.targets import Target


class Smb(Target):
    """A sync target on an SMB server. Creating it logs in, and raises ShareError if that fails."""

    def __init__(self, address: str, beat: Callable[[], None], home_folder: Path) -> None:
        super().__init__(address, beat)
        url = urlsplit(address.replace("#", "%23").replace("?", "%3F"))
        # The server, the share, and any folders below it.
        self._root = [url.hostname or "", *filter(None, unquote(url.path).split("/"))]
        self._port = url.port or 445
        self._user, password = read_login(home_folder)
        self._login: dict[str, object] = {
            "username": self._user,
            "password": password,
            "port": self._port,
        }
        # A guest has no key to sign with. Anyone else's connection must be signed.
        signed = not is_guest(self._user, password)
        smbclient.ClientConfig(require_secure_negotiate=signed)
        self._login["require_signing"] = signed
        try:
            smbclient.register_session(url.hostname, connection_timeout=10, **self._login)
        except (SMBException, OSError, ValueError) as error:
            refusal = self._explain_login_failure(error)
            if refusal.remedy == "login":
                is_wrong_login = _nt_status(error) in smb_errors.WRONG_LOGIN
                record_refusal(home_folder, address, refusal, guess=is_wrong_login)
            raise refusal from None
        forget_refusal(home_folder, address)
        self._connect_to_share()

    def _explain_login_failure(self, error: Exception) -> ShareError:
        """Return the ShareError that explains why connecting or logging in failed."""
        status = _nt_status(error)
        if account_error := smb_errors.account_error_for(status, self.address, self._user):
            return account_error
        if status in smb_errors.WRONG_LOGIN or isinstance(error, SMBAuthenticationError):
            return smb_errors.wrong_login_error(self.address)
        if "authenticated as a guest" in str(error):
            if self._login["require_signing"]:
                return ShareError(
                    "{address} does not accept {user}, and offers guest access instead. Check the "
                    "user name and the password. For a share with no accounts, enter the user "
                    "guest and an empty password.",
                    address=self.address,
                    user=self._user,
                ).with_remedy("login")
            return ShareError(
                "{address} insists on signing or encryption, which a guest cannot do. "
                "Ask the office for an account.",
                address=self.address,
            ).with_remedy("login")
        self.beat()
        if not isinstance(error, ValueError) and smb_errors.speaks_smb1(self._root[0], self._port):
            return ShareError(
                "{address} speaks only SMB1, which is unsafe and not supported. "
                "Ask the office to switch on SMB2 or SMB3.",
                address=self.address,
            )
        return unreachable_error(self.address, error)

    def _connect_to_share(self) -> None:
        """Connect now, so that a missing share raises an error instead of looking empty."""
        try:
            get_smb_tree("\\\\" + "\\".join(self._root[:2]), **self._login)
        except (SMBException, OSError, ValueError) as error:
            if _nt_status(error) in smb_errors.NO_SUCH_SHARE:
                raise ShareError(
                    "{server} has no share called {share}. Check its name.",
                    server=self._root[0],
                    share=self._root[1],
                ) from None
            if _nt_status(error) in smb_errors.ACCESS_DENIED:
                raise ShareError(
                    "{user} may not use {address}: permission is denied. Ask the office.",
                    user=self._user,
                    address=self.address,
                ).with_remedy("login") from None
            raise unreachable_error(self.address, error) from None

    @contextmanager
    def _translate_errors(self, name: str) -> Iterator[None]:
        """Turn smbprotocol's errors about the file ``name`` into OSError or ShareError.

        Most of its errors are not OSErrors, and it raises ValueError for a refused connection.
        """
        try:
            yield
        except (SMBException, ValueError, ConnectionError) as error:
            status = _nt_status(error)
            if status in smb_errors.ACCESS_DENIED + smb_errors.FULL:
                code = errno.ENOSPC if status in smb_errors.FULL else errno.EACCES
                raise OSError(code, os.strerror(code), self._path(name)) from None
            if isinstance(error, SMBOSError):
                raise
            raise unreachable_error(self.address, error) from None

    def _path(self, name: str) -> str:
        """Return the UNC path of a name that is relative to the target."""
        return "\\\\" + "\\".join([*self._root, *filter(None, name.split("/"))])

    @contextmanager
    def open(self, name: str, *, write: bool = False) -> Iterator[BinaryIO]:
        """Open a file on the server. For writing, its folders are created first."""
        with self._translate_errors(name):
            if write and (len(self._root) > 2 or "/" in name):
                smbclient.makedirs(
                    self._path(name.rpartition("/")[0]), exist_ok=True, **self._login
                )
            # Open it in shared mode, so that a handle held by the office, or left by a sync that
            # died, does not lock us out.
            with smbclient.open_file(
                self._path(name), "wb" if write else "rb", share_access="rwd", **self._login
            ) as file:
                yield cast(BinaryIO, file)

    def flush(self, file: BinaryIO) -> None:
        """Send a file's buffered data, and have the server write it to its disk."""
        file.flush()
        file.raw.fd.flush()  # type: ignore[attr-defined]

    def replace(self, source: str, name: str) -> None:
        """Rename ``source`` to ``name``, replacing any file there unless a program has it open.

        smbclient.replace is not used, because it opens its destination for execution, which most
        NAS shares refuse.
        """
        # Samba would replace a file that Excel has open. Opening it first fails in that case.
        try:
            with self._translate_errors(name), self._open_for_renaming(name):
                pass
        except OSError as error:
            if error.errno != errno.ENOENT:
                raise
        with (
            self._translate_errors(name),
            self._open_for_renaming(source) as file,
            SMBFileTransaction(file) as transaction,
        ):
            path = file.fd.file_name
            tree = file.fd.tree_connect
            # A DFS share opens files by their full path, but renames by the path within it.
            if tree.is_dfs_share:
                path = path.removeprefix(tree.share_name[2:] + "\\")
            rename = FileRenameInformation()
            rename["replace_if_exists"] = True
            rename["file_name"] = path[: -len(source)] + name.replace("/", "\\")
            set_info(transaction, rename)

    def _open_for_renaming(self, name: str) -> SMBRawIO:
        """Return a handle on a file with the delete access that renaming or replacing it needs."""
        access = FilePipePrinterAccessMask.DELETE
        return SMBRawIO(self._path(name), share_access="rwd", desired_access=access, **self._login)

    def remove(self, name: str) -> None:
        """Delete a file on the server."""
        with self._translate_errors(name):
            smbclient.remove(self._path(name), **self._login)

    def listdir(self, name: str) -> list[str]:
        """Return the names in a folder on the server."""
        with self._translate_errors(name):
            return list(smbclient.listdir(self._path(name), **self._login))

    def free_bytes(self) -> int | None:
        """Return the space left for this account, or None if the server does not say."""
        with self._translate_errors(""):
            volume = smbclient.stat_volume(self._path(""), **self._login)
        return int(volume.caller_available_size) if volume.total_size else None


def _nt_status(error: Exception) -> int | None:
    """Return the NTSTATUS code of an SMB error, or None if it has none."""
    return getattr(error, "ntstatus", None) or getattr(error, "status", None)
