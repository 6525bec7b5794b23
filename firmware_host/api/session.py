"""A session: one user's access to every part of the API."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Generic, TypeVar

from firmware_host.api.service_base import Identity
from firmware_host.errors import explain
from firmware_host.i18n import SHELL_HINT_PATTERN, Message, in_language

if TYPE_CHECKING:
    from firmware_host.api.audit import Audit
    from firmware_host.api.clients import Clients
    from firmware_host.api.clock import Clock
    from firmware_host.api.computer import Computer
    from firmware_host.api.deliveries import Deliveries
    from firmware_host.api.documents import Documents
    from firmware_host.api.imports import Imports
    from firmware_host.api.instruments import Instruments
    from firmware_host.api.jobs import Jobs
    from firmware_host.api.measuring import Measuring
    from firmware_host.api.methods import Methods
    from firmware_host.api.numbers import Numbers
    from firmware_host.api.office import Office
    from firmware_host.api.people import People
    from firmware_host.api.reports import Reports
    from firmware_host.api.search import Search
    from firmware_host.api.settings import LabSettings
    from firmware_host.api.share import Share
    from firmware_host.api.signing_key import SigningKey
    from firmware_host.api.standards import StandardsRegister
    from firmware_host.api.status import LabStatus
    from firmware_host.api.usb import Usb

S = TypeVar("S")


class _Part(Generic[S]):
    """A descriptor for a part of the API, which is imported on first use to speed up the start."""

    def __init__(self, module_and_class: str) -> None:
        self._import_path = f"firmware_host.api.{module_and_class}"

    def __get__(self, session: Identity | None, _owner: type) -> S:
        service_class = resolve_name(self._import_path)
        service: S = service_class if session is None else service_class(session)
        return service


class Session(Identity):
    """Everything that one user can do, in their own language. ``Lab`` opens sessions."""

    audit: "_Part[Audit]" = _Part("audit:Audit")
    clients: "_Part[Clients]" = _Part("clients:Clients")
    clock: "_Part[Clock]" = _Part("clock:Clock")
    computer: "_Part[Computer]" = _Part("computer:Computer")
    deliveries: "_Part[Deliveries]" = _Part("deliveries:Deliveries")
    documents: "_Part[Documents]" = _Part("documents:Documents")
    imports: "_Part[Imports]" = _Part("imports:Imports")
    instruments: "_Part[Instruments]" = _Part("instruments:Instruments")
    jobs: "_Part[Jobs]" = _Part("jobs:Jobs")
    measuring: "_Part[Measuring]" = _Part("measuring:Measuring")
    methods: "_Part[Methods]" = _Part("methods:Methods")
    numbers: "_Part[Numbers]" = _Part("numbers:Numbers")
    office: "_Part[Office]" = _Part("office:Office")
    people: "_Part[People]" = _Part("people:People")
    reports: "_Part[Reports]" = _Part("reports:Reports")
    search: "_Part[Search]" = _Part("search:Search")
    settings: "_Part[LabSettings]" = _Part("settings:LabSettings")
    share: "_Part[Share]" = _Part("share:Share")
    signing_key: "_Part[SigningKey]" = _Part("signing_key:SigningKey")
    standards: "_Part[StandardsRegister]" = _Part("standards:StandardsRegister")
    status: "_Part[LabStatus]" = _Part("status:LabStatus")
    usb: "_Part[Usb]" = _Part("usb:Usb")

    def translate(self, message: Message | str) -> str:
        """Return a message in this session's language. Only a shell keeps its command hints."""
        text = in_language(message, self.language)
        return text if self.from_a_shell else SHELL_HINT_PATTERN.sub("", text)

    def explain(self, error: BaseException) -> str:
        """Return what went wrong and what to do about it, in this session's language."""
        return self.translate(explain(error))
