"""Snapshots of the database and the settings. PINs and the share's login are in other files."""

import hashlib
import re
import zipfile
from pathlib import Path

from firmware_host.home import DATABASE, SETTINGS, Home
from firmware_host.settings import side_files
from firmware_host.store.database import check_copy
from firmware_host.sync.targets import Target

GENERATIONS = 5


def _files(home: Home) -> dict[str, Path]:
    """A file that a setting names is kept as section.key."""
    files = {".".join(key): home.folder / name for key, name in side_files(home.settings).items()}
    return {SETTINGS: home.folder / SETTINGS} | {
        name: path for name, path in files.items() if path.is_file()
    }


def fingerprint(home: Home) -> str:
    """Changes whenever a backup would."""
    digest = hashlib.sha256(home.store.head()[1].encode())
    for path in _files(home).values():
        digest.update(path.read_bytes())
    return digest.hexdigest()


def pack(home: Home, scratch: Path) -> Path:
    snapshot, archive = scratch / DATABASE, scratch / "backup.zip"
    home.store.copy_to(snapshot)
    check_copy(snapshot)  # a damaged database must not push the good generations out
    with zipfile.ZipFile(
        archive, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
    ) as packed:
        for name, path in ({DATABASE: snapshot} | _files(home)).items():
            packed.write(path, name)
    snapshot.unlink()
    return archive


def generations(target: Target, bench: str) -> list[str]:
    """Oldest first. They are counted and not dated, since the clock can go backwards."""
    names = target.names(f"{bench}/backup")
    return [f"{bench}/backup/{name}" for name in names if re.fullmatch(r"\d{8}\.zip", name)]


def send(target: Target, bench: str, archive: Path) -> None:
    older = generations(target, bench)
    count = int(Path(older[-1]).stem) + 1 if older else 1
    with archive.open("rb") as source:
        target.put(f"{bench}/backup/{count:08}.zip", source)
    for name in older[: 1 - GENERATIONS]:
        target.remove(name)
