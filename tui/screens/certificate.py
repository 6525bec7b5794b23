"""What makes the certificate the lab's own: its details, declarations and pictures."""

import re
from collections.abc import Iterator
from functools import partial

from textual.app import ComposeResult
from textual.containers import VerticalScroll

from firmware_host.documents import chores
from firmware_host.home import Changes
from firmware_host.i18n import _, translate
from firmware_host.lab import people
from firmware_host.lab.people import Person
from firmware_host.settings import LAB_DETAILS, MAX_DECLARATIONS, PICTURES, Value
from procedures import PROCEDURES
from procedures.text import Text
from tui import tables
from tui.screens.dialogs import Field, Form, Values, yes_or_no
from tui.screens.files import ask_for_picture
from tui.screens.page import Key, Label, Page
from tui.screens.sign_in import ask_who
from tui.screens.station import Station

TEXTS = LAB_DETAILS | {"qr_link": Text("Link in the QR code")}
PICTURE_KEYS = {"logo": "l", "seal": "s", "accreditation_mark": "m"}


def open_certificate(app: Station) -> None:
    def show(person: Person) -> None:
        app.push_screen(CertificatePage(person))

    ask_who(app, _("The lab's certificate"), ("approver",), show)


def _doubts(values: Values) -> list[Text]:
    found = [
        Text("{what}: is “{text}” right?", what=TEXTS[key], text=values[key])
        for key, usual in (("postcode", r"\d{6}"), ("email", r"\S+[@＠]\S+[.．。]\S+"))
        if values[key] and not re.fullmatch(usual, values[key])
    ]
    if values["accreditation"] and not any(values[name] for name in PROCEDURES):
        found.append(Text("No procedure is accredited, so the number will be printed nowhere."))
    return found


class CertificatePage(Page):
    HELP_TEXT = Text(
        "What is empty is left off the certificate. The accreditation mark and number are printed "
        "only for the procedures that you say are accredited. A change applies to certificates "
        "that are issued from now on; the drafts on the share show it, but for the seal."
    )
    PERSONAL = True

    def __init__(self, approver: Person) -> None:
        super().__init__()
        self._approver = approver

    def title_text(self) -> str:
        return _("The lab's certificate")

    def body(self) -> ComposeResult:
        with VerticalScroll(id="results"):
            yield Label(id="lab")

    def load(self) -> None:
        self.home.reread_lab()
        lab = self.home.settings.lab
        accredited = " / ".join(translate(PROCEDURES[each].title) for each in lab.accredited or ())
        said = [
            *((label, getattr(lab, key)) for key, label in (TEXTS | PICTURES).items()),
            (Text("Accredited for"), accredited),
            *((Text("Declarations"), each) for each in lab.declarations or [""]),
        ]
        self.query_one("#lab", Label).show(tables.pairs(said))

    def keys(self) -> Iterator[Key]:
        yield Key("enter", _("Change"), self._details)
        yield Key("d", _("Declarations"), self._declarations)
        for key, label in PICTURES.items():
            yield Key(PICTURE_KEYS[key], translate(label), partial(self._picture, key))
        yield self.leave_key()

    def _save(self, values: dict[str, Value]) -> None:
        changes: Changes = {("lab", key): value for key, value in values.items()}
        self.home.change_settings(changes, people.entitled(self.home, self._approver, "approver"))

    def _details(self) -> None:
        def submit(values: Values) -> None:
            accredited = [name for name in PROCEDURES if values[name]]
            self._save({**{key: values[key] for key in TEXTS}, "accredited": accredited})

        lab = self.home.settings.lab
        fields = [
            Field(key, translate(label), getattr(lab, key), required=key in ("name", "address"))
            for key, label in TEXTS.items()
        ]
        fields[-1:-1] = [
            yes_or_no(
                name, _("Accredited: {what}", what=each.title), name in (lab.accredited or ())
            )
            for name, each in PROCEDURES.items()
        ]
        note = _("A link is like {example}", example="https://lab.example/check?no={number}")
        self.app.push_screen(Form(self.title_text(), fields, submit, note=note, doubts=_doubts))

    def _declarations(self) -> None:
        def submit(values: Values) -> None:
            self._save({"declarations": [each for each in values.values() if each]})

        lines = dict(enumerate(self.home.settings.lab.declarations, 1))
        fields = [Field(str(n), str(n), lines.get(n, "")) for n in range(1, MAX_DECLARATIONS + 1)]
        note = _("These follow the declarations that the specification asks for.")
        self.app.push_screen(Form(_("Declarations"), fields, submit, note=note))

    def _picture(self, key: str) -> None:
        keep = partial(chores.set_picture, key, self._approver)
        has_one = bool(getattr(self.home.settings.lab, key))
        note = _("A PNG, JPEG or SVG picture. The bench keeps a copy.")
        ask_for_picture(self, translate(PICTURES[key]), keep, has_one=has_one, note=note)
