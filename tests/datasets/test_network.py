"""Certificates and proxies, on loopback."""

import datetime
import ipaddress
import ssl
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from vitalflow import __version__
from vitalflow.datasets.transfer import AddressFailed, Client
from vitalflow.errors import InputError


@pytest.fixture(autouse=True)
def plain_network(monkeypatch):
    for name in ("SSL_CERT_FILE", "SSL_CERT_DIR", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"):
        monkeypatch.delenv(name, raising=False)
    for name in ("http_proxy", "https_proxy", "all_proxy", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)


def write_certificate(path):
    """A self-signed one for 127.0.0.1, with its key in the same file."""
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name.from_rfc4514_string(f"CN={path.stem}")
    now = datetime.datetime.now(datetime.UTC)
    day = datetime.timedelta(days=1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    loopback = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    certificate = builder.add_extension(loopback, critical=False).sign(key, hashes.SHA256())
    pem = serialization.Encoding.PEM
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    path.write_bytes(certificate.public_bytes(pem) + secret)
    return str(path)


@contextmanager
def answering(status, certificate=None):
    """A server, or a proxy, that gives every request this status and its User-Agent back."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_response(status)
            self.end_headers()
            self.wfile.write(self.headers.get("User-Agent", "").encode())

        do_CONNECT = do_GET

        def log_message(self, *words):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield f"127.0.0.1:{server.server_port}", requests
        finally:
            server.shutdown()


def read(url):
    return Client(attempts=3, pause_s=0).read(url).decode()


def test_a_download_says_what_it_is_and_whom_to_ask(monkeypatch):
    monkeypatch.setenv("VITALFLOW_CONTACT", "https://lab.example/about\r\nX: y")
    with answering(200) as (host, _):
        agent = read(f"http://{host}/")
    assert agent.startswith(f"vitalflow/{__version__} (research workflow")
    assert "docs/data.md" in agent
    assert "+https://lab.example/about" in agent


def test_a_campus_certificate_is_named_until_ssl_cert_file_holds_it(tmp_path, monkeypatch):
    campus = write_certificate(tmp_path / "campus.pem")
    with answering(200, campus) as (host, _):
        with pytest.raises(
            AddressFailed, match=r"certificate of 127\.0\.0\.1 .*\(self.signed certificate\).*SSL_CERT_FILE"
        ):
            read(f"https://{host}/")
        monkeypatch.setenv("SSL_CERT_FILE", campus)
        assert "vitalflow" in read(f"https://{host}/")
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", write_certificate(tmp_path / "another.pem"))
        assert "vitalflow" in read(f"https://{host}/")


@pytest.mark.parametrize(("content", "cause"), [(None, "cannot be read"), ("text", "holds no certificate")])
def test_a_bad_bundle_is_named_by_its_variable(tmp_path, monkeypatch, content, cause):
    if content:
        (tmp_path / "bundle").write_text(content)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "bundle"))
    with pytest.raises(InputError, match=f"SSL_CERT_FILE names .* {cause}"):
        Client(1, 0)


@pytest.mark.parametrize(
    ("scheme", "status", "message"),
    [
        ("https", 403, r"the proxy 127\.0\.0\.1:\d+ refuses 127\.0\.0\.1 \(403\): ask its administrator"),
        ("https", 407, "asks for a login: write it as HTTPS_PROXY="),
        ("http", 407, "asks for a login: write it as HTTP_PROXY="),
        ("http", 403, r"or the proxy 127\.0\.0\.1:\d+ refuses"),
    ],
)
def test_a_refusing_proxy_is_named_once_and_without_its_password(monkeypatch, scheme, status, message):
    with answering(status) as (proxy, requests), answering(200) as (host, _):
        monkeypatch.setenv(f"{scheme}_proxy", f"http://me:secret@{proxy}")
        with pytest.raises(AddressFailed, match=message) as failure:
            read(f"{scheme}://{host}/")
    assert len(requests) == 1
    assert "secret" not in str(failure.value)


def test_a_proxy_that_is_down_is_not_taken_for_the_publisher(publisher, monkeypatch):
    monkeypatch.delenv("no_proxy")
    monkeypatch.setenv("http_proxy", publisher.dead)
    with pytest.raises(AddressFailed, match=r"the proxy 127.* check HTTP_PROXY"):
        read(publisher.base)
