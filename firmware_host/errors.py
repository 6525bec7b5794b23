"""The bench's error classes, and messages that give an error's cause and what to do about it."""

import errno
import json
import logging
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from firmware_host.i18n import Message, in_each_language
from hal.errors import DeviceError
from hal.settings import SettingError
from procedures.core.text import LANGUAGES, ErrorText, InputError, Text

log = logging.getLogger("calbench")
log.addHandler(logging.NullHandler())
# The most problems that one message lists.
MAX_LISTED = 8
MOUNT_PREFIXES = ("/media/", "/run/media/", "/mnt/")  # where USB sticks and shares are mounted


class RefusedError(ErrorText, Exception):
    """The request was understood, and could not be done."""

    code = "refused"


class StorageError(RefusedError):
    """The database or a file could not be read or written. The same request may work later."""

    code = "file-fault"


class DamagedRowError(RefusedError, ValueError):
    """A value in the database cannot be decoded, because it was damaged after it was stored."""


class ProcedureMissingError(RefusedError, ValueError):
    """A job cannot be read, because the package that had its procedure is no longer installed."""

    code = "procedure-not-installed"


class FieldError(InputError):
    """One field of the input is invalid. ``path`` is its dotted name, and ``reason`` says why."""

    code = "invalid-field"
    path = ""
    reason: Message = Text("is not valid")


class NothingChangedError(InputError):
    """The submitted values are the same as those that are stored already."""

    code = "nothing-changed"


def nothing_changed_error() -> NothingChangedError:
    """Return the error to raise when an edit would change nothing."""
    return NothingChangedError("Nothing was changed.")


# Groups of exceptions for ``except`` clauses. Anything outside the last group is a bug.
INPUT_ERRORS = (InputError, ValidationError, SettingError, UnicodeEncodeError)
DISK_ERRORS = (sqlite3.DatabaseError, OSError, StorageError)
EXPECTED_ERRORS = (*INPUT_ERRORS, RefusedError, DeviceError, *DISK_ERRORS)


def explain(error: BaseException) -> Message:
    """Return a translatable message that tells the user what went wrong and what to do.

    Database, file and unexpected errors are also written to the log.
    """
    match error:
        case InputError() | RefusedError() | DeviceError():
            return error
        case ValidationError():
            return join_lines(
                [_describe_field_error(detail) for detail in error.errors()[:MAX_LISTED]]
            )
        case UnicodeEncodeError():
            return Text("The text is not UTF-8. Check the terminal's encoding.")
        case sqlite3.ProgrammingError():
            pass  # This is a bug in our SQL, and not a sign of damage.
        case sqlite3.DatabaseError():
            log.error("database: %s", error)
            return _describe_database_error(error)
        case OSError():
            log.error("file: %s", error)
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                return DISK_FULL
            message = Text(
                "{what}: {message}", what=error.filename or "I/O", message=describe_os_error(error)
            )
            if str(error.filename).startswith(MOUNT_PREFIXES):
                return Text("{message}. If that is a USB stick, plug it in again.", message=message)
            return message
    log.error("crash", exc_info=error)
    return Text(
        "Unexpected fault: {error}. What was saved is safe. Tell whoever looks after the "
        "bench. [→ calbench.log]",
        error=repr(error),
    )


@contextmanager
def error_context(what: object) -> Iterator[None]:
    """Re-raise any bad-input error in the block as an InputError that begins with ``what``.

    ``what`` says where the problem is, such as a file's path or a field's label. The error's code
    is kept.
    """
    try:
        yield
    except INPUT_ERRORS as error:
        code = getattr(error, "code", InputError.code)
        raise InputError(
            "{what}: {message}", code=code, what=what, message=explain(error)
        ) from error


@contextmanager
def field_context(path: str, label: Text) -> Iterator[None]:
    """Re-raise any bad-input error in the block as a FieldError, so a form can mark that field."""
    try:
        yield
    except INPUT_ERRORS as error:
        converted = FieldError("{what}: {message}", what=label, message=explain(error))
        converted.path = path
        converted.reason = explain(error)
        raise converted from error


def to_coded_error(error: Exception) -> Exception:
    """Convert a SQLite, file or validation error to one of ours, with a code and a translation.

    Our own errors, and unexpected ones, are returned as they are.
    """
    is_ours = isinstance(error, InputError | RefusedError)
    if is_ours or not isinstance(error, INPUT_ERRORS + DISK_ERRORS):
        return error
    message = explain(error)
    if isinstance(error, ValidationError):
        converted = FieldError("{message}", message=message)
        first = error.errors()[0]
        converted.path = ".".join(part for part in first["loc"] if isinstance(part, str))
        converted.reason = field_error_reason(first)
        return converted
    error_class = InputError if isinstance(error, INPUT_ERRORS) else StorageError
    return error_class(
        "{message}", code=getattr(message, "code", error_class.code), message=message
    )


def join_lines(messages: list[Text]) -> Text:
    """Join messages into one Text, with a line for each, already translated into every language."""
    translations = [in_each_language(message) for message in messages]
    return Text.load(
        {language: "\n".join(texts[language] for texts in translations) for language in LANGUAGES}
    )


DISK_FULL = StorageError(
    "The disk is full: nothing was saved. Free some space and try again.", code="disk-full"
)


def describe_os_error(error: OSError) -> Text | str:
    """Return the cause of an OSError: translatable if it is common, or else the system's text."""
    causes = {
        errno.ENOENT: Text("there is no such file or folder"),
        errno.EACCES: Text("permission is denied"),
        errno.EROFS: Text("the disk is read-only"),
        errno.ENOSPC: Text("the disk is full"),
        errno.EISDIR: Text("it is a folder, not a file"),
    }
    return causes.get(error.errno or 0) or error.strerror or str(error)


def database_damaged_error(cause: object) -> RefusedError:
    """Return the error to raise for a damaged database, with advice on restoring it."""
    return RefusedError(
        "The database is damaged ({cause}). It has been left as it is. Restore the bench from "
        "its backup. [→ calbench.db; calbench restore --from SHARE]",
        code="database-damaged",
        cause=str(cause).encode(errors="replace").decode(),
    )


@contextmanager
def decoding_stored_data() -> Iterator[None]:
    """Report stored text or JSON that cannot be decoded as damage, and not as bad input.

    Use it as a context manager or as a decorator.
    """
    try:
        yield
    except (UnicodeDecodeError, json.JSONDecodeError, ValidationError) as error:
        damage = database_damaged_error("a stored value cannot be read")
        raise DamagedRowError("{message}", code=damage.code, message=damage) from error


def _describe_database_error(error: sqlite3.DatabaseError) -> Text:
    """Return the message for a SQLite error: disk full, unwritable, busy, or else damaged."""
    match getattr(error, "sqlite_errorcode", 0) & 0xFF:
        case sqlite3.SQLITE_FULL:
            return DISK_FULL
        case sqlite3.SQLITE_READONLY | sqlite3.SQLITE_CANTOPEN | sqlite3.SQLITE_IOERR:
            return StorageError(
                "The database cannot be written ({cause}): nothing was saved. Check whether "
                "the disk is full, read-only or failing. [→ calbench.db]",
                code="database-unwritable",
                cause=str(error),
            )
        case sqlite3.SQLITE_BUSY:
            return StorageError(
                "Another program is holding the database: nothing was saved. Try again. [→ "
                "calbench.db]",
                code="database-busy",
            )
    return database_damaged_error(error)


def field_error_reason(detail: ErrorDetails) -> Message:
    """Return why pydantic rejected one field, as a translatable phrase such as "is missing"."""
    context = detail.get("ctx", {})
    error_type = detail["type"]
    if isinstance(error := context.get("error"), InputError | SettingError):
        return error
    limit = next(iter(context.values()), "")
    limit = f"{limit:g}" if isinstance(limit, float) else limit
    causes = {
        "missing": Text("is missing"),
        "extra_forbidden": Text("is not a known key; check its spelling"),
        "finite_number": Text("must be a finite number"),
        "float": Text("must be a number"),
        "int": Text("must be a whole number"),
        "bool": Text("must be true or false"),
        "string_type": Text("must be text in quotes"),
        "literal_error": Text("must be {choices}", choices=limit),
        "greater_than": Text("must be more than {limit}", limit=limit),
        "greater_than_equal": Text("must be at least {limit}", limit=limit),
        "less_than": Text("must be less than {limit}", limit=limit),
        "less_than_equal": Text("must be at most {limit}", limit=limit),
        "too_long": Text("has more than {limit} entries", limit=context.get("max_length")),
        "tuple": Text("must be a list"),
        "model": Text("must be a table"),
        "dict": Text("must be a table"),
    }
    return causes.get(error_type) or causes.get(error_type.split("_")[0]) or Text("is not valid")


def _describe_field_error(detail: ErrorDetails) -> Text:
    """Return a pydantic error as "key: reason", counting list entries from 1 as a person would."""
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in detail["loc"])
    if key := "".join(parts).lstrip("."):
        return Text("{what}: {message}", what=key[:100], message=field_error_reason(detail))
    return Text.load(in_each_language(field_error_reason(detail)))
