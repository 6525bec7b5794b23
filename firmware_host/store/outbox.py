"""What each target still lacks. A USB stick and the office share each keep their own place."""

from dataclasses import dataclass

from pydantic import Field

from firmware_host.store.database import Store
from procedures.model import Model


@dataclass(frozen=True)
class Outbox:
    store: Store
    target: str

    @classmethod
    def at(cls, store: Store, address: str) -> "Outbox":
        """For the target last seen at an address, without contacting it."""
        return cls(store, store.value("SELECT id FROM targets WHERE address = ?", address) or "")

    def seen_at(self, address: str) -> None:
        if Outbox.at(self.store, address) != self:
            with self.store.transaction():
                self.store.execute("UPDATE targets SET address = NULL WHERE address = ?", [address])
                self.store.execute("INSERT OR IGNORE INTO targets (id) VALUES (?)", [self.target])
                self.set("address", address)

    def get(self, column: str) -> object:
        return self.store.value(f"SELECT {column} FROM targets WHERE id = ?", self.target)

    def set(self, column: str, value: object) -> None:
        self.store.execute(f"UPDATE targets SET {column} = ? WHERE id = ?", [value, self.target])

    def waiting(self) -> list[tuple[int, str]]:
        """Each job's latest place in the queue, and its number. Jobs held back come first."""
        sql = """
            SELECT max(place), number FROM (
                SELECT id AS place, job FROM outbox WHERE id > ?
                UNION ALL SELECT 0, job FROM held WHERE target = ?
            ) JOIN jobs ON jobs.id = job GROUP BY job ORDER BY 1"""
        return list(self.store.execute(sql, [self.get("sent") or 0, self.target]))

    def end(self) -> int:
        """The last place in the queue."""
        return int(self.store.value("SELECT max(id) FROM outbox") or 0)

    def count(self) -> int:
        sql = """SELECT count(*) FROM (
            SELECT job FROM outbox WHERE id > ? UNION SELECT job FROM held WHERE target = ?)"""
        return int(self.store.value(sql, self.get("sent") or 0, self.target))

    def holds_back(self) -> list[str]:
        """The numbers of the jobs that could not be delivered."""
        return [number for place, number in self.waiting() if not place]

    def index_is_stale(self) -> bool:
        return self.get("indexed") != self.end()

    def settle(self, place: int, job_id: int, *, delivered: bool) -> None:
        """A job that could not be delivered is held, so that the queue behind it moves on."""
        store = self.store
        with store.transaction():
            store.execute(
                "UPDATE targets SET sent = max(sent, ?) WHERE id = ?", [place, self.target]
            )
            store.execute("DELETE FROM held WHERE target = ? AND job = ?", [self.target, job_id])
            if not delivered:
                store.insert("held", target=self.target, job=job_id)


class Saved(Model, extra="ignore"):
    """What the target was last given."""

    head: tuple[int, str] = (0, "")
    files: dict[str, str] = Field(default_factory=dict)  # the settings', with their hashes
    sent: dict[str, str] = Field(default_factory=dict)  # the snapshot and what followed, likewise
    day: str = ""  # of that snapshot; empty if a new one is needed
    size: int = 0  # of the last one made

    @classmethod
    def on(cls, outbox: Outbox) -> "Saved":
        try:
            return cls.model_validate_json(str(outbox.get("backed_up")))
        except ValueError:  # format 1 kept a hash here
            return cls()

    def keep(self, outbox: Outbox) -> None:
        outbox.set("backed_up", self.model_dump_json())
