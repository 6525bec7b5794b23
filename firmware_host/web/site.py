"""The web application: it admits each request, calls its page, and turns the outcome into HTTP."""

import asyncio
import hmac
import time
from collections.abc import Awaitable, Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.routing import Route

from firmware_host import api
from firmware_host.api import FieldError, Lab, RefusedError
from firmware_host.web import guards, pages
from firmware_host.web.memory import ByToken, Feedback, SignIn
from firmware_host.web.page_request import PageRequest, file_headers, redirect
from firmware_host.web.routing import ROUTES, Answer, PageRoute
from firmware_host.web.tasks import Download, NextPage, Task
from firmware_host.web.urls import url
from procedures.core.text import LANGUAGES, Text

T = TypeVar("T")
STATIC = Path(__file__).with_name("static")
STATIC_TYPES = {"site.css": "text/css", "site.js": "text/javascript", "icon.svg": "image/svg+xml"}
MAX_WAITING_TASKS = 10
TASK_WAIT_S = 2  # how long a request waits for its task, before it is sent to the progress page
BODY_TIMEOUT_S = 120
MAX_FIELDS = 1000
MAX_KEPT_TEXT = 2000  # characters of each field of a refused form
# The field beside which an error is shown, by the error's code.
FIELD_OF_ERROR = {
    "wrong-pin": "pin",
    "too-many-wrong-pins": "pin",
    "no-pin": "pin",
    "wrong-code": "code",
}
SECRET_FIELDS = ("pin", "code", "token")  # never shown again in a refused form


class Site:
    """The office pages of one lab. ``app`` is the ASGI application. Close it after use."""

    def __init__(self, lab: Lab, own_names: Collection[str], language: str | None = None) -> None:
        """``own_names`` are the host names to answer to. ``language`` overrides the lab's."""
        self._lab = lab
        self._own_names = own_names
        self._language = language
        self._sign_ins = ByToken[SignIn](100)
        self._feedback = ByToken[Feedback](200)
        self._browsers_rate = guards.RateLimit(burst=1000, per_second=50)
        self._strangers_rate = guards.RateLimit(burst=200, per_second=2)
        # One thread makes every page. A second would take the interpreter from one that holds the
        # database's write lock, and so delay the bench's readings.
        self._page_thread = ThreadPoolExecutor(1, "page")
        self._task_thread = ThreadPoolExecutor(1, "task")
        self._unfinished_tasks: list[Task] = []
        routes = [
            *(Route(f"/static/{name}", self._guarded(_static_file)) for name in STATIC_TYPES),
            *(
                Route(page.path, self._guarded(partial(self._answer, page)), methods=[page.method])
                for page in ROUTES
            ),
        ]
        unknown = self._guarded(partial(self._answer, pages.NOT_FOUND))

        async def not_found(http: Request, _error: Exception) -> Response:
            return await unknown(http)

        self.app = Starlette(routes=routes, exception_handlers={404: not_found, 405: not_found})
        self.app.router.redirect_slashes = False

    def close(self) -> None:
        """Finish every task, since the PINs for them have been accepted."""
        self._task_thread.shutdown()
        self._page_thread.shutdown()

    def _guarded(
        self, answer: Callable[[Request], Awaitable[Response]]
    ) -> Callable[[Request], Awaitable[Response]]:
        """Wrap an endpoint so that it refuses foreign hosts, and sends the security headers."""

        async def endpoint(http: Request) -> Response:
            if guards.is_own_host(http, self._own_names):
                response = await answer(http)
            else:
                response = _plain(
                    Text("Open these pages by the address that the bench shows."), 400
                )
            for name, value in guards.SECURITY_HEADERS.items():
                response.headers.setdefault(name, value)
            return response

        return endpoint

    async def _in_thread(self, function: Callable[..., T], *arguments: object) -> T:
        """Call a function that may block, such as any that reads the database, in its thread."""
        return await asyncio.wrap_future(self._page_thread.submit(function, *arguments))

    async def _answer(self, page: PageRoute, http: Request) -> Response:
        """Answer one request. Its body is read only once its browser and person are admitted."""
        try:
            request = await self._in_thread(self._identify, http)
            if not self._is_within_rate(request):
                too_many = Text("There have been too many requests. Wait a minute.")
                return _plain(too_many, 429, {"Retry-After": "60"})
            if refusal := await self._in_thread(self._refusal, page, request):
                return refusal
            return await self._answer_admitted(page, request)
        except ClientDisconnect:
            return Response(status_code=400)
        except Exception as error:  # Not even an error page could be made.
            api.explain(error)  # This logs it.
            return _plain(Text("The bench has a fault. Look at its screen."), 500)

    async def _answer_admitted(self, page: PageRoute, request: PageRequest) -> Response:
        """Read the form, call the page's function, and wait a little for any task that it gives."""
        try:
            if page.method == "POST" and (refusal := await _read_form(page, request)):
                return await self._in_thread(request.render_error, *refusal)
            answer = await self._in_thread(self._call, page, request)
        finally:
            await request.form.close()
        if isinstance(answer, Task):
            answer = await self._run_task(request, answer)
        return await self._in_thread(self._as_response, request, answer)

    def _identify(self, http: Request) -> PageRequest:
        """Return the request with its paired browser and its signed-in person, if it has them."""
        visitor = self._lab.visitor()
        settings = visitor.settings.current()
        accepted = http.headers.get("accept-language", "zh")
        language = self._language or settings.language or ("zh" if "zh" in accepted else "en")
        request = PageRequest(http, self._lab, self._sign_ins, language)
        request.browser = visitor.office.browser_with(request.cookie("browser"))
        self._sign_ins.forget_where(lambda old: old.is_idle(settings.lab.sign_out_minutes))
        sign_in = self._sign_ins.get(request.cookie("person"))
        is_from_here = sign_in is not None and sign_in.browser == request.browser
        if sign_in and is_from_here and sign_in.session.is_still_signed_in:
            request.sign_in = sign_in
            sign_in.session.language = request.language
        return request

    def _is_within_rate(self, request: PageRequest) -> bool:
        """Count a request against its paired browser, or else against its IP address."""
        if request.browser:
            return self._browsers_rate.allows(request.browser.name)
        return self._strangers_rate.allows(request.http.client.host if request.http.client else "")

    def _refusal(self, page: PageRoute, request: PageRequest) -> Response | None:
        """Return the answer to a request that may not use a route, or None if it may."""
        is_post = request.http.method == "POST"
        if is_post and guards.is_from_another_site(request.http):
            return request.render_error(_forged_message(), 403)
        if page.access == "anyone":
            return None
        if not request.browser:
            return redirect("/pair")
        if isinstance(page.access, str):
            return None
        if not request.sign_in:
            return redirect(url("/sign-in", next="" if is_post else request.own_url))
        if not request.session.may(page.access):
            roles = api.describe_roles(page.access)
            return request.render_error(Text("This needs the role {role}.", role=roles), 403)
        if page.is_activity:
            request.sign_in.last_active = time.monotonic()
        return None

    def _call(self, page: PageRoute, request: PageRequest) -> Answer:
        """Call a page's function, and return its answer or the report of its error."""
        if page.method == "GET" and page is not pages.NOT_FOUND:  # which may be an icon's request
            request.feedback = self._feedback.pop(request.cookie("feedback")) or Feedback()
        try:
            return page.handler(request)
        except Exception as error:
            return self._report(request, error)

    def _report(self, request: PageRequest, error: BaseException) -> Response:
        """Answer an error: by showing its form again, or else with a page of its own."""
        message = Text("{message}", message=api.explain(error))
        code = getattr(error, "code", "")
        if not isinstance(error, api.EXPECTED_ERRORS):
            return request.render_error(message, 500)
        if request.http.method != "POST":
            status = 409 if isinstance(error, RefusedError) else 400
            return request.render_error(message, 404 if code == "unknown-job" else status)
        field = error.path if isinstance(error, FieldError) else FIELD_OF_ERROR.get(code, "")
        # A stranger's form is not kept, so that strangers cannot fill the memory.
        names = request.form if request.browser else ("name",)
        values = {
            name: [text[:MAX_KEPT_TEXT] for text in request.texts(name)]
            for name in names
            if name not in SECRET_FIELDS
        }
        feedback = Feedback((), request.text("form")[:40], field, message, values)
        return self._redirect_with(request, request.back, feedback)

    def _redirect_with(self, request: PageRequest, location: str, feedback: Feedback) -> Response:
        """Send the browser to a page that will show this feedback."""
        response = redirect(location)
        request.set_cookie(response, "feedback", self._feedback.add(feedback))
        return response

    async def _run_task(self, request: PageRequest, task: Task) -> Answer:
        """Queue a task. Return its outcome if that comes soon, and otherwise its progress page."""
        self._unfinished_tasks = [old for old in self._unfinished_tasks if not old.future.done()]
        if len(self._unfinished_tasks) >= MAX_WAITING_TASKS:
            busy = RefusedError("The bench is busy. Try again in a minute.", code="office-busy")
            return await self._in_thread(self._report, request, busy)
        task.future = self._task_thread.submit(task.run)
        self._unfinished_tasks.append(task)
        token = request.signed_in.tasks.add(task)
        waiting = asyncio.wrap_future(task.future)
        waiting.add_done_callback(lambda future: future.cancelled() or future.exception())
        await asyncio.wait([waiting], timeout=TASK_WAIT_S)
        if not waiting.done():
            return redirect(f"/tasks/{token}")
        if error := waiting.exception():
            return await self._in_thread(self._report, request, error)
        return waiting.result()

    def _as_response(self, request: PageRequest, answer: Answer) -> Response:
        """Return the HTTP response for a page's answer."""
        if isinstance(answer, NextPage):
            return self._redirect_with(request, answer.url, Feedback(answer.notices))
        if isinstance(answer, Download):
            headers = file_headers(answer.name, is_shown=answer.is_shown)
            return FileResponse(answer.path, headers=headers)
        assert isinstance(answer, Response)
        return answer


def _forged_message() -> Text:
    """Return the message for a form that did not come from one of the site's own pages."""
    return Text("This form is not from these pages, or is out of date. Open the page again.")


async def _read_form(page: PageRoute, request: PageRequest) -> tuple[Text, int] | None:
    """Read a request's form into it. If it is unacceptable, return a message and a status."""
    length = request.http.headers.get("content-length", "")
    if not length.isdecimal() or "transfer-encoding" in request.http.headers:
        return _forged_message(), 411
    if int(length) > page.max_bytes:
        megabytes = f"{page.max_bytes / 1e6:.2g}"
        return Text("That is too large. The limit is {limit} MB.", limit=megabytes), 413
    with suppress(TimeoutError, HTTPException, ValueError):
        async with asyncio.timeout(BODY_TIMEOUT_S):
            request.form = await request.http.form(max_files=1, max_fields=MAX_FIELDS)
        # A browser that is being paired has no token yet. Its pairing code serves as one.
        sent = request.text("token").encode(errors="replace")
        if page.access == "anyone" or hmac.compare_digest(sent, request.form_token.encode()):
            return None
    return _forged_message(), 403


async def _static_file(http: Request) -> Response:
    """Return the style sheet, the script or the icon. Their URLs change with each build."""
    name = http.scope["path"].rpartition("/")[2]
    headers = {"Cache-Control": "max-age=86400"}
    return FileResponse(STATIC / name, media_type=STATIC_TYPES[name], headers=headers)


def _plain(message: Text, status: int, headers: dict[str, str] | None = None) -> Response:
    """Return a message in every language as plain text, for a request that gets no page."""
    lines = (api.in_language(message, language) for language in LANGUAGES)
    return PlainTextResponse("\n".join(lines), status, headers)
