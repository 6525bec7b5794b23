"""What makes the certificate the lab's own: its details, declarations and pictures."""

from collections.abc import Iterator
from functools import partial

from textual.app import ComposeResult
from textual.containers import VerticalScroll

from firmware_host.api import LAB_DETAILS, MAX_DECLARATIONS, PICTURES, Changes, Person, permissions
from procedures import PROCEDURES
from procedures.text import Text
from tui import tables
from tui.language import _, translate
from tui.screens.dialogs import Field, Form, Values, yes_or_no
from tui.screens.files import choose_picture
from tui.screens.page import Key, Label, Page
from tui.screens.sign_in import ask_who
from tui.screens.station import Station

TEXTS = LAB_DETAILS | {"qr_link": Text("Link in the QR code")}
PICTURE_KEYS = {"logo": "l", "seal": "s", "accreditation_mark": "m"}


def open_certificate(app: Station) -> None:
    def show(person: Person) -> None:
        app.push_screen(CertificatePage(person))

    ask_who(app, _("The lab's certificate"), permissions.CHANGE_SETTINGS, show)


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
        lab = self.visitor.settings.reread_lab_details().lab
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

    def _save(self, changes: Changes) -> None:
        self.session_of(self._approver).settings.change(changes)

    def _details(self) -> None:
        def changes(values: Values) -> Changes:
            found: Changes = {("lab", key): values[key] for key in TEXTS}
            return found | {("lab", "accredited"): [name for name in PROCEDURES if values[name]]}

        def submit(values: Values) -> None:
            self._save(changes(values))

        def doubts(values: Values) -> tuple[Text, ...]:
            return self.visitor.settings.doubts(changes(values))

        lab = self.visitor.settings.current().lab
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
        self.app.push_screen(Form(self.title_text(), fields, submit, note=note, doubts=doubts))

    def _declarations(self) -> None:
        def submit(values: Values) -> None:
            self._save({("lab", "declarations"): [each for each in values.values() if each]})

        lines = dict(enumerate(self.visitor.settings.current().lab.declarations, 1))
        fields = [Field(str(n), str(n), lines.get(n, "")) for n in range(1, MAX_DECLARATIONS + 1)]
        note = _("These follow the declarations that the specification asks for.")
        self.app.push_screen(Form(_("Declarations"), fields, submit, note=note))

    def _picture(self, key: str) -> None:
        keep = partial(self.session_of(self._approver).settings.set_picture, key)
        has_one = bool(getattr(self.visitor.settings.current().lab, key))
        note = _("A PNG, JPEG or SVG picture. The bench keeps a copy.")
        choose_picture(self, translate(PICTURES[key]), keep, has_one=has_one, note=note)
