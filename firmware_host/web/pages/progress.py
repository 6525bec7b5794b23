"""The page that shows a long task's progress, and then its outcome."""

from firmware_host.web.page_request import PageRequest
from firmware_host.web.routing import Answer, route
from firmware_host.web.tasks import NextPage
from procedures.core.text import Text


@route("GET", "/tasks/{token}")
def show_task(request: PageRequest) -> Answer:
    """Show how far a task has got, on a page that reloads itself until there is an outcome."""
    task = request.signed_in.tasks.get(request.http.path_params["token"])
    if task is None:
        return request.render_error(Text("This result is no longer kept. Start it again."), 404)
    if not task.future.done():
        response = request.render("task.html", task=task, file_url=None)
        response.headers["Refresh"] = "1"
        return response
    outcome = task.future.result()  # This raises the task's error, which the site then shows.
    if isinstance(outcome, NextPage) or outcome.is_shown or request.text("file"):
        return outcome
    # A file that is saved does not replace the page, which would go on showing progress.
    file_url = request.url_with(file=1)
    response = request.render("task.html", task=task, file_url=file_url)
    response.headers["Refresh"] = f"0; url={file_url}"
    return response
