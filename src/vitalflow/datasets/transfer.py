"""HTTP transfers from one address: resumed, retried, and paused for as long as the server asks."""

import io
import logging
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, as_completed
from http import HTTPStatus
from pathlib import Path
from typing import BinaryIO, TypeVar

import requests
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from vitalflow.datasets._network import lasting_obstacle, passing_fault, trusted_certificates, user_agent
from vitalflow.progress import progress

T = TypeVar("T")
log = logging.getLogger(__name__)
CONNECTIONS = 8
CONNECT_TIMEOUT_S = 10
TIMEOUT_S = 30
PATIENCE_S = 900  # with a server that only tells us to wait
LONGEST_PAUSE_S = 60  # where such a server does not say for how long
MAX_BAD_FILES = 20  # after which an address is given up
REPORT_EVERY_S = 10
WRONG_SUM = "does not match its published checksum"
_SHORTEST_PAUSE_S = 0.05
_ATTEMPTS_BEFORE_FALLBACK = 2  # at a server that has never answered, if another address is waiting
_CHUNK_BYTES = 16384
_OPENING_BYTES = 200  # of a wrong file, to see whether it is a web page


class AddressFailed(Exception):
    """Nothing more is to be had from this address."""


class BadFile(AddressFailed):
    """One file is absent or wrong there; its others may be fine."""


class Client:
    """Talks to one address, on one connection or several.

    A transfer is tried `attempts` times, with pauses of 1, 3, 7, ... times `pause_s`. `has_fallback` says that another
    address is waiting, so one that has never answered gets less time.
    """

    def __init__(self, attempts: int, pause_s: float, has_fallback: bool = False) -> None:
        self.attempts = attempts
        self.pause_s = pause_s
        self._unanswered_attempts = min(_ATTEMPTS_BEFORE_FALLBACK, attempts) if has_fallback else attempts
        self._has_answered = False
        self._last_delivery = time.monotonic()
        self._quiet_until = 0.0  # shared, so that one Retry-After holds back every connection
        self._given_up = threading.Event()  # tells the transfers on other connections to stop
        self._per_thread = threading.local()
        self._trusted = trusted_certificates()

    def save(
        self,
        url: str,
        target: Path,
        is_right: Callable[[Path], bool],
        attempts: int | None = None,
        fault: str = WRONG_SUM,
    ) -> None:
        """Download to `target`, going on from what an earlier try left.

        A file that fails `is_right` is fetched anew. After `attempts` such files, the error says `fault` of it.
        """
        target.parent.mkdir(parents=True, exist_ok=True)
        part = target.with_name(target.name + ".part")
        for _ in range(attempts or self.attempts):
            try:
                with part.open("ab") as sink:
                    self._transfer(url, sink)
            except BadFile:
                part.unlink()
                raise
            if is_right(part):
                part.replace(target)
                return
            with part.open("rb") as received:
                opening = received.read(_OPENING_BYTES)
            part.unlink()
            refuse_web_page(url, opening)
            log.warning("%s is not as it should be", url)
        raise BadFile(f"{url} {fault}")

    def read(self, url: str, span: range | None = None) -> bytes:
        """Return a file's bytes, or only those in `span`."""
        sink = io.BytesIO()
        self._transfer(url, sink, span)
        return sink.getvalue()

    def size(self, url: str) -> int:
        """Learn a file's size in bytes, by asking for its first byte."""
        response = self._transfer(url, io.BytesIO(), range(1))
        total = response.headers.get("Content-Range", "").rpartition("/")[2]  # as in "bytes 0-0/1234"
        if not total.isdigit():
            raise AddressFailed(f"the server does not state the size of {url}")
        return int(total)

    def each(self, work: Callable[[T], None], items: Iterable[T], label: str) -> None:
        """Do `work` on each of the `items`, on several connections. A few bad files do not stop the others."""
        bad_files: list[BadFile] = []
        with ThreadPoolExecutor(CONNECTIONS) as pool:
            futures = [pool.submit(work, task) for task in items]
            try:
                for future in progress(as_completed(futures), len(futures), label):
                    try:
                        future.result()
                    except BadFile as error:
                        bad_files.append(error)
                        if len(bad_files) >= MAX_BAD_FILES:
                            break
            finally:
                self._abandon(pool)
        if len(bad_files) > 1:
            raise BadFile(f"{bad_files[0]}, and likewise for {len(bad_files) - 1} more files")
        if bad_files:
            raise BadFile(str(bad_files[0]))

    def _abandon(self, pool: ThreadPoolExecutor) -> None:
        """Drop the transfers that have not begun, and stop those that are under way."""
        self._given_up.set()
        pool.shutdown(cancel_futures=True)
        self._given_up.clear()

    def _transfer(self, url: str, sink: BinaryIO, span: range | None = None) -> requests.Response:
        """Ask until `sink` holds the whole file or span, and return the last response.

        Only tries that bring no new bytes count as failures. Being told to wait is no failure either.
        """
        failures = 0  # in a row
        refusals = 0
        most_bytes = sink.tell()
        while True:
            self._wait(self.pause_s * (2**failures - 1))
            try:
                response = self._request(url, sink, span)
                self._last_delivery = time.monotonic()
                return response
            except requests.RequestException as error:
                if obstacle := lasting_obstacle(url, error):
                    raise AddressFailed(obstacle) from error
                cause = passing_fault(url, error)
                if isinstance(error, requests.HTTPError):
                    if _tells_us_to_wait(error.response):
                        refusals += 1
                        self._hold_back(_retry_after_s(error.response), refusals, cause)
                        continue
                    if _is_final(error.response):
                        raise BadFile(cause) from error
            if sink.tell() > most_bytes:
                most_bytes = sink.tell()
                failures = 0
            else:
                failures += 1
            allowed = self.attempts if self._has_answered else self._unanswered_attempts
            if failures >= allowed:
                raise AddressFailed(cause)
            log.warning("%s: trying again", cause)

    def _hold_back(self, asked_s: float | None, refusals: int, cause: str) -> None:
        """Keep every connection quiet for as long as the server asked, or else for longer with each refusal.

        `refusals` counts how often this transfer was told to wait. Give up after PATIENCE_S without a delivery.
        """
        unasked_s = min(self.pause_s * 2**refusals, LONGEST_PAUSE_S)
        wait_s = max(asked_s or unasked_s, _SHORTEST_PAUSE_S)
        now = time.monotonic()
        if now + wait_s - self._last_delivery > PATIENCE_S:
            raise AddressFailed(f"{cause}, and asks for more than {PATIENCE_S // 60} minutes of waiting")
        if now >= self._quiet_until:  # otherwise another connection has already logged this wait
            log.info("%s: waiting %.0f s", cause, wait_s)
        self._quiet_until = max(self._quiet_until, now + wait_s)

    def _wait(self, seconds: float) -> None:
        """Sleep this long, and further while the connections are held back."""
        until = time.monotonic() + seconds
        while not self._given_up.is_set():
            left_s = max(until, self._quiet_until) - time.monotonic()
            if left_s <= 0:
                return
            self._given_up.wait(left_s)
        raise AddressFailed("given up")

    def _request(self, url: str, sink: BinaryIO, span: range | None) -> requests.Response:
        """Ask once for what `sink` still lacks."""
        bytes_at_hand = sink.tell()
        headers = _request_headers(bytes_at_hand, span)
        timeout = (CONNECT_TIMEOUT_S, TIMEOUT_S)
        with self._session().get(url, headers=headers, stream=True, timeout=timeout, verify=self._trusted) as response:
            self._has_answered = True
            if bytes_at_hand and response.status_code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
                return response  # nothing left to send; the checksum decides
            response.raise_for_status()
            if response.status_code != HTTPStatus.PARTIAL_CONTENT:  # the whole file comes
                if span:
                    raise AddressFailed(f"the server does not serve parts of {url}")
                sink.seek(0)
                sink.truncate()
            self._receive(url, response, sink)
        return response

    def _session(self) -> requests.Session:
        """Return this thread's session, which keeps its connection open from one file to the next."""
        if not hasattr(self._per_thread, "session"):
            self._per_thread.session = requests.Session()
        return self._per_thread.session

    def _receive(self, url: str, response: requests.Response, sink: BinaryIO) -> None:
        reported = time.monotonic()
        for chunk in response.iter_content(_CHUNK_BYTES):
            sink.write(chunk)
            if self._given_up.is_set():
                raise AddressFailed("given up")
            self._last_delivery = time.monotonic()
            if self._last_delivery - reported >= REPORT_EVERY_S:
                reported = self._last_delivery
                log.info("%s: %.1f MB so far", url.rpartition("/")[2], sink.tell() / 1e6)


def refuse_web_page(url: str, content: bytes) -> None:
    """Raise BadFile if what should be data begins as HTML does."""
    opening = content.lstrip()[:_OPENING_BYTES].lower()
    if opening.startswith((b"<!doctype", b"<html")):
        raise BadFile(f"the server sent a web page in place of {url}: a login or a proxy may be in the way")


def _request_headers(bytes_at_hand: int, span: range | None) -> dict[str, str]:
    # Byte ranges count stored bytes, so the body must not be compressed on the way.
    headers = {"Accept-Encoding": "identity", "User-Agent": user_agent()}
    if span:
        headers["Range"] = f"bytes={span.start + bytes_at_hand}-{span.stop - 1}"
    elif bytes_at_hand:
        headers["Range"] = f"bytes={bytes_at_hand}-"
    return headers


def _tells_us_to_wait(response: requests.Response) -> bool:
    if response.status_code in (HTTPStatus.FORBIDDEN, HTTPStatus.SERVICE_UNAVAILABLE):
        return _retry_after_s(response) is not None
    return response.status_code == HTTPStatus.TOO_MANY_REQUESTS


def _is_final(response: requests.Response) -> bool:
    """Tell whether an error is about the request itself, as 404 is, so that asking again would not help."""
    status = response.status_code
    return status < HTTPStatus.INTERNAL_SERVER_ERROR and status != HTTPStatus.REQUEST_TIMEOUT


def _retry_after_s(response: requests.Response) -> float | None:
    try:
        return Retry().parse_retry_after(response.headers["Retry-After"])
    except (KeyError, InvalidHeader):
        return None
