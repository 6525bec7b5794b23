"""A request as the pages see it: who asks, what they typed, and how to answer."""

import datetime
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from shutil import copyfileobj
from typing import Generic, TypeVar
from urllib.parse import quote

from starlette.datastructures import FormData, UploadFile
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from firmware_host import api
from firmware_host.api import Browser, FieldError, Lab, Message, Session, field_context
from firmware_host.web import guards, rendering
from firmware_host.web.memory import ByToken, Feedback, SignIn
from firmware_host.web.urls import local_url, url
from procedures.core.fields import parse_date
from procedures.core.text import LANGUAGES, InputError, Text

T = TypeVar("T")
PAGE_SIZE = 50  # rows of a list
MAX_PAGE = 9999
YEARS = range(1990, 2200)  # A date outside these is a slip, and could overflow a calculation.


@dataclass(frozen=True)
class Paged(Generic[T]):
    """One page of a list, and the URLs of the pages beside it, if there are any."""

    rows: Sequence[T]
    number: int
    previous_url: str | None
    next_url: str | None


class PageRequest:
    """One request. ``Site`` fills in the browser, the person and the form, as far as they exist."""

    browser: Browser | None = None
    sign_in: SignIn | None = None
    form = FormData()
    feedback = Feedback()
    _has_shown_error = False

    def __init__(self, http: Request, lab: Lab, sign_ins: ByToken[SignIn], language: str) -> None:
        """``language`` is used unless the browser has chosen another."""
        self.http = http
        self.lab = lab
        self.sign_ins = sign_ins
        chosen = self.cookie("language")
        self.language = chosen if chosen in LANGUAGES else language

    # Who asks.

    @property
    def signed_in(self) -> SignIn:
        """The sign-in of a request to a route that needs one."""
        assert self.sign_in is not None
        return self.sign_in

    @property
    def session(self) -> Session:
        """The API session of the person who is signed in."""
        return self.signed_in.session

    def confirm_pin(self) -> Session:
        """Check the PIN in the form against the signed-in person's, and return their session."""
        assert self.session.person is not None
        name = self.session.person.name
        return self.lab.sign_in(name, self.text("pin"), self.language, browser=self.browser)

    def _cookie_name(self, name: str) -> str:
        """Return a cookie's full name. It has the port, since one host's servers share cookies."""
        prefix = "__Host-" if self.http.scope["scheme"] == "https" else ""
        return f"{prefix}calbench-{self.http.scope['server'][1]}-{name}"

    def cookie(self, name: str) -> str:
        """Return the value of one of the site's cookies, or "" if the browser sent none."""
        return self.http.cookies.get(self._cookie_name(name), "")

    def set_cookie(
        self, response: Response, name: str, value: str, *, lasting: bool = False
    ) -> None:
        """Give the browser a cookie. Unless it is ``lasting``, it ends when the browser closes."""
        response.set_cookie(
            self._cookie_name(name),
            value,
            max_age=400 * 24 * 3600 if lasting else None,  # the longest that browsers allow
            secure=self.http.scope["scheme"] == "https",
            httponly=True,
            samesite="lax",
        )

    # What they typed.

    def texts(self, name: str) -> list[str]:
        """Return every value of a field: from the form for a POST, and else from the query."""
        fields = self.form if self.http.method == "POST" else self.http.query_params
        return [value for value in fields.getlist(name) if isinstance(value, str)]

    def text(self, name: str) -> str:
        """Return the value of a field, or "" if it was not sent."""
        return next(iter(self.texts(name)), "")

    def date(self, name: str, label: Text) -> datetime.date | None:
        """Return the date in a field, or None if it is empty. Raise FieldError if it is no date."""
        if not self.text(name).strip():
            return None
        with field_context(name, label):
            if (day := parse_date(self.text(name))).year not in YEARS:
                raise InputError("must be from {first} to {last}", first=YEARS[0], last=YEARS[-1])
        return day

    def save_upload(self, folder: Path) -> Path:
        """Save the form's file into a folder, under a safe form of its name. Return its path."""
        upload = self.form.get("file")
        with field_context("file", Text("File")):
            if not isinstance(upload, UploadFile) or not upload.filename:
                raise InputError("must not be empty")
        path = folder / safe_file_name(upload.filename)
        with path.open("wb") as file:
            copyfileobj(upload.file, file)
        return path

    def paged(self, fetch: Callable[[int, int], Sequence[T]]) -> Paged[T]:
        """Return the page of a list that the query asks for. ``fetch`` takes a limit and a skip."""
        asked = self.text("page")
        number = min(int(asked), MAX_PAGE) if re.fullmatch("[1-9][0-9]{0,9}", asked) else 1
        rows = fetch(PAGE_SIZE + 1, PAGE_SIZE * (number - 1))
        return Paged(
            rows[:PAGE_SIZE],
            number,
            self.url_with(page=number - 1) if number > 1 else None,
            self.url_with(page=number + 1) if len(rows) > PAGE_SIZE else None,
        )

    # Where they are.

    @property
    def own_url(self) -> str:
        """The path and the query that were asked for."""
        path = self.http.scope.get("raw_path", b"/").decode("latin-1")
        query = self.http.scope["query_string"].decode("latin-1")
        return local_url(f"{path}?{query}" if query else path)

    def url_with(self, path: str = "", /, **changes: object) -> str:
        """Return the URL of this page, or of another path, with changes to this page's query."""
        query = {key: self.texts(key) for key in self.http.query_params if key != "page"}
        return url(path or self.own_url.partition("?")[0], **query | changes)

    @property
    def back(self) -> str:
        """The URL of the page whose form was sent."""
        return local_url(self.text("back"))

    @property
    def next_url(self) -> str:
        """The URL of the page to go on to, once this page's form is done."""
        return local_url(self.text("next"))

    # Answering.

    @property
    def form_token(self) -> str:
        """The token that this browser's forms must send back."""
        return guards.form_token(self.cookie("browser"))

    def typed(self, form: str, name: str, otherwise: object = "") -> object:
        """Return what was typed in a field of a form that was refused, or else ``otherwise``."""
        if form == self.feedback.form and name in self.feedback.values:
            return next(iter(self.feedback.values[name]), "")
        return otherwise

    def has_error(self, form: str, name: str) -> bool:
        """Return whether this field of this form is why the form was refused."""
        return form == self.feedback.form and name == self.feedback.field

    def take_error(self) -> Text | None:
        """Return why a form was refused, or None. It is given only once, so it is shown once."""
        if self._has_shown_error:
            return None
        self._has_shown_error = True
        return self.feedback.error

    @contextmanager
    def showing_field_errors(self, form: str) -> Iterator[None]:
        """End the block at a FieldError, and have the page show it beside that form's field."""
        try:
            yield
        except FieldError as error:
            self.feedback = replace(self.feedback, form=form, field=error.path, error=error)

    def render(self, template: str, status: int = 200, **values: object) -> Response:
        """Return a page that is made from a template and these values."""
        person = self.sign_in.session.person if self.sign_in else None
        # A browser that is not paired is told nothing, not even the lab's name.
        lab = self.lab.visitor().settings.current() if self.browser else None
        page = rendering.environment(self.language).get_template(template)
        return HTMLResponse(page.render(request=self, person=person, lab=lab, **values), status)

    def render_error(self, message: Message, status: int) -> Response:
        """Return a page that says why a request was refused."""
        return self.render("error.html", status, message=message)

    def translate(self, message: Message) -> str:
        """Return a message in this request's language."""
        return rendering.translate(message, self.language)


def redirect(location: str) -> Response:
    """Return an answer that sends the browser to another page, which it fetches with GET."""
    return RedirectResponse(location, 303)


def safe_file_name(name: str) -> str:
    """Return a name that any file system accepts, and that cannot name another folder."""
    printable = "".join(character if character.isprintable() else "_" for character in name)
    cleaned = re.sub(r'[<>:"/\\|?*]', "_", printable).strip(". ")
    return cleaned.encode()[-200:].decode(errors="ignore") or "file"


@contextmanager
def about_upload(path: Path) -> Iterator[None]:
    """Show any bad-input error in the block beside the form's file, and without its folder."""
    try:
        yield
    except InputError as error:
        wording = {
            language: api.in_language(error, language).replace(f"{path.parent}/", "")
            for language in LANGUAGES
        }
        raise field_error("file", Text.load(wording)) from error


def field_error(name: str, message: Text) -> FieldError:
    """Return an error that is shown beside the field with this name."""
    error = FieldError("{message}", message=message)
    error.path = name
    return error


def file_headers(name: str, *, is_shown: bool) -> dict[str, str]:
    """Return the headers that give a downloaded file its name and its type."""
    types = {
        ".pdf": "application/pdf",
        ".zip": "application/zip",
        ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    }
    safe_name = safe_file_name(name)
    suffix = Path(safe_name).suffix
    is_pdf_to_show = is_shown and suffix == ".pdf"
    disposition = "inline" if is_pdf_to_show else "attachment"
    headers = {
        "Content-Type": types.get(suffix, "application/octet-stream"),
        "Content-Disposition": f"{disposition}; filename*=UTF-8''{quote(safe_name, safe='')}",
    }
    return headers | ({"Content-Security-Policy": guards.PDF_POLICY} if is_pdf_to_show else {})


def done(text: Text) -> tuple[api.Notice, ...]:
    """Return the notices for a form that has succeeded."""
    return (api.Notice("ok", text),)
