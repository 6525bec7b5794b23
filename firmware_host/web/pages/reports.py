"""The reports on a period: instruments that are due for recalibration, and statistics."""

import datetime
from functools import partial
from typing import Any

from starlette.responses import Response

from firmware_host import api
from firmware_host.web.page_request import PageRequest
from firmware_host.web.routing import route
from firmware_host.web.tasks import Download, Task
from procedures.core.text import Text

Period = tuple[datetime.date, datetime.date]
OVERDUE_DAYS = 30  # how far back the list of instruments that are due looks, unless asked
AHEAD_DAYS = 60


def _period(request: PageRequest, usual: Period) -> Period:
    """Return the first and the last day in the query, or the usual ones where it has none."""
    first, last = request.date("first", Text("From")), request.date("last", Text("To"))
    return first or usual[0], last or usual[1]


def _usual_due_period() -> Period:
    """Return the period around today for which a lab calls its clients."""
    today = api.now().date()
    return today - datetime.timedelta(OVERDUE_DAYS), today + datetime.timedelta(AHEAD_DAYS)


def _last_twelve_months() -> Period:
    """Return the period of this month and the eleven before it."""
    today = api.now().date()
    next_month = (today.replace(day=1) + datetime.timedelta(31)).replace(day=1)
    return next_month.replace(year=next_month.year - 1), today


def _grouping(request: PageRequest) -> Any:
    """Return what the statistics are to be grouped by. The API checks it."""
    return request.text("by") or "month"


@route("GET", "/due")
def show_due(request: PageRequest) -> Response:
    """List the instruments that are due in a period, with their owners' contacts."""
    period, due = _usual_due_period(), None
    with request.showing_field_errors("period"):
        period = _period(request, period)
        due = request.paged(partial(request.session.reports.due, *period))
    return request.render("due.html", period=period, due=due, today=str(api.now().date()))


@route("GET", "/due.xlsx")
def export_due(request: PageRequest) -> Task:
    """Send the whole list of instruments that are due as a spreadsheet."""
    first, last = _period(request, _usual_due_period())
    name = f"{request.translate(Text('Due for recalibration'))} {first}~{last}.xlsx"
    reports = request.session.reports

    def write(task: Task) -> Download:
        reports.write_due(first, last, task.folder / "file", task.report)
        return Download(task.folder / "file", name)

    return Task(Text("Making the spreadsheet"), write)


@route("GET", "/statistics")
def show_statistics(request: PageRequest) -> Response:
    """Show the totals of the certificates that were issued in a period."""
    period, statistics = _last_twelve_months(), None
    by = _grouping(request)
    with request.showing_field_errors("period"):
        period = _period(request, period)
        statistics = request.session.reports.statistics(by, *period)
    groups = statistics.groups if statistics else ()
    return request.render(
        "statistics.html",
        period=period,
        by=by,
        statistics=statistics,
        groups=request.paged(lambda limit, skip: groups[skip : skip + limit]),
        most=max((totals.certificates for totals in groups), default=0),
    )


@route("GET", "/statistics.xlsx")
def export_statistics(request: PageRequest) -> Task:
    """Send the statistics as a spreadsheet."""
    first, last = _period(request, _last_twelve_months())
    by = _grouping(request)
    name = f"{request.translate(Text('Statistics'))} {first}~{last}.xlsx"
    reports = request.session.reports

    def write(task: Task) -> Download:
        reports.write_statistics(by, first, last, task.folder / "file", task.report)
        return Download(task.folder / "file", name)

    return Task(Text("Making the spreadsheet"), write)
