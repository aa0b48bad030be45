"""What a download says of itself, which certificates it trusts, and how a network that is in the way is named."""

import os
import re
import ssl
import tempfile
from functools import cache
from http import HTTPStatus
from pathlib import Path
from typing import IO
from urllib.parse import urlsplit

import requests

from vitalflow import __version__
from vitalflow.errors import InputError

_CONTACT_VARIABLE = "VITALFLOW_CONTACT"
_BUNDLE_VARIABLES = ("SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")  # requests ignores the first
_ABOUT = "research workflow that reproduces cardiorespiratory studies from public data; see docs/data.md in its source"
_UNFIT_FOR_A_COMMENT = r"[^ -~]|[()]"  # a header's comment is printable ASCII between brackets
_PASSING_STATUSES = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)


def user_agent() -> str:
    """Tell a publisher what is downloading and where it is described, and whom to ask if the user has said."""
    contact = re.sub(_UNFIT_FOR_A_COMMENT, "", os.environ.get(_CONTACT_VARIABLE, "")).strip()
    comment = f"{_ABOUT}; +{contact}" if contact else _ABOUT
    return f"vitalflow/{__version__} ({comment}) requests/{requests.__version__}"


def trusted_certificates() -> str | bool:
    """Return what requests takes as `verify`: all the certificates that the environment names, or else its own."""
    named = [(variable, os.environ[variable]) for variable in _BUNDLE_VARIABLES if os.environ.get(variable)]
    files = tuple((variable, path) for variable, path in named if not Path(path).is_dir())
    if files:
        return _joined_bundle(files).name
    folder = os.environ.get("SSL_CERT_DIR", "")
    if folder and not named and Path(folder).is_dir():
        return folder
    return True


@cache
def _joined_bundle(files: tuple[tuple[str, str], ...]) -> IO[bytes]:
    """Join files of certificates, given as (variable, path), into one temporary file.

    The cache keeps that file open, and so in being, until the process ends.
    """
    contents = [_read_bundle(variable, path) for variable, path in files]
    bundle = tempfile.NamedTemporaryFile(prefix="vitalflow-", suffix=".pem")  # noqa: SIM115
    bundle.write(b"\n".join(contents))
    bundle.flush()
    return bundle


def _read_bundle(variable: str, path: str) -> bytes:
    try:
        ssl.create_default_context(cafile=path)  # only to see that it holds certificates
        return Path(path).read_bytes()
    except OSError as error:
        cause = "holds no certificate in PEM form" if isinstance(error, ssl.SSLError) else "cannot be read"
        raise InputError(f"{variable} names {path}, which {cause}: correct that variable, or unset it") from error


def lasting_obstacle(url: str, error: requests.RequestException) -> str | None:
    """Name a failed certificate or a refusing proxy, with the remedy. Trying again would not help with either."""
    host = urlsplit(url).hostname
    if failed := re.search(r"certificate verify failed: (.+?)(?: \(_ssl|['\"]\)|$)", str(error)):
        return (
            f"the certificate of {host} could not be verified ({failed[1]}). If your network inspects HTTPS, "
            "set SSL_CERT_FILE to the bundle that its administrator has; if not, check this computer's date"
        )
    # HTTPS passes a proxy through a tunnel. If that is refused there is no response, and only the text has the status.
    refused_tunnel = re.search(r"Tunnel connection failed: (4\d\d)", str(error))
    status = int(refused_tunnel[1]) if refused_tunnel else getattr(error.response, "status_code", None)
    if status == HTTPStatus.PROXY_AUTHENTICATION_REQUIRED:
        example = f"{_proxy_variable(url)}=http://USER:PASSWORD@HOST:PORT"
        return f"the proxy {_proxy_for(url)} asks for a login: write it as {example}"
    if refused_tunnel and status not in _PASSING_STATUSES:
        return f"the proxy {_proxy_for(url)} refuses {host} ({status}): ask its administrator to allow that host"
    return None


def passing_fault(url: str, error: requests.RequestException) -> str:
    """Name a failure that another try may get past."""
    if isinstance(error, requests.exceptions.ProxyError):
        return f"the proxy {_proxy_for(url)} gives no connection to {url}: check {_proxy_variable(url)}, or unset it"
    if error.response is None:
        return f"no working connection to {url} ({type(error).__name__})"
    status = error.response.status_code
    proxy = _proxy_for(url)
    if status == HTTPStatus.FORBIDDEN and proxy and url.startswith("http:"):  # without a tunnel, either may answer
        return (
            f"the server or the proxy {proxy} refuses {url} (403): ask the proxy's administrator whether it is allowed"
        )
    return f"the server answered {status} for {url}"


def _proxy_for(url: str) -> str:
    """Return the proxy's host and port, without a password that its address may hold."""
    address = requests.utils.select_proxy(url, requests.utils.get_environ_proxies(url)) or ""
    without_login = address.rpartition("@")[2]
    without_scheme = without_login.rpartition("//")[2]
    return without_scheme.rstrip("/")


def _proxy_variable(url: str) -> str:
    return f"{urlsplit(url).scheme.upper()}_PROXY"
