"""Everything that a front end may call. docs/api.md is the guide.

    with Lab.open(folder) as lab:
        checker = lab.sign_in("核验员乙", pin)
        for job in checker.jobs.waiting_for_me():
            checker.jobs.check(checker.jobs.review(job.number))

The API checks every permission and precondition, returns frozen data, and raises errors that
carry a ``code``. Each name is imported when it is first used, so that the screen starts sooner.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # the same names as below, for type checkers and editors
    from firmware_host.api.audit import Audit, AuditEntry, Verification
    from firmware_host.api.clients import Client, Clients
    from firmware_host.api.clock import Clock
    from firmware_host.api.commissioning import INPUTS, read_instrument
    from firmware_host.api.computer import Computer
    from firmware_host.api.documents import MOST_COPIES, Documents, FileVerdict, Printer
    from firmware_host.api.imports import (
        ImportColumn,
        ImportFindings,
        ImportPreview,
        ImportRow,
        Imports,
        RegisterName,
    )
    from firmware_host.api.instruments import BenchInstrument, Instruments
    from firmware_host.api.jobs import Jobs
    from firmware_host.api.lab import Lab, administrator_name
    from firmware_host.api.measuring import JobDefaults, Measuring, Unfinished
    from firmware_host.api.people import People
    from firmware_host.api.review import JobRecord, Review
    from firmware_host.api.search import DueInstrument, JobSummary, Search
    from firmware_host.api.service import error_codes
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
    from firmware_host.api.status import LabStatus, Notice, UsbStick
    from firmware_host.api.tools import (
        Computed,
        Validation,
        compute,
        restore,
        save_share_login,
        save_support_file,
        validate,
    )
    from firmware_host.api.usb import LastBackup, Usb
    from firmware_host.bench.doctor import Check
    from firmware_host.bench.probes import NOT_SET_UP, SENSORS, Probe
    from firmware_host.demo.hands import Hands
    from firmware_host.errors import (
        BAD_INPUT,
        DISK_FAULTS,
        FORESEEN,
        MAX_LISTED,
        MOUNTED_UNDER,
        FieldError,
        RefusedError,
        StorageError,
        explain,
        lines,
        log,
    )
    from firmware_host.home import Changes, now, stamp
    from firmware_host.i18n import FOR_A_SHELL, Message, in_language
    from firmware_host.inputs.printable import check_printable
    from firmware_host.inputs.text_files import blaming, folded
    from firmware_host.jobs.doubts import Reading, value_of
    from firmware_host.jobs.life import Verb
    from firmware_host.jobs.runner import Runner
    from firmware_host.jobs.trail import SIGNATURE_NAMES
    from firmware_host.lab import permissions
    from firmware_host.lab.imports.plan import IMPORT_OUTCOMES
    from firmware_host.lab.people import ROLE_NAMES, Person, same_name
    from firmware_host.lab.repeatability import LEAST_SERIES, Pooled
    from firmware_host.settings import LAB_DETAILS, MAX_DECLARATIONS, PICTURES, Settings
    from firmware_host.store.bindings import Binding, Table
    from firmware_host.store.elsewhere import Dispute
    from firmware_host.store.rows import AWAITING, STATE_NAMES, VOID, JobState
    from firmware_host.store.standards import WARNING_DAYS, Entry
    from firmware_host.sync.faults import Remedy
    from firmware_host.sync.report import Report
    from firmware_host.sync.standing import ON_THE_CARD, Standing, waits_to_be_confirmed
    from firmware_host.system.commands import AbsentError, is_kiosk
    from firmware_host.system.network import Address, Network
    from firmware_host.system.pinyin import switch_input_method
    from firmware_host.system.worker import Progress, stopped
    from firmware_host.version import build_id, software_version

# The public names, by the module that defines them.
_NAMES = {
    "firmware_host.api.audit": "Audit AuditEntry Verification",
    "firmware_host.api.clients": "Client Clients",
    "firmware_host.api.clock": "Clock",
    "firmware_host.api.commissioning": "INPUTS read_instrument",
    "firmware_host.api.computer": "Computer",
    "firmware_host.api.documents": "MOST_COPIES Documents FileVerdict Printer",
    "firmware_host.api.imports": "ImportColumn ImportFindings ImportPreview "
    "ImportRow Imports RegisterName",
    "firmware_host.api.instruments": "BenchInstrument Instruments",
    "firmware_host.api.jobs": "Jobs",
    "firmware_host.api.lab": "Lab administrator_name",
    "firmware_host.api.measuring": "JobDefaults Measuring Unfinished",
    "firmware_host.api.people": "People",
    "firmware_host.api.review": "JobRecord Review",
    "firmware_host.api.search": "DueInstrument JobSummary Search",
    "firmware_host.api.service": "error_codes",
    "firmware_host.api.session": "Session",
    "firmware_host.api.settings": "LabSettings",
    "firmware_host.api.share": "EXAMPLE_SERVER Login Share ShareChoices SyncResult",
    "firmware_host.api.signing_key": "KeyStatus SigningKey",
    "firmware_host.api.standards": "JobUsingStandard StandardChange StandardField "
    "StandardsRegister",
    "firmware_host.api.status": "LabStatus Notice UsbStick",
    "firmware_host.api.tools": "Computed Validation compute "
    "restore save_share_login save_support_file validate",
    "firmware_host.api.usb": "LastBackup Usb",
    "firmware_host.bench.probes": "NOT_SET_UP SENSORS Probe",
    "firmware_host.bench.doctor": "Check",
    "firmware_host.demo.hands": "Hands",
    "firmware_host.errors": "BAD_INPUT DISK_FAULTS FORESEEN "
    "MAX_LISTED MOUNTED_UNDER FieldError RefusedError StorageError explain lines log",
    "firmware_host.home": "Changes now stamp",
    "firmware_host.i18n": "FOR_A_SHELL Message in_language",
    "firmware_host.inputs.printable": "check_printable",
    "firmware_host.inputs.text_files": "blaming folded",
    "firmware_host.jobs.doubts": "Reading value_of",
    "firmware_host.jobs.life": "Verb",
    "firmware_host.jobs.runner": "Runner",
    "firmware_host.jobs.trail": "SIGNATURE_NAMES",
    "firmware_host.lab": "permissions",
    "firmware_host.lab.imports.plan": "IMPORT_OUTCOMES",
    "firmware_host.lab.people": "ROLE_NAMES Person same_name",
    "firmware_host.lab.repeatability": "LEAST_SERIES Pooled",
    "firmware_host.settings": "LAB_DETAILS MAX_DECLARATIONS PICTURES Settings",
    "firmware_host.store.bindings": "Binding Table",
    "firmware_host.store.elsewhere": "Dispute",
    "firmware_host.store.rows": "AWAITING STATE_NAMES VOID JobState",
    "firmware_host.store.standards": "WARNING_DAYS Entry",
    "firmware_host.sync.faults": "Remedy",
    "firmware_host.sync.report": "Report",
    "firmware_host.sync.standing": "ON_THE_CARD Standing waits_to_be_confirmed",
    "firmware_host.system.commands": "AbsentError is_kiosk",
    "firmware_host.system.network": "Address Network",
    "firmware_host.system.pinyin": "switch_input_method",
    "firmware_host.system.worker": "Progress stopped",
    "firmware_host.version": "build_id software_version",
}
_MODULE_OF = {name: module for module, names in _NAMES.items() for name in names.split()}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name == "permissions":
        return import_module("firmware_host.lab.permissions")
    return getattr(import_module(_MODULE_OF[name]), name)
