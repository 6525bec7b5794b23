"""Orders, clients' contacts, and recording what each client was given or told."""

from functools import partial
from typing import Any

from pydantic import TypeAdapter
from starlette.responses import Response

from firmware_host.api import Handover, permissions
from firmware_host.web.page_request import PageRequest, done
from firmware_host.web.routing import route
from firmware_host.web.tasks import NextPage
from procedures.core.text import InputError, Text


@route("GET", "/orders")
def list_orders(request: PageRequest) -> Response:
    """List the orders that match the query, newest first."""
    orders = request.paged(partial(request.session.search.orders, request.text("text")))
    return request.render("orders.html", orders=orders)


@route("GET", "/order")
def show_order(request: PageRequest) -> Response:
    """Show an order's jobs, with the forms for handing their certificates over."""
    order = request.session.search.order(request.text("number"), request.text("client"))
    if not order.jobs:
        return request.render_error(Text("There is no such order."), 404)
    client = request.session.clients.get(order.client)
    return request.render("order.html", number=order.number, client=client, jobs=order.jobs)


@route("GET", "/handover")
def show_handover(request: PageRequest) -> Response:
    """Show jobs that were chosen from a list as if they were an order. They are one client's."""
    session = request.session
    if not (jobs := session.search.numbered(request.texts("job"))):
        raise InputError("Choose at least one job.")
    client = session.clients.get(session.deliveries.client_of(jobs))
    return request.render("order.html", number="", client=client, jobs=jobs)


@route("POST", "/deliveries", permissions.RECORD_DELIVERY)
def record_delivery(request: PageRequest) -> NextPage:
    """Record that certificates were delivered, or that a client was told of a withdrawal."""
    handover = Handover(*map(request.text, ("day", "means", "recipient", "remark")))
    kind: Any = request.text("kind")  # The API checks it.
    request.session.deliveries.record(request.texts("job"), kind, handover)
    return NextPage(request.back, done(Text("Saved.")))


@route("POST", "/deliveries/cancel", permissions.RECORD_DELIVERY)
def cancel_delivery(request: PageRequest) -> NextPage:
    """Record that one of a job's entries was a mistake."""
    entry_id = TypeAdapter(int).validate_python(request.text("entry"))
    request.session.deliveries.cancel(request.text("job"), entry_id, request.text("reason"))
    return NextPage(request.back, done(Text("Saved.")))


@route("GET", "/client")
def show_client(request: PageRequest) -> Response:
    """Show the form for a client's contact and telephone."""
    return request.render("client.html", client=request.session.clients.get(request.text("name")))


@route("POST", "/client", permissions.CHANGE_CLIENTS)
def save_client(request: PageRequest) -> NextPage:
    """Save a client's contact and telephone, and return to the page that led here."""
    request.session.clients.set_contact(*map(request.text, ("name", "contact", "phone")))
    return NextPage(request.next_url, done(Text("Saved.")))
