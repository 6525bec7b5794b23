"""Making a signing key, reading one from PKCS #12, and opening the bench's own."""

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

from firmware_host.errors import RefusedError
from firmware_host.home import Home, now
from firmware_host.inputs.text_files import blaming, read_bytes, squeezed
from firmware_host.lab import keys
from firmware_host.store.keys import PublicKey, current
from procedures.model import MAX_TEXT
from procedures.text import InputError, Text

Private = rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey
BITS, LEAST_BITS, YEARS = 3072, 2048, 10
CURVES = ("secp256r1", "secp384r1", "secp521r1")
MAX_FILE_BYTES, MAX_NAME_BYTES = 1_000_000, 64
SM_ARC, SM_ARC_DER = "1.2.156.10197", bytes.fromhex("2a811ccf55")  # SM2, SM3 and SM4
PKCS_7_DER = bytes.fromhex("2a864886f70d0107")


class WrongPasswordError(InputError):
    code = "wrong-password"


@dataclass(frozen=True)
class Key:
    private: Private
    chain: tuple[x509.Certificate, ...]  # its own certificate first

    @property
    def public(self) -> PublicKey:
        own = self.chain[0]
        return PublicKey(
            fingerprint=fingerprint(own),
            subject=name_in(own.subject),
            issuer=name_in(own.issuer),
            self_signed=own.subject == own.issuer,
            valid_from=own.not_valid_before_utc,
            valid_until=own.not_valid_after_utc,
            certificate=b"".join(c.public_bytes(pem.Encoding.PEM) for c in self.chain).decode(),
        )

    def private_bytes(self, encoding: pem.Encoding = pem.Encoding.PEM) -> bytes:
        return self.private.private_bytes(encoding, pem.PrivateFormat.PKCS8, pem.NoEncryption())


def fingerprint(certificate: x509.Certificate) -> str:
    return certificate.fingerprint(hashes.SHA256()).hex()


def printable(text: str) -> str:
    """Anyone can write a certificate or a signature, and put anything in it."""
    return "".join(filter(str.isprintable, text))[:MAX_TEXT]


def name_in(name: x509.Name) -> str:
    with warnings.catch_warnings(action="ignore"):  # of a long Chinese name
        common = name.get_attributes_for_oid(NameOID.COMMON_NAME)
    return printable(str(common[0].value) if common else name.rfc4514_string())


def create(home: Home, by: str, *, replace: bool = False) -> None:
    old = current(home.store)
    if old and not replace and not _cannot_sign(home):
        raise RefusedError(
            "There is a signing key already, and nothing was changed. [→ to replace it, add "
            "--replace]",
            code="key-exists",
        )
    home.reread_lab()
    if not home.settings.lab.name:
        raise RefusedError(
            "A key needs the laboratory's name, under More → Settings. [→ lab.name in bench.toml]",
            code="lab-details-missing",
        )
    key = _self_signed("SIMULATED " * home.settings.simulated + home.settings.lab.name)
    keys.adopt(home, key.public, key.private_bytes(), by)


def _cannot_sign(home: Home) -> bool:
    try:
        load(home)
    except RefusedError:
        return True
    return False


def _self_signed(lab: str) -> Key:
    private = rsa.generate_private_key(public_exponent=65537, key_size=BITS)
    public, short = private.public_key(), lab.encode()[:MAX_NAME_BYTES].decode(errors="ignore")
    name = x509.Name(
        [
            x509.NameAttribute(NameOID.COUNTRY_NAME, "CN"),
            x509.NameAttribute(NameOID.COMMON_NAME, short),
        ]
    )
    only_signing = x509.KeyUsage(True, True, *[False] * 7)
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
    """Gives what is worth a warning."""
    with blaming(path):
        key = _checked(_unpacked(read_bytes(path, MAX_FILE_BYTES), password))
    keys.adopt(home, key.public, key.private_bytes(), by)
    found, signer = [], key.public.subject
    if not (usage := _usage(key.chain[0])) or not usage.digital_signature:
        found.append(
            Text(
                "Its certificate does not state the use “digital signature”, so PTB's software "
                "will not accept the XML's signature."
            )
        )
    lab = home.settings.lab
    if not any(name and squeezed(name) in squeezed(signer) for name in (lab.name, lab.name_en)):
        found.append(Text("It signs as “{name}”, which is not the laboratory's name.", name=signer))
    return found


def needs_password(path: Path) -> bool:
    try:
        _unpacked(read_bytes(path, MAX_FILE_BYTES), "")
    except InputError as error:
        return isinstance(error, WrongPasswordError)
    return False


def _unpacked(data: bytes, password: str) -> Key:
    no_sm2 = InputError("{message}", message=keys.NO_SM2)
    if not data.startswith(b"\x30") or PKCS_7_DER not in data[:40]:
        raise InputError(
            "is not a PKCS #12 file (.pfx or .p12). Export the certificate with its private key."
        )
    try:
        with warnings.catch_warnings(action="ignore"):  # Windows writes BER
            private, own, above = pkcs12.load_key_and_certificates(data, password.encode() or None)
    except (ValueError, UnsupportedAlgorithm) as error:
        if SM_ARC in str(error) or SM_ARC_DER in data:
            raise no_sm2 from None
        if isinstance(error, UnsupportedAlgorithm):
            raise _unsupported() from None
        raise WrongPasswordError("the password is wrong, or the file is damaged") from None
    if private is None or own is None:
        raise InputError("does not hold both a private key and its certificate")
    if not isinstance(private, Private):
        raise _unsupported()
    return Key(private, _chain(own, above))


def _chain(own: x509.Certificate, others: list[x509.Certificate]) -> tuple[x509.Certificate, ...]:
    """In order, and without any that have nothing to do with it."""
    chain, by_subject = [own], {each.subject: each for each in others}
    while chain[-1].issuer != chain[-1].subject and (
        above := by_subject.pop(chain[-1].issuer, None)
    ):
        chain.append(above)
    return tuple(chain)


def _unsupported() -> InputError:
    return InputError(
        "must hold an RSA key of {bits} bits or more, or an ECDSA key on P-256, P-384 or P-521",
        bits=LEAST_BITS,
    )


def _checked(key: Key) -> Key:
    private = key.private
    if isinstance(private, rsa.RSAPrivateKey):
        strong = private.key_size >= LEAST_BITS
    else:
        strong = private.curve.name in CURVES
    if not strong:
        raise _unsupported()
    usage = _usage(key.chain[0])
    if usage and not (usage.digital_signature or usage.content_commitment):
        raise InputError("holds a key whose certificate does not allow signing")
    if why := keys.out_of_date(key.public):
        raise InputError("{message}", message=why)
    return key


def _usage(certificate: x509.Certificate) -> x509.KeyUsage | None:
    found = (each.value for each in certificate.extensions)
    return next((each for each in found if isinstance(each, x509.KeyUsage)), None)


def load(home: Home) -> Key | None:
    """None only if the lab does not sign."""
    if (public := keys.usable(home)) is None:
        return None
    path = keys.path_of(home, public)
    chain = tuple(x509.load_pem_x509_certificates(public.certificate.encode()))
    try:
        if path.stat().st_mode & 0o077:  # as after a copy by way of a USB stick
            path.chmod(0o600)
        private = _private_in(path.read_bytes())
    except (OSError, ValueError, TypeError, UnsupportedAlgorithm):
        private = None
    if not isinstance(private, Private) or private.public_key() != chain[0].public_key():
        raise keys.refusal(Text("The signing key's file is damaged, or cannot be read."))
    return Key(private, chain)


@lru_cache(maxsize=1)
def _private_in(data: bytes) -> object:
    """Checking an RSA key takes longer than signing with it."""
    return pem.load_pem_private_key(data, None)
