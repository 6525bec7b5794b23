"""The certificate with which the office pages are served over HTTPS: the bench's, or the lab's."""

import datetime
import ipaddress
import ssl
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from firmware_host.errors import error_context
from firmware_host.files import write_atomically
from firmware_host.home import Home, now
from firmware_host.importers.text_files import read_bytes
from firmware_host.lab import key_files
from firmware_host.lab.key_files import Key, PrivateKey
from firmware_host.lab.office import FOLDER
from firmware_host.lab.signing_key import format_fingerprint
from firmware_host.store import events
from procedures.core.text import InputError, Text

FILE = f"{FOLDER}/https.pem"  # the private key, and then the chain of certificates
# The dates of the bench's own certificate are fixed, because a Pi's clock may be wrong.
VALID_FROM = datetime.datetime(2025, 1, 1)
VALID_UNTIL = datetime.datetime(2049, 12, 31)


@dataclass(frozen=True)
class HttpsCertificate:
    """The certificate of the office pages."""

    path: Path  # of the PEM file that also has its private key
    fingerprint: str  # its SHA-256, in hexadecimal
    names: tuple[str, ...]  # the host names and IP addresses that it is for
    valid_until: datetime.date
    is_self_signed: bool

    @property
    def description(self) -> Text:
        """Its fingerprint, to compare with the one that a browser shows, and its last day."""
        return Text(
            "Its certificate is valid until {day}, and has the SHA-256 fingerprint\n{fingerprint}",
            day=self.valid_until,
            fingerprint=format_fingerprint(self.fingerprint),
        )


def current(folder: Path) -> HttpsCertificate | None:
    """Return a home's certificate, or None if it has none that a server could use."""
    path = folder / FILE
    try:
        _check_usable(path)
        own = x509.load_pem_x509_certificates(path.read_bytes())[0]
    except (OSError, ValueError):
        return None
    return HttpsCertificate(
        path,
        key_files.fingerprint(own),
        _names_in(own),
        own.not_valid_after_utc.date(),
        is_self_signed=own.subject == own.issuer,
    )


def _check_usable(path: Path) -> None:
    """Raise OSError unless a PEM file has a certificate and its key, strong enough for TLS."""
    ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(path, password="")


def _names_in(certificate: x509.Certificate) -> tuple[str, ...]:
    """Return the host names and IP addresses that a certificate is for."""
    for extension in certificate.extensions:
        if isinstance(names := extension.value, x509.SubjectAlternativeName):
            hosts = names.get_values_for_type(x509.DNSName)
            addresses = map(str, names.get_values_for_type(x509.IPAddress))
            return tuple(key_files.strip_unprintable(name).lower() for name in (*hosts, *addresses))
    return ()


def create(home: Home, names: Iterable[str], by: str) -> None:
    """Make a self-signed certificate for these host names and addresses, in place of any other.

    Anyone on the network can read it, so it does not name the lab.
    """
    private = ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, "calbench")])
    alternatives = [_general_name(name) for name in dict.fromkeys(names) if name.isascii()]
    certificate = (
        x509.CertificateBuilder(subject, subject, private.public_key(), x509.random_serial_number())
        .not_valid_before(VALID_FROM)
        .not_valid_after(VALID_UNTIL)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .add_extension(x509.SubjectAlternativeName(alternatives), critical=False)
        .sign(private, hashes.SHA256())
    )
    _install(home, Key(private, (certificate,)), by)


def _general_name(name: str) -> x509.GeneralName:
    """Return a host name or an IP address in the form that a certificate holds."""
    try:
        return x509.IPAddress(ipaddress.ip_address(name))
    except ValueError:
        return x509.DNSName(name)


def import_file(home: Home, path: Path, password: str, by: str) -> None:
    """Use the certificate and key in a PKCS #12 or PEM file, in place of any other."""
    with error_context(path):
        key = _parse(read_bytes(path, key_files.MAX_FILE_BYTES), password)
        own = key.chain[0]
        if not own.not_valid_before_utc <= now() <= own.not_valid_after_utc:
            raise InputError(
                "holds a certificate that is valid only from {first} to {last}",
                first=own.not_valid_before_utc.date(),
                last=own.not_valid_after_utc.date(),
            )
        if not _names_in(own):
            raise InputError(
                "holds a certificate that names no server, so browsers would refuse it"
            )
        _install(home, key, by)


def needs_password(path: Path) -> bool:
    """Return whether a certificate's file cannot be opened without a password."""
    try:
        _parse(read_bytes(path, key_files.MAX_FILE_BYTES), "")
    except InputError as error:
        return isinstance(error, key_files.WrongPasswordError)
    return False


def _parse(data: bytes, password: str) -> Key:
    """Return the key and the certificates in a PKCS #12 or PEM file, or raise InputError."""
    if b"-----BEGIN" not in data:
        return key_files.parse_pkcs12(data, password)
    if b"PRIVATE KEY-----" not in data or b"CERTIFICATE-----" not in data:
        raise InputError("does not hold both a private key and its certificate")
    is_encrypted = b"ENCRYPTED" in data
    try:
        private = serialization.load_pem_private_key(
            data, password.encode() if is_encrypted else None
        )
        certificates = x509.load_pem_x509_certificates(data)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        raise key_files.WrongPasswordError(
            "the password is wrong, or the file is damaged"
        ) from None
    if not isinstance(private, PrivateKey):
        raise key_files.unsupported_key_error()
    for own in certificates:
        if own.public_key() == private.public_key():
            return Key(private, key_files.ordered_chain(own, certificates))
    raise InputError("does not hold both a private key and its certificate")


def _install(home: Home, key: Key, by: str) -> None:
    """Try a key as a server would, and then save it and record its fingerprint."""
    pem = key.private_bytes() + key.public.certificate.encode()
    with tempfile.NamedTemporaryFile(dir=home.folder) as trial:
        trial.write(pem)
        trial.flush()
        try:
            _check_usable(Path(trial.name))
        except ssl.SSLError as error:
            raise InputError("cannot be used for HTTPS ({cause})", cause=error.reason) from None
    with home.store.transaction():
        events.add(home.store, "office-certificate", by, fingerprint=key.public.fingerprint[:16])
        write_atomically(home.folder / FILE, pem, mode=0o600)
