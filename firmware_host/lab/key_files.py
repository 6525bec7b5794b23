"""Creating a signing key, importing one from a PKCS #12 file, and loading the bench's own."""

import datetime
import warnings
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives import serialization as pem
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from cryptography.x509.oid import NameOID

from firmware_host.errors import RefusedError, error_context
from firmware_host.home import Home, now
from firmware_host.importers.text_files import comparison_key, read_bytes
from firmware_host.lab import signing_key
from firmware_host.store.keys import PublicKey, current
from procedures.core.fields import MAX_TEXT
from procedures.core.text import InputError, Text

PrivateKey = rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey
BITS = 3072  # the size of a new RSA key
LEAST_BITS = 2048  # the smallest RSA key that can be imported
YEARS = 10  # how long a new self-signed certificate is valid
CURVES = ("secp256r1", "secp384r1", "secp521r1")  # those on which an ECDSA key can be imported
MAX_FILE_BYTES = 1_000_000
MAX_NAME_BYTES = 64  # the limit for a certificate's common name
# The object identifier prefix of the Chinese algorithms SM2, SM3 and SM4, as text and as DER.
SM_ARC = "1.2.156.10197"
SM_ARC_DER = bytes.fromhex("2a811ccf55")
# The object identifier prefix of PKCS #7, which is near the start of every PKCS #12 file.
PKCS_7_DER = bytes.fromhex("2a864886f70d0107")


class WrongPasswordError(InputError):
    """A PKCS #12 file could not be decrypted: the password is wrong, or the file is damaged."""

    code = "wrong-password"


@dataclass(frozen=True)
class Key:
    """A private signing key with its certificate chain."""

    private: PrivateKey
    chain: tuple[x509.Certificate, ...]  # its own certificate first

    @property
    def public(self) -> PublicKey:
        """The key's public details and certificates, as the audit log stores them."""
        own = self.chain[0]
        chain_pem = b"".join(cert.public_bytes(pem.Encoding.PEM) for cert in self.chain)
        return PublicKey(
            fingerprint=fingerprint(own),
            subject=common_name(own.subject),
            issuer=common_name(own.issuer),
            self_signed=own.subject == own.issuer,
            valid_from=own.not_valid_before_utc,
            valid_until=own.not_valid_after_utc,
            certificate=chain_pem.decode(),
        )

    def private_bytes(self, encoding: pem.Encoding = pem.Encoding.PEM) -> bytes:
        """Return the private key in PKCS #8 format, unencrypted."""
        return self.private.private_bytes(encoding, pem.PrivateFormat.PKCS8, pem.NoEncryption())


def fingerprint(certificate: x509.Certificate) -> str:
    """Return a certificate's SHA-256 fingerprint in hexadecimal."""
    return certificate.fingerprint(hashes.SHA256()).hex()


def strip_unprintable(text: str) -> str:
    """Return untrusted text without its unprintable characters, and cut to the maximum length.

    Anyone can write a certificate or a digital signature, and put anything in it.
    """
    return "".join(filter(str.isprintable, text))[:MAX_TEXT]


def common_name(name: x509.Name) -> str:
    """Return the common name of an X.509 name, or else the whole name, made safe to show."""
    with warnings.catch_warnings(action="ignore"):  # A long Chinese name causes a warning.
        common = name.get_attributes_for_oid(NameOID.COMMON_NAME)
    return strip_unprintable(str(common[0].value) if common else name.rfc4514_string())


def create(home: Home, by: str, *, replace: bool = False) -> None:
    """Create a self-signed key in the lab's name, and make it the signing key.

    Raise RefusedError if the lab has no name, or if it has a working key and ``replace`` is false.
    """
    old = current(home.store)
    if old and not replace and not _cannot_sign(home):
        raise RefusedError(
            "There is a signing key already, and nothing was changed. [→ to replace it, add "
            "--replace]",
            code="key-exists",
        )
    home.reload_lab_settings()
    if not home.settings.lab.name:
        raise RefusedError(
            "A key needs the laboratory's name, under More → Settings. [→ lab.name in bench.toml]",
            code="lab-details-missing",
        )
    prefix = "SIMULATED " if home.settings.simulated else ""
    key = _generate_self_signed(prefix + home.settings.lab.name)
    signing_key.install(home, key.public, key.private_bytes(), by)


def _cannot_sign(home: Home) -> bool:
    """Return whether the lab has a key that is missing, damaged or outside its validity period."""
    try:
        load(home)
    except RefusedError:
        return True
    return False


def _generate_self_signed(lab_name: str) -> Key:
    """Generate an RSA key and a self-signed certificate, for signing only, in the lab's name."""
    private = rsa.generate_private_key(public_exponent=65537, key_size=BITS)
    public = private.public_key()
    short_name = lab_name.encode()[:MAX_NAME_BYTES].decode(errors="ignore")
    name = x509.Name(
        [
            x509.NameAttribute(NameOID.COUNTRY_NAME, "CN"),
            x509.NameAttribute(NameOID.COMMON_NAME, short_name),
        ]
    )
    only_signing = x509.KeyUsage(
        digital_signature=True,
        content_commitment=True,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        key_cert_sign=False,
        crl_sign=False,
        encipher_only=False,
        decipher_only=False,
    )
    certificate = (
        x509.CertificateBuilder(name, name, public, x509.random_serial_number())
        .not_valid_before(now() - datetime.timedelta(days=1))  # a client's clock may be behind
        .not_valid_after(now() + datetime.timedelta(days=365.25 * YEARS))
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(only_signing, critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(public), critical=False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(public), critical=False)
        .sign(private, hashes.SHA256())
    )
    return Key(private, (certificate,))


def import_key(home: Home, path: Path, password: str, by: str) -> list[Text]:
    """Make the key in a PKCS #12 file the signing key, and return any warnings about it."""
    with error_context(path):
        key = _check_key(parse_pkcs12(read_bytes(path, MAX_FILE_BYTES), password))
    signing_key.install(home, key.public, key.private_bytes(), by)
    key_warnings = []
    signer = key.public.subject
    if not (usage := _key_usage(key.chain[0])) or not usage.digital_signature:
        key_warnings.append(
            Text(
                "Its certificate does not state the use “digital signature”, so PTB's software "
                "will not accept the XML's signature."
            )
        )
    lab = home.settings.lab
    lab_names = [name for name in (lab.name, lab.name_en) if name]
    if not any(comparison_key(name) in comparison_key(signer) for name in lab_names):
        key_warnings.append(
            Text("It signs as “{name}”, which is not the laboratory's name.", name=signer)
        )
    return key_warnings


def needs_password(path: Path) -> bool:
    """Return whether a PKCS #12 file cannot be opened without a password."""
    try:
        parse_pkcs12(read_bytes(path, MAX_FILE_BYTES), "")
    except InputError as error:
        return isinstance(error, WrongPasswordError)
    return False


def parse_pkcs12(data: bytes, password: str) -> Key:
    """Return the key and the certificate chain in a PKCS #12 file, or raise InputError."""
    no_sm2 = InputError("{message}", message=signing_key.NO_SM2)
    if not data.startswith(b"\x30") or PKCS_7_DER not in data[:40]:
        raise InputError(
            "is not a PKCS #12 file (.pfx or .p12). Export the certificate with its private key."
        )
    try:
        # Windows writes BER, which causes a warning.
        with warnings.catch_warnings(action="ignore"):
            private, own, others = pkcs12.load_key_and_certificates(data, password.encode() or None)
    except (ValueError, UnsupportedAlgorithm) as error:
        if SM_ARC in str(error) or SM_ARC_DER in data:
            raise no_sm2 from None
        if isinstance(error, UnsupportedAlgorithm):
            raise unsupported_key_error() from None
        raise WrongPasswordError("the password is wrong, or the file is damaged") from None
    if private is None or own is None:
        raise InputError("does not hold both a private key and its certificate")
    if not isinstance(private, PrivateKey):
        raise unsupported_key_error()
    return Key(private, ordered_chain(own, others))


def ordered_chain(
    own: x509.Certificate, others: list[x509.Certificate]
) -> tuple[x509.Certificate, ...]:
    """Return a certificate followed by its issuers in order, leaving out unrelated certificates."""
    chain = [own]
    by_subject = {certificate.subject: certificate for certificate in others}
    while chain[-1].issuer != chain[-1].subject and chain[-1].issuer in by_subject:
        chain.append(by_subject.pop(chain[-1].issuer))
    return tuple(chain)


def unsupported_key_error() -> InputError:
    """Return the error to raise for an imported key of the wrong kind, or one that is too weak."""
    return InputError(
        "must hold an RSA key of {bits} bits or more, or an ECDSA key on P-256, P-384 or P-521",
        bits=LEAST_BITS,
    )


def _check_key(key: Key) -> Key:
    """Return the key, or raise InputError if it is weak, not for signing, or not valid today."""
    private = key.private
    if isinstance(private, rsa.RSAPrivateKey):
        is_strong = private.key_size >= LEAST_BITS
    else:
        is_strong = private.curve.name in CURVES
    if not is_strong:
        raise unsupported_key_error()
    usage = _key_usage(key.chain[0])
    if usage and not (usage.digital_signature or usage.content_commitment):
        raise InputError("holds a key whose certificate does not allow signing")
    if why := signing_key.why_out_of_date(key.public):
        raise InputError("{message}", message=why)
    return key


def _key_usage(certificate: x509.Certificate) -> x509.KeyUsage | None:
    """Return a certificate's key usage extension, or None if it has none."""
    values = (extension.value for extension in certificate.extensions)
    return next((value for value in values if isinstance(value, x509.KeyUsage)), None)


def load(home: Home) -> Key | None:
    """Load the lab's signing key from its file, or return None if the lab does not sign.

    Raise RefusedError if the key is missing, damaged or outside its validity period.
    """
    if (public := signing_key.require_usable(home)) is None:
        return None
    path = signing_key.path_of(home, public)
    chain = tuple(x509.load_pem_x509_certificates(public.certificate.encode()))
    try:
        if path.stat().st_mode & 0o077:  # Others can read it, as after a copy via a USB stick.
            path.chmod(0o600)
        private = _parse_private_key(path.read_bytes())
    except (OSError, ValueError, TypeError, UnsupportedAlgorithm):
        private = None
    if not isinstance(private, PrivateKey) or private.public_key() != chain[0].public_key():
        raise signing_key.unusable_key_error(
            Text("The signing key's file is damaged, or cannot be read.")
        )
    return Key(private, chain)


@lru_cache(maxsize=1)
def _parse_private_key(data: bytes) -> object:
    """Parse a PEM private key. It is cached, as validating an RSA key takes longer than signing."""
    return pem.load_pem_private_key(data, None)
