"""Finds the USB serial adapter that a port setting means, when there are several or they move.

A command that reaches the wrong instrument can switch it off, so a name that could mean two
adapters is refused.
"""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from hal.errors import DeviceError

DEV = Path("/dev")
ANY_ADAPTER = "calbench-balance"  # udev gives this name to the adapter that was plugged in last


@dataclass(frozen=True)
class Adapter:
    """A USB serial adapter that is plugged in."""

    device: Path
    description: str
    model: tuple[int | None, int | None]  # the USB vendor and product IDs
    serial: str  # cheap adapters have none, so all of one model share the same by-id name

    def link(self, kind: str) -> Path | None:
        """Return the adapter's symlink in /dev/serial/``kind`` ("by-id" or "by-path"), or None."""
        links = sorted((DEV / "serial" / kind).glob("*"))
        return next((link for link in links if link.resolve() == self.device), None)


def adapters() -> list[Adapter]:
    """Return the USB serial adapters that are plugged in."""
    from serial.tools.list_ports import comports  # noqa: PLC0415 - not needed to start

    return [
        Adapter(Path(port.device), port.description, (port.vid, port.pid), port.serial_number or "")
        for port in sorted(comports())
        if port.vid is not None
    ]


def _with_same_id(adapter: Adapter, plugged_in: list[Adapter]) -> list[Adapter]:
    """Return the adapters with this one's model and serial number, itself included."""
    return [
        other
        for other in plugged_in
        if (other.model, other.serial) == (adapter.model, adapter.serial)
    ]


def stable_name(adapter: Adapter, every: list[Adapter]) -> str:
    """Return a port name for the adapter that stays the same after replugging or a restart.

    The name goes by its serial number if that is unique among ``every`` adapter, and otherwise by
    the USB socket that it is in.
    """
    is_unique = adapter.serial and len(_with_same_id(adapter, every)) < 2
    by_id = adapter.link("by-id") if is_unique else None
    return str(by_id or adapter.link("by-path") or adapter.device)


def is_kernel_name(port: str) -> bool:
    """Return whether a port has a kernel name like /dev/ttyUSB0, which replugging can change."""
    return Path(port).parent == DEV and Path(port).name.startswith(("ttyUSB", "ttyACM"))


def resolve_port(port: str, others: Collection[str] = ()) -> str:
    """Return the device to open for a port setting; raise DeviceError if it is ambiguous.

    ``others`` are the ports of the bench's other instruments. The catch-all name ``ANY_ADAPTER``
    never resolves to one of those.
    """
    path = Path(port)
    if path != DEV / ANY_ADAPTER and path.parent != DEV / "serial/by-id":
        return port
    plugged_in = adapters()
    named = next((adapter for adapter in plugged_in if adapter.device == path.resolve()), None)
    if path.name == ANY_ADAPTER:
        taken = {Path(other).resolve() for other in others}
        matches = [adapter for adapter in plugged_in if adapter.device not in taken]
        if named and not matches:
            raise DeviceError(
                "{port} is not plugged in: the adapters that are belong to other instruments.",
                port=port,
            )
    else:
        matches = _with_same_id(named, plugged_in) if named else []
    if len(matches) > 1:
        raise DeviceError(
            "{port} could mean more than one adapter. Unplug the others, or choose one as "
            "the port under More → Settings. [→ bench.toml: {names}]",
            port=port,
            names=", ".join(stable_name(adapter, plugged_in) for adapter in matches),
        )
    return str(matches[0].device) if matches and matches != [named] else port
