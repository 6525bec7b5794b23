"""Starting a job at the bench, and taking it through its steps."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from firmware_host.api.clock import require_confirmed_clock
from firmware_host.api.review import JobRecord, readable_jobs
from firmware_host.api.service_base import Service, check_choice, convert_errors_in_methods
from firmware_host.api.shared_state import SharedState
from firmware_host.errors import RefusedError
from firmware_host.home import Home, now
from firmware_host.jobs import audit_trail, corrections, history, measuring, workflow
from firmware_host.jobs.runner import Runner
from firmware_host.lab import (
    clients,
    instrument_bindings,
    methods,
    people,
    permissions,
    requirements,
)
from firmware_host.lab.people import Person
from firmware_host.store import hash_chain, register_checks, standards
from firmware_host.store.bindings import current as bound_instruments
from firmware_host.store.records import Origin, Record
from firmware_host.store.standards import RegisteredStandard
from firmware_host.system import clock
from procedures.core.conformity.request import ConformityRequest
from procedures.core.job import AnyHeader
from procedures.core.procedure import Procedure
from procedures.core.standards import same_serial
from procedures.core.text import Text

# A new job's client (under "customer"), instrument, place, date of receipt, interval and request
# for a statement of conformity, as in a worksheet. Under "standards" it has a serial for each role.
Details = Mapping[str, Any]
DETAIL_KEYS = (
    "customer",
    "instrument",
    "place",
    "received",
    "standards",
    "interval_months",
    "conformity",
)


@dataclass(frozen=True)
class JobDefaults:
    """The initial values of the form for a new job."""

    place: str
    # For each role, the standards to offer, most likely first. None stands for "no standard".
    standards: tuple[tuple[str, tuple[RegisteredStandard | None, ...]], ...]
    last_job: JobRecord | None  # the latest job with the same procedure


@dataclass(frozen=True)
class UnfinishedJob:
    """A job that is still being measured, and the roles that may resume it."""

    header: AnyHeader
    roles: permissions.Roles
    sent_back: Text | None  # by whom and why, if it was


def _undamaged(records: Iterable[Record]) -> Iterator[JobRecord]:
    """Yield the jobs that pass their hash check, so that a new job may copy their details."""
    return readable_jobs(
        record for record in records if not any(hash_chain.job_problems(record.store, record.id))
    )


@convert_errors_in_methods
class JobRunner(Runner):
    """A runner that any thread may use, and that wakes the sync when its job ends.

    It takes one job through its steps, and stores each answer at once.
    """

    def __init__(self, shared: SharedState, number: str, operator: Person) -> None:
        self._shared = shared
        super().__init__(shared.home, shared.bench, number, operator)

    @property
    def _home(self) -> Home:
        """The calling thread's home, so that any thread may take the next step."""
        return self._shared.home

    def finish(self) -> None:
        """Compute and store the job's result, and wake the sync."""
        super().finish()
        self._shared.sync_soon()

    def abandon(self, reason: str) -> None:
        """Abandon the job for this reason, and wake the sync."""
        super().abandon(reason)
        self._shared.sync_soon()


class Measuring(Service):
    """``session.measuring``: starting and resuming jobs at the bench."""

    def missing_standards(self, procedure: Procedure) -> tuple[str, ...]:
        """Return the roles of standard that a procedure needs and the register does not have.

        Raise RefusedError if no job can start, as when the disk is full or the settings damaged.
        """
        measuring.check_can_start(self._home)
        registered = {entry.role for entry in standards.current(self._home.store)}
        return tuple(
            role
            for role in procedure.standards
            if registered.isdisjoint(procedure.register_roles(role))
        )

    def ensure_may_start(self, procedure: Procedure) -> None:
        """Raise RefusedError unless the signed-in person is a calibrator for this procedure."""
        people.authorise(
            self._home, self._signed_in(), *permissions.MEASURE, procedure=procedure.name
        )

    def defaults(self, procedure: Procedure) -> JobDefaults:
        """Return the place and the standards that a new job most likely has."""
        last = measuring.latest(self._home, procedure)
        lab = self._home.settings.lab
        return JobDefaults(
            lab.place or (last.header.place if last else lab.address),
            tuple(self._standard_choices(procedure, last)),
            next(_undamaged([last]), None) if last else None,
        )

    def requirements(self, procedure: Procedure) -> tuple[ConformityRequest, ...]:
        """Return the named requirements that a client can choose for a statement of conformity."""
        return tuple(requirements.offered(self._home.settings, procedure))

    def sample_details(self, procedure: Procedure) -> Details | None:
        """Return a made-up client and instrument in the demo, and None on a real bench."""
        if self._shared.simulated_operator is None:
            return None
        from firmware_host.demo.sample_lab import sample_details

        return sample_details(procedure)

    def earlier_jobs(self, procedure: Procedure, serial: str) -> tuple[JobRecord, ...]:
        """Return the last job on each instrument with this serial number."""
        records = history.latest_job_per_instrument(self._home.store, procedure, serial)
        return tuple(_undamaged(records))

    def warnings_for_start(
        self, procedure: Procedure, details: Details, copied_from: tuple[str, str] = ("", "")
    ) -> tuple[Text, ...]:
        """Return the warnings to show the operator before a job with these details starts.

        ``copied_from`` is the client and the address of a job whose details were carried over.
        """
        header = self._new_header(procedure, details)
        earlier_clients = [copied_from]
        if last := measuring.latest(self._home, procedure):
            earlier_clients.append((last.header.customer.name, last.header.customer.address))
        return (
            *(statement.text for statement in procedure.concerns_before_start(header)),
            *clients.new_job_warnings(self._home.store, header.customer.name),
            *self._place_warnings(header, earlier_clients),
        )

    def start(self, procedure: Procedure, details: Details, after: str | None = None) -> str:
        """Start a job, dated today, and return its number.

        ``after`` is the number of the job on the same instrument before it was adjusted.
        """
        header = self._new_header(procedure, details)
        require_confirmed_clock(self._identity)
        origin = Origin(follows=after, clock=clock.confirmation_note(self._home))
        return measuring.start(self._home, header, origin)

    def unfinished(self, number: str) -> UnfinishedJob | None:
        """Return a job's details and who may resume it, or None if it is not open for measuring."""
        record = Record(self._home.store, number)
        if (rule := workflow.available_actions(record).get("measure")) is None:
            return None
        return UnfinishedJob(record.header, rule.roles, audit_trail.sent_back_notice(record))

    def resume(self, number: str) -> Runner:
        """Return a runner for a job that is being measured."""
        person = self._signed_in()
        require_confirmed_clock(self._identity)
        workflow.check_allowed(self._home, Record(self._home.store, number), "measure", person)
        register_checks.check_table(self._home.store, "bindings")  # It has the transducer's table.
        return JobRunner(self._shared, number, person)

    def current_order(self, client: str) -> str:
        """Return the order number to offer for a client's next instrument, or "" if there is none.

        It is that of the client's latest job, if that was recorded in the last week.
        """
        return history.current_order(self._home.store, client)

    def revise_details(self, number: str, changes: Mapping[str, Any], reason: str) -> None:
        """Correct the details or a standard of a job that is being measured. The job stays open."""
        flat = dict(audit_trail.flattened(dict(changes)))
        corrections.revise_details(self._home, number, self._signed_in(), flat, reason)

    def _new_header(self, procedure: Procedure, details: Details) -> AnyHeader:
        """Validate the signed-in calibrator's new job, and return its header, dated today."""
        calibrator = self._signed_in().name
        self.ensure_may_start(procedure)
        if procedure.method_sha256 and not methods.is_released(self._home.store, procedure):
            raise RefusedError(
                "This method has been revised or retired meanwhile. Start the job again.",
                code="method-not-released",
            )
        own_keys = [field.path for field in procedure.header_fields if field.path in details]
        for key in details:
            check_choice(f"details: {key}", key, (*DETAIL_KEYS, *own_keys))
        for role in details.get("standards", {}):
            check_choice("standards", role, procedure.standards_class.model_fields)
        used = {
            role: standards.in_use_among(self._home.store, procedure.register_roles(role), serial)
            for role, serial in details.get("standards", {}).items()
            if serial
        }
        fields = {key: details.get(key) for key in (*DETAIL_KEYS, *own_keys)}
        fields |= {"date": now().date(), "calibrator": calibrator, "standards": used}
        return measuring.new_header(self._home, procedure, fields)

    def _standard_choices(
        self, procedure: Procedure, last: Record | None
    ) -> Iterator[tuple[str, tuple[RegisteredStandard | None, ...]]]:
        """Yield each role of a procedure with the standards to offer for it, most likely first.

        The one that was used last time comes first, or else the one that is bound to the bench's
        instrument, unless it has expired. An optional role also offers None.
        """
        home = self._home
        today = now().date()
        enabled = instrument_bindings.enabled_instruments(home)
        in_use = standards.current(home.store)
        usual_serials = {
            instrument_bindings.role(instrument): binding.serial
            for instrument, binding in reversed(bound_instruments(home.store).items())
            if instrument in enabled
            and instrument_bindings.role(instrument) not in procedure.own_roles
        }
        if last:
            usual_serials |= {
                role: standard.serial for role, standard in last.header.standards.items()
            }
        for role in procedure.roles:
            entries: dict[str, RegisteredStandard] = {}
            for register_role in procedure.register_roles(role):
                for entry in (entry for entry in in_use if entry.role == register_role):
                    entries.setdefault(entry.standard.serial, entry)
            ranked = sorted(
                entries.values(),
                key=lambda entry: (
                    entry.days_left(today) < 0,
                    not same_serial(entry.standard.serial, usual_serials.get(role, ""), entries),
                ),
            )
            if ranked and role in procedure.optional_standards:
                # A sensor that is not a registered standard must not be printed as one.
                none_first = ranked[0].days_left(today) < 0 or usual_serials.get(role) == ""
                yield role, (None, *ranked) if none_first else (*ranked, None)
            elif ranked:
                yield role, tuple(ranked)

    def _place_warnings(
        self, header: AnyHeader, earlier_clients: list[tuple[str, str]]
    ) -> list[Text]:
        """Return a warning if the place of calibration seems to be an earlier job's client's.

        The place is carried over from an earlier job, which may have been at another client's site.
        """
        place = header.place
        expected = (header.customer.address, self._home.settings.lab.address)
        for name, address in earlier_clients:
            current_name, _address = clients.current_name_and_address(
                self._home.store, name, address
            )
            is_theirs = name in place or (address and address in place and address not in expected)
            if name and is_theirs and header.customer.name not in (name, current_name):
                return [Text("The place is still that of {name}: {place}", name=name, place=place)]
        return []
