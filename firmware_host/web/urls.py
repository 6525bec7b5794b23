"""Builds the site's URLs, and checks those that a browser sends back."""

from urllib.parse import quote, urlencode


def url(path: str, /, **query: object) -> str:
    """Return a path with a query, leaving out the empty values. A list repeats its key."""
    given = {key: value for key, value in query.items() if value}
    return f"{path}?{urlencode(given, doseq=True)}" if given else path


def job_url(number: str) -> str:
    """Return the path of a job's page."""
    return f"/jobs/{quote(number, safe='')}"


def local_url(text: str) -> str:
    """Return a URL that a browser sent if it is a path on this site, and otherwise "/"."""
    is_plain = text.isascii() and text.isprintable() and "\\" not in text
    return text if is_plain and text.startswith("/") and not text.startswith("//") else "/"
