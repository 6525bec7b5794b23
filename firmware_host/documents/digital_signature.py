"""Adds and checks digital signatures on documents.

A PDF gets a PAdES signature. The XML gets a plain XML signature, the only kind that PTB reads.
"""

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

from firmware_host.lab.key_files import Key, common_name, fingerprint, strip_unprintable

# pyHanko warns about DSA, which it imports and we do not use.
with warnings.catch_warnings(action="ignore"):
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.pdf_utils.reader import PdfFileReader
    from pyhanko.sign.fields import SigSeedSubFilter
    from pyhanko.sign.signers.pdf_cms import Signer
    from pyhanko.sign.signers.pdf_signer import PdfSignatureMetadata, PdfSigner
    from pyhanko.sign.validation.generic_cms import validate_sig_integrity
    from pyhanko.sign.validation.status import SignatureCoverageLevel
    from pyhanko_certvalidator.registry import SimpleCertificateStore

# The XML namespaces of signatures and of the Digital Calibration Certificate.
DS, DCC = "{http://www.w3.org/2000/09/xmldsig#}", "{https://ptb.de/dcc}"
# The location given in the signature of a simulated job's PDF.
SIMULATED = "SIMULATED"
# Without a handler, pyHanko's log messages would be written over the screen.
logging.getLogger("pyhanko").addHandler(logging.NullHandler())


@dataclass(frozen=True)
class SignatureInfo:
    """The result of checking a file's digital signature.

    Only the fingerprint tells whose key signed it, since anyone can make a key in any name.
    """

    state: Literal["unsigned", "broken", "intact"]
    fingerprint: str = ""  # of the signing key's certificate
    signer: str = ""  # the name in that certificate
    number: str = ""  # the job number that was signed
    simulated: bool = False


class _Signer(Signer):
    """A pyHanko signer that uses a key which is already loaded.

    pyHanko's own would load and check the key again for each file, which takes 0.2 s.
    """

    def __init__(self, key: Key) -> None:
        own, *issuers = (
            asn1_x509.Certificate.load(certificate.public_bytes(Encoding.DER))
            for certificate in key.chain
        )
        chain = SimpleCertificateStore.from_certs(issuers)  # type: ignore[no-untyped-call]
        super().__init__(signing_cert=own, cert_registry=chain)
        self._private = key.private

    async def async_sign_raw(
        self, data: bytes, digest_algorithm: str, dry_run: bool = False
    ) -> bytes:
        """Return the SHA-256 signature of the data, by RSA or ECDSA according to the key."""
        if isinstance(self._private, rsa.RSAPrivateKey):
            return self._private.sign(data, padding.PKCS1v15(), SHA256())
        return self._private.sign(data, ec.ECDSA(SHA256()))


def sign_pdf(data: bytes, key: Key, number: str, *, simulated: bool = False) -> bytes:
    """Return the PDF with a PAdES digital signature added.

    The signature records the job's number, and whether the job was simulated.
    """
    metadata = PdfSignatureMetadata(
        field_name="Laboratory",
        md_algorithm="sha256",
        subfilter=SigSeedSubFilter.PADES,
        reason=number,
        location=SIMULATED if simulated else None,
    )
    signer = PdfSigner(metadata, _Signer(key))
    # PDF/A requires a newline after %%EOF.
    writer = IncrementalPdfFileWriter(io.BytesIO(data + b"\n"))
    # pyHanko runs an event loop, and the screen's thread already has one.
    with ThreadPoolExecutor(1) as thread:
        return bytes(thread.submit(signer.sign_pdf, writer).result().getvalue())


def sign_xml(data: bytes, key: Key) -> bytes:
    """Return the XML with an enveloped digital signature that covers the whole document."""
    is_rsa = isinstance(key.private, rsa.RSAPrivateKey)
    method = SignatureMethod.RSA_SHA256 if is_rsa else SignatureMethod.ECDSA_SHA256
    signer = XMLSigner(signature_algorithm=method)
    signed = signer.sign(etree.fromstring(data), key=key.private, cert=list(key.chain))
    return bytes(etree.tostring(signed, encoding="utf-8", xml_declaration=True)) + b"\n"


def inspect_signature(data: bytes) -> SignatureInfo:
    """Check the digital signature of a PDF or XML file, and return its state and signer.

    Whether the key's certificate has expired is not checked, because it was valid at signing.
    """
    try:
        return _inspect_pdf(data) if is_pdf(data) else _inspect_xml(data)
    except Exception:  # a file that has been tampered with can upset a parser in any way
        return SignatureInfo("broken")


def is_pdf(data: bytes) -> bool:
    """Return whether the data has a PDF header in its first kilobyte."""
    return b"%PDF-" in data[:1024]


def _intact_signature(
    certificate: x509.Certificate, number: object, *, simulated: bool
) -> SignatureInfo:
    """Return the description of a valid signature that was made with this certificate's key."""
    signer = common_name(certificate.subject)
    job_number = strip_unprintable(str(number or ""))
    return SignatureInfo("intact", fingerprint(certificate), signer, job_number, simulated)


def _inspect_pdf(data: bytes) -> SignatureInfo:
    """Check a PDF's first signature, which must cover the entire file to count as intact."""
    if not (signatures := PdfFileReader(io.BytesIO(data), strict=False).embedded_signatures):
        return SignatureInfo("unsigned")
    signature = signatures[0]
    checks = validate_sig_integrity(
        signature.signer_info, signature.signer_cert, "data", signature.compute_digest()
    )
    if (
        not all(checks)
        or signature.evaluate_signature_coverage() != SignatureCoverageLevel.ENTIRE_FILE
    ):
        return SignatureInfo("broken")
    certificate = x509.load_der_x509_certificate(signature.signer_cert.dump())
    metadata = signature.sig_object
    return _intact_signature(
        certificate, metadata.get("/Reason"), simulated=metadata.get("/Location") == SIMULATED
    )


def _inspect_xml(data: bytes) -> SignatureInfo:
    """Check an XML file's signature, which must cover all of it. Raise if it is invalid."""
    root = etree.fromstring(data, etree.XMLParser(resolve_entities=False, no_network=True))
    if (signature := root.find(f"{DS}Signature")) is None:
        return SignatureInfo("unsigned")
    if [reference.get("URI") for reference in signature.iter(f"{DS}Reference")] != [""]:
        return SignatureInfo("broken")  # it covers only a part, so the rest could be anything
    encoded = signature.findtext(f".//{DS}X509Certificate")
    certificate = x509.load_der_x509_certificate(base64.b64decode(encoded))
    config = SignatureConfiguration(
        location="./", verification_time=certificate.not_valid_before_utc
    )
    XMLVerifier().verify(data, x509_cert=certificate, expect_config=config)
    simulated = root.find(".//*[@refType='calbench_simulated']") is not None
    return _intact_signature(
        certificate, root.findtext(f".//{DCC}uniqueIdentifier"), simulated=simulated
    )
