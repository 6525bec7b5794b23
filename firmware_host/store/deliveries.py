"""What the client was given or told: a certificate's delivery, or the news of its withdrawal."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from firmware_host.store.database import Store
from firmware_host.store.rows import TypedRow

if TYPE_CHECKING:
    from firmware_host.store.records import Record

# A row of the kind "cancelled" says that the row whose ID it ``cancels`` was a mistake.
Kind = Literal["delivered", "told", "cancelled"]
# An SQL condition on a row of ``deliveries``.
IS_NOT_CANCELLED = """NOT EXISTS (SELECT 1 FROM deliveries other
    WHERE other.job = deliveries.job AND other.cancels = deliveries.id)"""
# An SQL query for the day of the latest delivery of the job ``jobs.id``.
DAY_OF_DELIVERY = f"""SELECT day FROM deliveries
    WHERE job = jobs.id AND kind = 'delivered' AND {IS_NOT_CANCELLED} ORDER BY id DESC LIMIT 1"""


@dataclass(frozen=True, eq=False)
class Delivery(TypedRow):
    """A record that a certificate was delivered, or that its client was told of its withdrawal."""

    id: int
    kind: Kind
    cancels: int | None
    day: str
    means: str  # how, such as "collected" or "telephone"
    recipient: str
    remark: str  # such as a tracking number
    changed_by: str
    browser: str | None
    at: str
    is_cancelled: bool

    @property
    def can_be_cancelled(self) -> bool:
        """Whether it still counts, and is not itself a cancellation."""
        return self.kind != "cancelled" and not self.is_cancelled


def of_job(record: "Record") -> list[Delivery]:
    """Return a job's deliveries, oldest first, including those that were cancelled."""
    sql = f"""SELECT *, NOT ({IS_NOT_CANCELLED}) AS is_cancelled FROM deliveries
        WHERE job = ? ORDER BY id"""
    return list(map(Delivery.of, record.store.rows(sql, record.id)))


def add(store: Store, job_id: int, kind: Kind, by: str, **details: object) -> None:
    """Append a row to a job's deliveries, and update its day of delivery in the job list.

    ``details`` are the day, the means, the recipient, the remark and any row that it cancels.
    """
    with store.transaction():
        store.append("deliveries", job=job_id, kind=kind, changed_by=by, **details)
        store.execute(f"UPDATE jobs SET delivered = ({DAY_OF_DELIVERY}) WHERE id = ?", [job_id])
