"""Which USB serial adapter a setting means, when there are several and they are replugged.

A command that reaches the wrong instrument can switch it off, so a name that could mean two
adapters is refused.
"""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from hal.errors import DeviceError

DEV = Path("/dev")
ANY_ADAPTER = "calbench-balance"  # udev gives it to whichever was plugged in last


@dataclass(frozen=True)
class Adapter:
    device: Path
    description: str
    model: tuple[int | None, int | None]
    serial: str  # cheap ones have none, and then every one of a model has the same by-id name

    def link(self, kind: str) -> Path | None:
        links = sorted((DEV / "serial" / kind).glob("*"))
        return next((each for each in links if each.resolve() == self.device), None)


def adapters() -> list[Adapter]:
    from serial.tools.list_ports import comports  # noqa: PLC0415 - not needed to start

    return [
        Adapter(Path(each.device), each.description, (each.vid, each.pid), each.serial_number or "")
        for each in sorted(comports())
        if each.vid is not None
    ]


def _alike(adapter: Adapter, every: list[Adapter]) -> list[Adapter]:
    """Those that have its by-id name, itself included."""
    return [each for each in every if (each.model, each.serial) == (adapter.model, adapter.serial)]


def lasting_name(adapter: Adapter, every: list[Adapter]) -> str:
    """By its own serial number if it has one, and otherwise by the socket that it is in."""
    is_unique = adapter.serial and len(_alike(adapter, every)) < 2
    by_id = adapter.link("by-id") if is_unique else None
    return str(by_id or adapter.link("by-path") or adapter.device)


def is_passing(port: str) -> bool:
    """Whether it is the kernel's name, which goes by the order of plugging in."""
    return Path(port).parent == DEV and Path(port).name.startswith(("ttyUSB", "ttyACM"))


def find(port: str, others: Collection[str] = ()) -> str:
    """The port to open. ``others`` are the ports of the bench's other instruments."""
    path = Path(port)
    if path != DEV / ANY_ADAPTER and path.parent != DEV / "serial/by-id":
        return port
    every = adapters()
    named = next((each for each in every if each.device == path.resolve()), None)
    if path.name == ANY_ADAPTER:
        taken = {Path(each).resolve() for each in others}
        meant = [each for each in every if each.device not in taken]
        if named and not meant:
            raise DeviceError(
                "{port} is not plugged in: the adapters that are belong to other instruments.",
                port=port,
            )
    else:
        meant = _alike(named, every) if named else []
    if len(meant) > 1:
        raise DeviceError(
            "{port} could mean more than one adapter. Unplug the others, or choose one as "
            "the port under More → Settings. [→ bench.toml: {names}]",
            port=port,
            names=", ".join(lasting_name(each, every) for each in meant),
        )
    return str(meant[0].device) if meant and meant != [named] else port
