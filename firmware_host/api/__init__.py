"""Everything that a front end may call. docs/api.md is the guide.

    with Lab.open(folder) as lab:
        checker = lab.sign_in("核验员乙", pin)
        for job in checker.jobs.waiting_for_me():
            checker.jobs.check(checker.jobs.review(job.number))

The API checks every permission and precondition, returns frozen data, and raises errors that
carry a ``code``. Each name is imported when it is first used, so that the screen starts sooner.
"""

import ast
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

# The public names. Type checkers follow these imports, and ``__getattr__`` performs them on demand.
# It reads them from this file's source, so this must stay the only ``if`` at the top level.
if TYPE_CHECKING:
    from firmware_host.api.admin_functions import (
        ComputedWorksheet,
        Validation,
        compute,
        restore,
        save_share_login,
        save_support_file,
        validate,
    )
    from firmware_host.api.audit import Audit, AuditEntry, Verification
    from firmware_host.api.clients import Client, Clients
    from firmware_host.api.clock import Clock
    from firmware_host.api.commissioning import INSTRUMENT_INPUTS, read_instrument
    from firmware_host.api.computer import Computer
    from firmware_host.api.deliveries import Deliveries
    from firmware_host.api.documents import (
        MAX_BUNDLED_JOBS,
        MAX_COPIES,
        Documents,
        FileVerdict,
        Printer,
    )
    from firmware_host.api.imports import (
        ImportColumn,
        ImportOverview,
        ImportPreview,
        ImportRow,
        Imports,
        RegisterName,
    )
    from firmware_host.api.instruments import BenchInstrument, Instruments
    from firmware_host.api.jobs import Jobs
    from firmware_host.api.lab import Lab, administrator_name
    from firmware_host.api.measuring import JobDefaults, Measuring, UnfinishedJob
    from firmware_host.api.methods import (
        MethodPreview,
        Methods,
        ReleasedMethod,
        check_method,
        starter_method,
        starter_methods,
    )
    from firmware_host.api.numbers import Numbers, NumberStatus
    from firmware_host.api.office import Office, OfficeStatus, serving_lock
    from firmware_host.api.people import People
    from firmware_host.api.reports import DueListing, Reports
    from firmware_host.api.restoring import Backups, Restorer
    from firmware_host.api.review import JobRecord, Review
    from firmware_host.api.search import MAX_DAYS_AHEAD, DueInstrument, JobSummary, Order, Search
    from firmware_host.api.service_base import convert_errors, find_damage_after
    from firmware_host.api.session import Session
    from firmware_host.api.settings import LabSettings
    from firmware_host.api.share import EXAMPLE_SERVER, Login, Share, ShareChoices, SyncResult
    from firmware_host.api.signing_key import KeyStatus, SigningKey
    from firmware_host.api.standards import (
        JobUsingStandard,
        StandardChange,
        StandardField,
        StandardsRegister,
    )
    from firmware_host.api.status import Fault, LabStatus, Notice, UsbStick
    from firmware_host.api.usb import LastBackup, Usb
    from firmware_host.demo.simulated_operator import SimulatedOperator
    from firmware_host.diagnostics.doctor import Check
    from firmware_host.diagnostics.live_readings import NOT_SET_UP, SENSORS, Probe
    from firmware_host.documents.history_report import HISTORY_LEGEND, history_chart, history_table
    from firmware_host.errors import (
        DISK_ERRORS,
        EXPECTED_ERRORS,
        INPUT_ERRORS,
        MAX_LISTED,
        MOUNT_PREFIXES,
        FieldError,
        RefusedError,
        StorageError,
        error_context,
        explain,
        field_context,
        join_lines,
        log,
    )
    from firmware_host.home import SettingChanges, format_timestamp, now
    from firmware_host.i18n import SHELL_HINT_PATTERN, Message, in_language
    from firmware_host.importers.fonts import check_printable
    from firmware_host.importers.text_files import folded
    from firmware_host.jobs.audit_trail import SIGNATURE_NAMES
    from firmware_host.jobs.delivery import DELIVERY_KINDS, DELIVERY_MEANS, Handover
    from firmware_host.jobs.drift import InstrumentHistory, MeasurandHistory, PastResult, Trend
    from firmware_host.jobs.evidence import Evidence
    from firmware_host.jobs.reading_checks import Reading, reading_value
    from firmware_host.jobs.runner import Runner
    from firmware_host.jobs.statistics import GROUPINGS, Statistics, Totals
    from firmware_host.jobs.workflow import WorkflowAction
    from firmware_host.lab import permissions
    from firmware_host.lab.imports.plan import IMPORT_OUTCOMES
    from firmware_host.lab.office.browsers import CODE_MINUTES, Browser
    from firmware_host.lab.office.https_certificate import HttpsCertificate
    from firmware_host.lab.office.service import SERVICE_PORT
    from firmware_host.lab.people import ROLE_NAMES, Person, describe_roles, same_name, with_browser
    from firmware_host.lab.repeatability import MIN_SERIES, PooledRepeatability
    from firmware_host.progress_callback import Progress
    from firmware_host.settings import (
        LAB_DETAILS,
        MAX_DECLARATIONS,
        PICTURES,
        KeptRequirement,
        Settings,
    )
    from firmware_host.store.bindings import Binding, CalibrationTable
    from firmware_host.store.deliveries import Delivery
    from firmware_host.store.listings import STAGE_NAMES, JobFilter, JobListing
    from firmware_host.store.remote_jobs import Dispute
    from firmware_host.store.rows import (
        AWAITING_SIGNATURE,
        STATE_NAMES,
        VOID_STATES,
        JobState,
        state_name,
    )
    from firmware_host.store.standards import WARNING_DAYS, RegisteredStandard
    from firmware_host.sync.errors import Remedy
    from firmware_host.sync.progress import BenchBackup, SyncReport
    from firmware_host.sync.status import (
        SHARE_ON_SD_CARD_WARNING,
        SyncStatus,
        restore_unconfirmed_error,
    )
    from firmware_host.system.clock import ClockState
    from firmware_host.system.commands import ServiceAbsentError, is_kiosk
    from firmware_host.system.input_method import switch_input_method
    from firmware_host.system.network import Address, Network
    from firmware_host.system.worker import stopped_error
    from firmware_host.version import build_id, software_version


def _modules_by_name() -> dict[str, str]:
    """Return the module of each public name, by parsing the imports in this file's source."""
    source = ast.parse(Path(__file__).read_text("utf-8"))
    [block] = (node for node in source.body if isinstance(node, ast.If))
    imports = (node for node in block.body if isinstance(node, ast.ImportFrom))
    return {alias.name: str(node.module) for node in imports for alias in node.names}


_MODULE_OF = _modules_by_name()
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    """Import a public name from its module on first use, and return it."""
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name == "permissions":
        return import_module("firmware_host.lab.permissions")
    return getattr(import_module(_MODULE_OF[name]), name)
