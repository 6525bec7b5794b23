"""Digital signatures: PAdES on a PDF, and on the XML a plain one, the only kind that PTB reads."""

import base64
import io
import logging
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Literal

from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.serialization import Encoding
from lxml import etree
from signxml.algorithms import SignatureMethod
from signxml.signer import XMLSigner
from signxml.verifier import SignatureConfiguration, XMLVerifier

from firmware_host.lab.key_files import Key, fingerprint, name_in, printable

with warnings.catch_warnings(action="ignore"):  # of DSA, which it imports and we do not use
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.pdf_utils.reader import PdfFileReader
    from pyhanko.sign.fields import SigSeedSubFilter
    from pyhanko.sign.signers.pdf_cms import Signer
    from pyhanko.sign.signers.pdf_signer import PdfSignatureMetadata, PdfSigner
    from pyhanko.sign.validation.generic_cms import validate_sig_integrity
    from pyhanko.sign.validation.status import SignatureCoverageLevel
    from pyhanko_certvalidator.registry import SimpleCertificateStore

DS, DCC = "{http://www.w3.org/2000/09/xmldsig#}", "{https://ptb.de/dcc}"
SIMULATED = "SIMULATED"
logging.getLogger("pyhanko").addHandler(logging.NullHandler())  # or it writes over the screen


@dataclass(frozen=True)
class Seal:
    """What a file's own signature shows. Whose key that is, only its fingerprint can tell."""

    state: Literal["unsigned", "broken", "intact"]
    fingerprint: str = ""
    signer: str = ""
    number: str = ""  # of the job, as it was signed
    simulated: bool = False


class _Signer(Signer):
    """pyHanko's own would load and check the key again for each file, which takes 0.2 s."""

    def __init__(self, key: Key) -> None:
        own, *above = (asn1_x509.Certificate.load(c.public_bytes(Encoding.DER)) for c in key.chain)
        chain = SimpleCertificateStore.from_certs(above)  # type: ignore[no-untyped-call]
        super().__init__(signing_cert=own, cert_registry=chain)
        self._private = key.private

    async def async_sign_raw(
        self, data: bytes, digest_algorithm: str, dry_run: bool = False
    ) -> bytes:
        if isinstance(self._private, rsa.RSAPrivateKey):
            return self._private.sign(data, padding.PKCS1v15(), SHA256())
        return self._private.sign(data, ec.ECDSA(SHA256()))


def sign_pdf(data: bytes, key: Key, number: str, *, simulated: bool = False) -> bytes:
    about = PdfSignatureMetadata(
        field_name="Laboratory",
        md_algorithm="sha256",
        subfilter=SigSeedSubFilter.PADES,
        reason=number,
        location=SIMULATED if simulated else None,
    )
    signer = PdfSigner(about, _Signer(key))
    writer = IncrementalPdfFileWriter(io.BytesIO(data + b"\n"))  # PDF/A wants one after %%EOF
    with ThreadPoolExecutor(1) as thread:  # it runs an event loop, and the screen's thread has one
        return bytes(thread.submit(signer.sign_pdf, writer).result().getvalue())


def sign_xml(data: bytes, key: Key) -> bytes:
    is_rsa = isinstance(key.private, rsa.RSAPrivateKey)
    method = SignatureMethod.RSA_SHA256 if is_rsa else SignatureMethod.ECDSA_SHA256
    signer = XMLSigner(signature_algorithm=method)
    signed = signer.sign(etree.fromstring(data), key=key.private, cert=list(key.chain))
    return bytes(etree.tostring(signed, encoding="utf-8", xml_declaration=True)) + b"\n"


def seal_of(data: bytes) -> Seal:
    """Whether the certificate is still in date is not asked: it was, when it signed."""
    try:
        return _of_pdf(data) if is_pdf(data) else _of_xml(data)
    except Exception:  # a file that has been tampered with can upset a parser in any way
        return Seal("broken")


def is_pdf(data: bytes) -> bool:
    return b"%PDF-" in data[:1024]


def _intact(certificate: x509.Certificate, number: object, *, simulated: bool) -> Seal:
    signer, job = name_in(certificate.subject), printable(str(number or ""))
    return Seal("intact", fingerprint(certificate), signer, job, simulated)


def _of_pdf(data: bytes) -> Seal:
    if not (signatures := PdfFileReader(io.BytesIO(data), strict=False).embedded_signatures):
        return Seal("unsigned")
    first = signatures[0]
    sound = validate_sig_integrity(
        first.signer_info, first.signer_cert, "data", first.compute_digest()
    )
    if not all(sound) or first.evaluate_signature_coverage() != SignatureCoverageLevel.ENTIRE_FILE:
        return Seal("broken")
    certificate = x509.load_der_x509_certificate(first.signer_cert.dump())
    about = first.sig_object
    return _intact(certificate, about.get("/Reason"), simulated=about.get("/Location") == SIMULATED)


def _of_xml(data: bytes) -> Seal:
    root = etree.fromstring(data, etree.XMLParser(resolve_entities=False, no_network=True))
    if (signature := root.find(f"{DS}Signature")) is None:
        return Seal("unsigned")
    if [each.get("URI") for each in signature.iter(f"{DS}Reference")] != [""]:
        return Seal("broken")  # it covers a part, and the rest could be anything
    text = signature.findtext(f".//{DS}X509Certificate")
    certificate = x509.load_der_x509_certificate(base64.b64decode(text))
    when = SignatureConfiguration(location="./", verification_time=certificate.not_valid_before_utc)
    XMLVerifier().verify(data, x509_cert=certificate, expect_config=when)
    simulated = root.find(".//*[@refType='calbench_simulated']") is not None
    return _intact(certificate, root.findtext(f".//{DCC}uniqueIdentifier"), simulated=simulated)
