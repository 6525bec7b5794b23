"""The key with which issued documents are signed digitally."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from firmware_host.api.service_base import Service
from firmware_host.files import check_exportable
from firmware_host.home import Home
from firmware_host.lab import permissions, signing_key
from firmware_host.progress_callback import Progress, ignore_progress
from firmware_host.store.keys import PublicKey, current
from procedures.core.text import Text


@dataclass(frozen=True)
class KeyStatus:
    """The lab's signing key, and whether it can be used."""

    public: PublicKey | None  # None if the lab does not sign
    is_on_this_bench: bool  # whether its file is here, since no backup holds the private key
    can_sign: bool
    description: tuple[Text, ...]


def _create(by: str, replace: bool, home: Home, progress: Progress) -> None:
    """Create a self-signed key. This task may run in the worker process."""
    from firmware_host.lab import key_files

    progress(1, 2)
    key_files.create(home, by, replace=replace)


def _import(by: str, path: Path, password: str, home: Home, progress: Progress) -> tuple[Text, ...]:
    """Import a key from a file, and return any warnings. This may run in the worker process."""
    from firmware_host.lab import key_files

    progress(1, 2)
    return tuple(key_files.import_key(home, path, password, by))


class SigningKey(Service):
    """``session.signing_key``: managing the signing key. A new key destroys the one before it."""

    def status(self) -> KeyStatus:
        """Return which key the lab has, and whether it can sign."""
        home = self._home
        key = current(home.store)
        return KeyStatus(
            key,
            is_on_this_bench=key is not None and signing_key.path_of(home, key).exists(),
            can_sign=key is not None and signing_key.why_unusable(home, key) is None,
            description=tuple(signing_key.describe_status(home)),
        )

    def create(self, progress: Progress = ignore_progress, *, replace: bool = False) -> None:
        """Create a self-signed key. A key that can still sign is replaced only with ``replace``."""
        by = self._require(permissions.CHANGE_SIGNING_KEY)
        self._shared.run_heavy(partial(_create, by, replace), progress, stores=True)

    def needs_password(self, path: Path | str) -> bool:
        """Return whether a PKCS #12 file cannot be opened without a password."""
        from firmware_host.lab import key_files

        return key_files.needs_password(Path(path))

    def import_file(
        self, path: Path | str, password: str = "", progress: Progress = ignore_progress
    ) -> tuple[Text, ...]:
        """Make the key in a PKCS #12 file the signing key, and return any warnings about it."""
        by = self._require(permissions.CHANGE_SIGNING_KEY)
        return self._shared.run_heavy(
            partial(_import, by, Path(path), password), progress, stores=True
        )

    def export(self, path: Path | str, *, make_folder: bool = False) -> Path:
        """Write the public certificate for clients to a file or into a folder, and return its path.

        With ``make_folder``, ``path`` is a folder, which is created if necessary.
        """
        path = Path(path)
        if make_folder:
            check_exportable(path)
            path.mkdir(parents=True, exist_ok=True)
        return signing_key.export(self._home, path)

    def retire(self) -> None:
        """Destroy the key, and issue documents unsigned from now on."""
        signing_key.retire(self._home, self._require(permissions.CHANGE_SIGNING_KEY))
