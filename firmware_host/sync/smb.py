"""A Windows share, reached directly: no mount and no root."""

import errno
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, cast
from urllib.parse import unquote, urlsplit

import smbclient
from smbprotocol.exceptions import SMBAuthenticationError, SMBException, SMBResponseException
from smbprotocol.header import NtStatus

from firmware_host.errors import RefusedError
from firmware_host.sync.login import read_login
from firmware_host.sync.targets import Target


class Smb(Target):
    def __init__(self, address: str, beat: Callable[[], None], home_folder: Path) -> None:
        super().__init__(address, beat)
        url = urlsplit(address.replace("#", "%23").replace("?", "%3F"))
        self._root = [url.hostname or "", *filter(None, unquote(url.path).split("/"))]
        user, password = read_login(home_folder)
        self._login = {"username": user, "password": password, "port": url.port or 445}
        with self._errors():
            smbclient.register_session(url.hostname, connection_timeout=10, **self._login)

    @contextmanager
    def _errors(self) -> Iterator[None]:
        """Most of smbprotocol's errors are no OSError, and a refused connection is a ValueError."""
        try:
            yield
        except OSError as error:
            status = getattr(error, "ntstatus", None)
            if status == NtStatus.STATUS_ACCESS_DENIED:
                raise OSError(errno.EACCES, os.strerror(errno.EACCES), error.filename) from None
            raise
        except (SMBException, ValueError) as error:
            status = error.status if isinstance(error, SMBResponseException) else None
            if isinstance(error, SMBAuthenticationError) or status == NtStatus.STATUS_LOGON_FAILURE:
                raise RefusedError(
                    "{address} refused the user name or the password. Run: calbench share-login",
                    address=self.address,
                ) from None
            raise RefusedError(
                "{address} cannot be reached ({cause}). "
                "Check the network, the server and the share's name.",
                address=self.address,
                cause=str(error),
            ) from None

    def _path(self, name: str) -> str:
        return "\\\\" + "\\".join([*self._root, *filter(None, name.split("/"))])

    @contextmanager
    def open(self, name: str, *, write: bool = False) -> Iterator[BinaryIO]:
        with self._errors():
            if write and (len(self._root) > 2 or "/" in name):
                smbclient.makedirs(
                    self._path(name.rpartition("/")[0]), exist_ok=True, **self._login
                )
            sharing = None if write else "rwd"  # so that a file open in the office can be read
            with smbclient.open_file(
                self._path(name), "wb" if write else "rb", share_access=sharing, **self._login
            ) as file:
                yield cast(BinaryIO, file)

    def flush(self, file: BinaryIO) -> None:
        file.flush()
        file.raw.fd.flush()  # type: ignore[attr-defined]  # has the server write it to its disk

    def replace(self, source: str, name: str) -> None:
        with self._errors():
            smbclient.replace(self._path(source), self._path(name), **self._login)

    def remove(self, name: str) -> None:
        with self._errors():
            smbclient.remove(self._path(name), **self._login)

    def listdir(self, name: str) -> list[str]:
        with self._errors():
            return list(smbclient.listdir(self._path(name), **self._login))
