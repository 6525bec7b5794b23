"""Snapshots of the database and the settings, in generations. They hold no PIN or login."""

import hashlib
import re
import zipfile
from contextlib import closing, suppress
from pathlib import Path

from firmware_host.errors import RefusedError, lines
from firmware_host.home import DATABASE, SETTINGS, Home, now
from firmware_host.settings import side_files
from firmware_host.store import chain
from firmware_host.store.database import Store
from firmware_host.sync.targets import Target
from procedures.text import Text

GENERATIONS = 7  # the newest snapshots, of which there is one a day
MONTHS = 12  # and the first of each of so many months
SNAPSHOT = re.compile(r"\d{8}(-\d{4}-\d\d-\d\d)?\.zip")  # format 1's have no date
INCREMENT = re.compile(r"\d{8}-rows\.zip")
ANY = re.compile(f"{SNAPSHOT.pattern}|{INCREMENT.pattern}")


def files(home: Home) -> dict[str, Path]:
    """A file that a setting names is kept as section.key."""
    sides = {".".join(key): home.folder / name for key, name in side_files(home.settings).items()}
    return {SETTINGS: home.folder / SETTINGS} | {
        name: path for name, path in sides.items() if path.is_file()
    }


def fingerprint(home: Home) -> str:
    """Changes whenever a backup would."""
    digest = hashlib.sha256(home.store.head()[1].encode())
    for path in files(home).values():
        digest.update(path.read_bytes())
    return digest.hexdigest()


def pack(home: Home, scratch: Path) -> Path:
    snapshot, archive = scratch / DATABASE, scratch / "backup.zip"
    home.store.copy_to(snapshot)
    with closing(Store(snapshot, simulated=home.settings.simulated)) as copy:
        if found := chain.first_problems(copy):  # it must not push a good generation out
            raise RefusedError("{message}", code="database-damaged", message=lines(found))
    with zipfile.ZipFile(
        archive, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
    ) as packed:
        for name, path in ({DATABASE: snapshot} | files(home)).items():
            packed.write(path, name)
    snapshot.unlink()
    return archive


def listed(target: Target, bench: str, kind: re.Pattern[str]) -> list[str]:
    """Oldest first. They are counted as well as dated, since the clock can go backwards."""
    names = target.names(f"{bench}/backup")
    return [f"{bench}/backup/{name}" for name in names if kind.fullmatch(name)]


def generations(target: Target, bench: str) -> list[str]:
    return listed(target, bench, SNAPSHOT)


def count_of(name: str) -> int:
    return int(Path(name).name[:8])


def increments_after(target: Target, bench: str, snapshot: str) -> list[str]:
    return [
        name for name in listed(target, bench, INCREMENT) if count_of(name) > count_of(snapshot)
    ]


def next_name(target: Target, bench: str, ending: str) -> str:
    names = listed(target, bench, ANY)
    return f"{bench}/backup/{max(map(count_of, names), default=0) + 1:08}-{ending}.zip"


def send(target: Target, bench: str, archive: Path) -> str:
    name = next_name(target, bench, now().date().isoformat())
    with archive.open("rb") as source:
        target.put(name, source)
    _prune(target, bench)
    return name


def _prune(target: Target, bench: str) -> None:
    """Increments stay as long as a daily snapshot before them, so any of those will do."""
    snapshots = generations(target, bench)
    daily, monthly = snapshots[-GENERATIONS:], dict[str, str]()
    for name in snapshots:
        monthly.setdefault(Path(name).name[9:16], name)
    kept = {*daily, *list(monthly.values())[-MONTHS:]}
    for name in snapshots + listed(target, bench, INCREMENT):
        if name not in kept and count_of(name) < count_of(daily[0]):
            with suppress(OSError):  # someone has it open, or the office allows no deleting
                target.remove(name)


def damaged(name: str) -> Text:
    return Text("{name} on the share is damaged.", name=name)
