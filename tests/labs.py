"""A lab with everything on its certificate, its keys, and other people's tools to read them."""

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

from firmware_host.documents import dressing
from firmware_host.lab import people
from tests.helpers import APPROVER, BELL, CALIBRATOR, CHECKER, SIEVE, need

DETAILS = {
    "name_en": "Example Institute",
    "phone": "029-8888 0000",
    "postcode": "710000",
    "email": "lab@example.cn",
    "authorisation": "（陕）法计（2026）0001号",
    "accreditation": "CNAS L0000",
}
# Each picture is known by its width in pixels.
WIDTHS = {
    "logo": 61,
    "seal": 62,
    "accreditation_mark": 63,
    "校准员甲": 71,
    "核验员乙": 72,
    "批准人丙": 73,
}


def picture(path, width=60, mode="RGB", **options):
    Image.new("RGB", (width, 40), "darkred").convert(mode).save(path, **options)
    return path


def lab_has(home, **settings):
    home.change_settings({("lab", key): value for key, value in settings.items()})


def staff(home):
    for each in (CALIBRATOR, CHECKER, APPROVER):
        people.add(home, each.name, each.roles, "123456", "shell")


def dress(home):
    staff(home)
    lab_has(home, **DETAILS, accredited=[SIEVE, BELL], declarations=["异议请于十五日内提出。"])
    people.set_post(home, APPROVER.name, "技术负责人", "shell")
    for name, width in WIDTHS.items():
        keep = dressing.set_picture if name.isascii() else dressing.set_autograph
        keep(home, name, picture(home.folder.parent / f"{width}.png", width), "shell")


def shown(pdf):
    """Whose pictures it holds."""
    widths = {
        image.image.width for page in PdfReader(io.BytesIO(pdf)).pages for image in page.images
    }
    return {name for name, width in WIDTHS.items() if width in widths}


def tool(*command, data=None):
    need(shutil.which(command[0]), command[0])
    return subprocess.run(list(map(str, command)), input=data, capture_output=True).stdout


@cache
def rsa_key(bits=2048, n=0):
    return rsa.generate_private_key(65537, bits)


def certificate(key, name, *, by=None, days=(-1, 365), usage="digital_signature"):
    """``by`` is the issuer's key and name. The usage key_cert_sign makes an authority."""
    signer, issuer = by or (key, name)
    start, end = (datetime.datetime.now(datetime.UTC) + datetime.timedelta(n) for n in days)
    names = (x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, n)]) for n in (issuer, name))
    built = x509.CertificateBuilder(
        *names, key.public_key(), x509.random_serial_number(), start, end
    )
    uses = ["digital_signature", "-", "key_encipherment", "-", "-", "key_cert_sign", "-", "-", "-"]
    if usage:
        built = built.add_extension(x509.KeyUsage(*(each == usage for each in uses)), True)
    built = built.add_extension(x509.BasicConstraints(usage == "key_cert_sign", None), True)
    return built.sign(signer, hashes.SHA256())


def p12(path, key=None, own=None, above=(), password="", **about):
    key = key or rsa_key()
    own = own or certificate(key, "示例计量所", **about)
    lock = serialization.BestAvailableEncryption(password.encode()) if password else None
    path.write_bytes(
        pkcs12.serialize_key_and_certificates(
            b"", key, own, above, lock or serialization.NoEncryption()
        )
    )
    return path
