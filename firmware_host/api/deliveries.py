"""Recording that certificates were delivered, and that clients were told of withdrawals."""

from collections.abc import Iterable

from firmware_host.api.clock import require_confirmed_clock
from firmware_host.api.service_base import Service, check_choice
from firmware_host.jobs import delivery
from firmware_host.jobs.delivery import Handover
from firmware_host.lab import permissions
from firmware_host.store import deliveries
from firmware_host.store.deliveries import Delivery
from firmware_host.store.listings import JobListing
from firmware_host.store.records import Record
from procedures.core.text import InputError


class Deliveries(Service):
    """``session.deliveries``: what each job's client was given or told."""

    def of_job(self, number: str) -> tuple[Delivery, ...]:
        """Return a job's entries, oldest first, including those that were cancelled."""
        return tuple(deliveries.of_job(Record(self._home.store, number)))

    def record(self, numbers: Iterable[str], kind: delivery.Kind, handover: Handover) -> None:
        """Record that valid certificates were "delivered", or that withdrawn ones were "told" of.

        The jobs must be one client's. If any is refused, nothing is recorded.
        """
        by = self._require(permissions.RECORD_DELIVERY)
        require_confirmed_clock(self._identity)
        check_choice("kind", kind, delivery.DELIVERY_MEANS)
        if not (chosen := list(numbers)):
            raise InputError("Choose at least one job.")
        delivery.record(self._home.store, chosen, kind, handover, by)
        self._shared.sync_soon()

    def client_of(self, jobs: Iterable[JobListing]) -> str:
        """Return the present name of these jobs' client. Raise InputError if they have several."""
        return delivery.only_client(self._home.store, (job.customer for job in jobs)).name

    def cancel(self, number: str, entry_id: int, reason: str) -> None:
        """Record that a job's entry with this ``Delivery.id`` was a mistake."""
        by = self._require(permissions.RECORD_DELIVERY)
        require_confirmed_clock(self._identity)
        delivery.cancel(self._home.store, number, entry_id, reason, by)
        self._shared.sync_soon()
