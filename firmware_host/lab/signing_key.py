"""The lab's signing key: whether there is one, and whether it can be used today.

The audit log stores the public half. So if the private key is lost, issuing stops, instead of
continuing without a digital signature.
"""

import datetime
from collections.abc import Iterator
from pathlib import Path

from firmware_host.errors import RefusedError
from firmware_host.files import check_exportable, write_atomically
from firmware_host.home import Home, now
from firmware_host.store import keys
from firmware_host.store.keys import PublicKey
from firmware_host.store.standards import WARNING_DAYS
from procedures.core.text import Text

FOLDER = "keys"  # holds the private key file, inside the home folder
UNUSABLE_KEY_ADVICE = Text(
    "Nothing is issued until an approver imports or creates a key, under More → Signing key."
)
WHAT_SELF_SIGNED_PROVES = Text(
    "A self-signed key proves that a file has not changed since this key signed it. It does not "
    "prove whose key it is: anyone can make one in the laboratory's name, so PDF readers call the "
    "signer unknown. Give clients the fingerprint by another route. It is not a certified "
    "electronic seal."
)
MISSING = Text("The signing key is missing from this bench; no backup holds it.")
NO_SM2 = Text("SM2 keys and seals are not supported: only RSA and ECDSA are.")


def relative_path_of(key: PublicKey) -> str:
    """Return the path of a key's private key file, relative to the home folder."""
    return f"{FOLDER}/{key.fingerprint[:16]}.pem"


def path_of(home: Home, key: PublicKey) -> Path:
    """Return the full path of a key's private key file."""
    return home.folder / relative_path_of(key)


def why_unusable(home: Home, key: PublicKey) -> Text | None:
    """Return why a key cannot sign now (its file is missing, or it is out of date), or None."""
    if not path_of(home, key).is_file():
        return MISSING
    return why_out_of_date(key)


def why_out_of_date(key: PublicKey) -> Text | None:
    """Return a message if a key has expired or is not valid yet, or else None."""
    if now() > key.valid_until:
        return Text("The signing key expired on {day}.", day=key.last_day)
    if now() < key.valid_from:
        return Text(
            "The signing key is not valid until {day}, and the clock shows {now}.",
            day=f"{key.valid_from.astimezone():%Y-%m-%d %H:%M}",
            now=f"{now():%Y-%m-%d %H:%M}",
        )
    return None


def unusable_key_error(why: Text) -> RefusedError:
    """Return the error to raise for an unusable key: the reason, followed by what to do."""
    return RefusedError(
        "{message} {advice}", code="key-unusable", message=why, advice=UNUSABLE_KEY_ADVICE
    )


def require_usable(home: Home) -> PublicKey | None:
    """Return the current public key, or raise RefusedError if it cannot sign now.

    Return None only if the lab does not sign its documents.
    """
    key = keys.current(home.store)
    if key and (why := why_unusable(home, key)):
        raise unusable_key_error(why)
    return key


def expiry_warning(key: PublicKey) -> Text | None:
    """Return a warning if a key expires within the warning period, or else None."""
    if key.valid_until - now() > datetime.timedelta(days=WARNING_DAYS):
        return None
    return Text("The signing key expires on {day}.", day=key.last_day)


def install(home: Home, key: PublicKey, private_pem: bytes, by: str) -> None:
    """Make a key the lab's signing key: save its file, record it, and delete the previous key.

    The new file is written first and the old one deleted last, so a power cut leaves a working key.
    """
    with home.store.transaction():
        (home.folder / FOLDER).mkdir(mode=0o700, exist_ok=True)
        write_atomically(path_of(home, key), private_pem, mode=0o600)
        if keys.current(home.store) != key:
            keys.save(home.store, key, by)
    _delete_old_key_files(home)


def retire(home: Home, by: str) -> None:
    """Delete the signing key, so that documents are issued without a digital signature."""
    with home.store.transaction():
        if keys.current(home.store) is None:
            raise RefusedError("There is no signing key.", code="no-key")
        keys.save(home.store, None, by)
    _delete_old_key_files(home)


def _delete_old_key_files(home: Home) -> None:
    """Delete every private key file except the current key's."""
    # The write lock ensures that no other program is half way through installing a key.
    with home.store.transaction():
        key = keys.current(home.store)
        for path in (home.folder / FOLDER).glob("*.pem"):
            if key is None or path != path_of(home, key):
                path.unlink()


def export(home: Home, path: Path) -> Path:
    """Write the key's public certificate for clients, and return the path that was written.

    ``path`` is a file, or a folder that exists. A file with other content is never overwritten.
    """
    if (key := keys.current(home.store)) is None:
        raise RefusedError("There is no signing key.", code="no-key")
    check_exportable(path)
    if path.is_dir():
        path /= f"laboratory-{key.fingerprint[:8]}.crt"
    if path.exists() and path.read_bytes() != key.certificate.encode():
        raise RefusedError(
            "{path} is there already. Choose another name.", code="file-exists", path=path
        )
    write_atomically(path, key.certificate.encode())
    return path


def format_fingerprint(fingerprint: str) -> str:
    """Format a fingerprint in groups of eight digits, to make it easier to read."""
    return " ".join(fingerprint[start : start + 8] for start in range(0, len(fingerprint), 8))


def describe_status(home: Home) -> Iterator[Text]:
    """Yield lines that describe the signing key: any problem, its details, and its limitations."""
    if (key := keys.current(home.store)) is None:
        yield Text("There is no signing key, so documents are issued unsigned.")
    else:
        if why := why_unusable(home, key):
            yield Text("✗ {message}", message=unusable_key_error(why))
        for label, value in (
            (Text("Signs as"), key.subject),
            (Text("Certified by"), Text("itself (self-signed)") if key.self_signed else key.issuer),
            (Text("Valid until"), key.last_day),
            (Text("SHA-256 fingerprint"), format_fingerprint(key.fingerprint)),
        ):
            yield Text("{what}: {message}", what=label, message=value)
    if key is None or key.self_signed:
        yield WHAT_SELF_SIGNED_PROVES
    yield NO_SM2
