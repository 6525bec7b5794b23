"""Helpers that set up a lab's details, pictures and signing keys, and run third-party tools."""

import datetime
import io
import shutil
import subprocess
from functools import cache

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from PIL import Image
from pypdf import PdfReader

from firmware_host.documents import images
from firmware_host.jobs import measuring
from firmware_host.lab import people
from procedures.core.worksheet_to_job import job_from_worksheet
from tests.helpers import APPROVER, BELL, CALIBRATOR, CHECKER, SIEVE, example_worksheet, need

DETAILS = {
    "name_en": "Example Institute",
    "phone": "029-8888 0000",
    "postcode": "710000",
    "email": "lab@example.cn",
    "authorisation": "（陕）法计（2026）0001号",
    "accreditation": "CNAS L0000",
}
# Each picture has its own width in pixels, by which it is recognised in a PDF.
WIDTHS = {
    "logo": 61,
    "seal": 62,
    "accreditation_mark": 63,
    "校准员甲": 71,
    "核验员乙": 72,
    "批准人丙": 73,
}


def picture(path, width=60, mode="RGB", **options):
    """Write a plain picture of this width, and return its path."""
    Image.new("RGB", (width, 40), "darkred").convert(mode).save(path, **options)
    return path


def set_lab_settings(home, **settings):
    """Change settings in the [lab] section."""
    home.change_settings({("lab", key): value for key, value in settings.items()})


def add_staff(home):
    """Add a calibrator, a checker and an approver, each with the PIN 123456."""
    for person in (CALIBRATOR, CHECKER, APPROVER):
        people.add(home, person.name, person.roles, "123456", "shell")


def add_every_detail(home):
    """Give the lab staff, and every optional detail and picture that a certificate can show."""
    add_staff(home)
    set_lab_settings(
        home, **DETAILS, accredited=[SIEVE, BELL], declarations=["异议请于十五日内提出。"]
    )
    people.set_post(home, APPROVER.name, "技术负责人", "shell")
    for name, width in WIDTHS.items():
        set_picture = images.set_picture if name.isascii() else images.set_signature_picture
        set_picture(home, name, picture(home.folder.parent / f"{width}.png", width), "shell")


def pictures_in(pdf):
    """Return the names, as in WIDTHS, of the pictures that a PDF holds."""
    widths = {
        image.image.width for page in PdfReader(io.BytesIO(pdf)).pages for image in page.images
    }
    return {name for name, width in WIDTHS.items() if width in widths}


def run_tool(*command, data=None):
    """Run a third-party program with ``data`` as its input, and return its standard output."""
    need(shutil.which(command[0]), command[0])
    return subprocess.run(list(map(str, command)), input=data, capture_output=True).stdout


@cache
def rsa_key(bits=2048, n=0):
    """Return an RSA key, cached because it is slow to make. Each ``n`` gives a different key."""
    return rsa.generate_private_key(65537, bits)


def certificate(key, name, *, by=None, days=(-1, 365), usage="digital_signature"):
    """Return an X.509 certificate for a key, self-signed unless ``by`` gives an issuer's key and
    name.

    ``days`` gives the start and end of its validity, counted from now. The usage "key_cert_sign"
    makes it an authority's certificate.
    """
    signer, issuer = by or (key, name)
    start, end = (datetime.datetime.now(datetime.UTC) + datetime.timedelta(n) for n in days)
    names = (x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, n)]) for n in (issuer, name))
    builder = x509.CertificateBuilder(
        *names, key.public_key(), x509.random_serial_number(), start, end
    )
    # KeyUsage's nine flags in order, with "-" for those that no test sets.
    uses = ["digital_signature", "-", "key_encipherment", "-", "-", "key_cert_sign", "-", "-", "-"]
    if usage:
        builder = builder.add_extension(x509.KeyUsage(*(use == usage for use in uses)), True)
    builder = builder.add_extension(x509.BasicConstraints(usage == "key_cert_sign", None), True)
    return builder.sign(signer, hashes.SHA256())


def write_p12(path, key=None, own=None, above=(), password="", **about):
    """Write a PKCS #12 file with a key and its certificates, and return its path.

    ``own`` is the key's certificate, and ``above`` holds those of its issuers. Without ``own``, a
    certificate is made with the options in ``about``.
    """
    key = key or rsa_key()
    own = own or certificate(key, "示例计量所", **about)
    if password:
        encryption = serialization.BestAvailableEncryption(password.encode())
    else:
        encryption = serialization.NoEncryption()
    path.write_bytes(pkcs12.serialize_key_and_certificates(b"", key, own, above, encryption))
    return path


def add_job(home, procedure, client, serial, day, **more):
    """Import a procedure's example worksheet with other details, and return the job's number."""
    content = example_worksheet(procedure) | {"date": day, "received": None} | more
    content["customer"]["name"] = client
    content["instrument"]["serial"] = serial
    return measuring.import_job(home, job_from_worksheet(content))
