"""The real server: HTTPS, its certificate, the appliance's switch, and the worker process."""

import hashlib
import socket
import ssl
import subprocess
import time
from urllib.parse import urlsplit

import httpx2
import pytest

from firmware_host.jobs import signing
from firmware_host.lab.office import https_certificate, service
from firmware_host.store.records import Record
from firmware_host.web.urls import job_url
from tests.firmware_host.api.labs import error_code_of
from tests.firmware_host.web.office import Visitor
from tests.firmware_host.web.serving import read_until, serving
from tests.helpers import CHECKER, cli, import_example

pytestmark = pytest.mark.long


def openssl_key(folder, *options):
    """Have OpenSSL make a certificate and its key, and return a PEM file that holds both."""
    key, certificate, both = (folder / name for name in ("key.pem", "cert.pem", "both.pem"))
    request = ["openssl", "req", "-x509", "-subj", "/CN=lab", "-keyout", key, "-out", certificate]
    subprocess.run([*request, *options], check=True, capture_output=True)
    both.write_bytes(certificate.read_bytes() + key.read_bytes())
    return both


NAMED = ("-addext", "subjectAltName=DNS:bench.lab.example")


def served_fingerprint(port):
    certificate = ssl.get_server_certificate(("127.0.0.1", port), timeout=30)
    return hashlib.sha256(ssl.PEM_cert_to_DER_cert(certificate)).hexdigest()


def test_off_the_loopback_it_serves_only_https_with_the_certificate_that_it_shows(lab, tmp_path):
    lab.administrator().office.switch(on=True)
    with serving(lab.folder, "--host", "0.0.0.0", "--as-service") as server:
        port = urlsplit(server.url).port
        shown = read_until(server, "([0-9a-f]{8} ){7}[0-9a-f]{8}")
        assert served_fingerprint(port) == shown.replace(" ", "")
        assert (lab.folder / https_certificate.FILE).stat().st_mode & 0o077 == 0
        trusting = ssl.create_default_context(cafile=lab.folder / https_certificate.FILE)
        assert httpx2.get(f"https://127.0.0.1:{port}/pair", verify=trusting).status_code == 200
        with pytest.raises(httpx2.TransportError):
            httpx2.get(f"http://127.0.0.1:{port}/pair")

        own = openssl_key(tmp_path, "-newkey", "rsa:2048", "-nodes", *NAMED)
        cli("browsers", "certificate", "--import", own, home=lab)
        shown_next = read_until(server, "([0-9a-f]{8} ){7}[0-9a-f]{8}")
        assert served_fingerprint(port) == shown_next.replace(" ", "") != shown.replace(" ", "")
        named = {"Host": "bench.lab.example"}
        assert httpx2.get(f"https://127.0.0.1:{port}/pair", headers=named, verify=False).is_success

        assert lab.visitor().office.status().is_running
        with service.stopped(lab.folder):  # as a restore does
            assert server.wait(30) == 0
            assert "being restored" in cli("serve", "--port", 0, home=lab, status=1).output


def test_an_unusable_certificate_is_refused_and_the_old_one_stays(lab, tmp_path):
    office = lab.administrator().office
    office.create_certificate()
    before = office.certificate()
    for options, cause in (
        (("-newkey", "rsa:1024", "-nodes", *NAMED), "cannot be used for HTTPS"),
        (("-newkey", "rsa:2048", "-nodes"), "names no server"),
        (("-newkey", "rsa:2048", "-passout", "pass:secret", *NAMED), "password is wrong"),
    ):
        path = openssl_key(tmp_path, *options)
        refusal = cli("browsers", "certificate", "--import", path, home=lab, input="x\n", status=2)
        assert cause in refusal.output
    assert error_code_of(office.import_certificate, tmp_path / "cert.pem") == "invalid-input"
    assert office.certificate() == before
    pfx = tmp_path / "lab.pfx"
    export = ["-in", path, "-out", pfx, "-passin", "pass:secret", "-passout", "pass:密码"]
    subprocess.run(["openssl", "pkcs12", "-export", *export], check=True)
    cli("browsers", "certificate", "--import", pfx, home=lab, input="密码\n")
    assert office.certificate().names == ("bench.lab.example",)


def test_an_approval_in_the_worker_names_its_browser_and_reaches_the_share(lab, demo_home):
    number = import_example(demo_home)
    signing.check(demo_home, number, CHECKER)
    with (
        serving(lab.folder) as server,
        httpx2.Client(base_url=server.url, follow_redirects=True) as client,
    ):
        approver = Visitor(client).pair(lab).sign_in("approver")
        approver.open(job_url(number))
        approver.send("approve", pin=approver.pin, read="1")
        assert Record(demo_home.store, number).signature("issued").browser == "办公室"
        lab.administrator().settings.change({("bench", "id"): "B7"})
        deadline = time.monotonic() + 60
        while "B7" not in approver.open("/").text or not any(
            lab.folder.glob("share/*/*/*/label.pdf")
        ):
            assert time.monotonic() < deadline
            time.sleep(0.3)
        # A server that was started by hand keeps a restore out.
        assert error_code_of(service.stopped(lab.folder).__enter__) == "office-in-use"
    assert server.returncode == 0


def test_a_port_that_is_taken_is_named(lab):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"using port {port}" in cli("serve", "--port", port, home=lab, status=1).output


def test_sample_jobs_never_go_into_a_real_lab(home):
    assert "real bench" in cli("serve", "--demo", home=home, status=1).output
