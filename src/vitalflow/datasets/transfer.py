"""HTTP transfers from one address: resumed, retried, and paused for as long as the server asks."""

import io
import logging
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, as_completed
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
LONGEST_PAUSE_S = 60  # where it does not say for how long
MAX_BAD_FILES = 20
REPORT_EVERY_S = 10
WRONG_SUM = "does not match its published checksum"


class AddressFailed(Exception):
    """Nothing more is to be had from this address."""


class BadFile(AddressFailed):
    """One file is absent or wrong there; its others may be fine."""


class Client:
    """`has_fallback` says that another address is waiting, so one that has never answered gets less time."""

    def __init__(self, attempts: int, pause_s: float, has_fallback: bool = False) -> None:
        self.attempts, self.pause_s = attempts, pause_s
        self._unanswered_attempts = min(2, attempts) if has_fallback else attempts
        self._answered = False
        self._last_delivery = time.monotonic()
        self._quiet_until = 0.0  # shared, so that one Retry-After holds back every connection
        self._given_up = threading.Event()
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
        """Download to `target`, going on from what an earlier try left."""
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
                start = received.read(200)
            part.unlink()
            refuse_web_page(url, start)
            log.warning("%s is not as it should be", url)
        raise BadFile(f"{url} {fault}")

    def read(self, url: str, span: range | None = None) -> bytes:
        sink = io.BytesIO()
        self._transfer(url, sink, span)
        return sink.getvalue()

    def size(self, url: str) -> int:
        total = self._transfer(url, io.BytesIO(), range(1)).headers.get("Content-Range", "").rpartition("/")[2]
        if not total.isdigit():
            raise AddressFailed(f"the server does not state the size of {url}")
        return int(total)

    def each(self, work: Callable[[T], None], items: Iterable[T], label: str) -> None:
        """Do `work` on several connections. A few bad files do not stop the others."""
        bad: list[BadFile] = []
        with ThreadPoolExecutor(CONNECTIONS) as pool:
            futures = [pool.submit(work, item) for item in items]
            try:
                for future in progress(as_completed(futures), len(futures), label):
                    try:
                        future.result()
                    except BadFile as error:
                        bad.append(error)
                        if len(bad) >= MAX_BAD_FILES:
                            break
            finally:
                self._given_up.set()
                pool.shutdown(cancel_futures=True)
                self._given_up.clear()
        if bad:
            raise BadFile(f"{bad[0]}" + (f", and likewise for {len(bad) - 1} more files" if bad[1:] else ""))

    def _transfer(self, url: str, sink: BinaryIO, span: range | None = None) -> requests.Response:
        """Only tries that bring no new bytes count as failures."""
        failures, refusals, furthest = 0, 0, sink.tell()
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
                    status = error.response.status_code
                    asked_s = _retry_after_s(error.response)
                    if status == 429 or (status in (403, 503) and asked_s is not None):
                        refusals += 1
                        self._hold_back(asked_s, refusals, cause)
                        continue
                    if status < 500 and status != 408:
                        raise BadFile(cause) from error
            failures = 0 if sink.tell() > furthest else failures + 1
            furthest = max(furthest, sink.tell())
            if failures >= (self.attempts if self._answered else self._unanswered_attempts):
                raise AddressFailed(cause)
            log.warning("%s: trying again", cause)

    def _hold_back(self, asked_s: float | None, refusals: int, cause: str) -> None:
        wait_s = max(asked_s or min(self.pause_s * 2**refusals, LONGEST_PAUSE_S), 0.05)
        now = time.monotonic()
        if now + wait_s - self._last_delivery > PATIENCE_S:
            raise AddressFailed(f"{cause}, and asks for more than {PATIENCE_S // 60} minutes of waiting")
        if now >= self._quiet_until:
            log.info("%s: waiting %.0f s", cause, wait_s)
        self._quiet_until = max(self._quiet_until, now + wait_s)

    def _wait(self, seconds: float) -> None:
        until = time.monotonic() + seconds
        while not self._given_up.is_set():
            left_s = max(until, self._quiet_until) - time.monotonic()
            if left_s <= 0:
                return
            self._given_up.wait(left_s)
        raise AddressFailed("given up")

    def _request(self, url: str, sink: BinaryIO, span: range | None) -> requests.Response:
        if not hasattr(self._per_thread, "session"):
            self._per_thread.session = requests.Session()
        have = sink.tell()
        # Byte ranges count stored bytes, so the body must not be compressed on the way.
        headers = {"Accept-Encoding": "identity", "User-Agent": user_agent()}
        if span or have:
            headers["Range"] = f"bytes={span.start + have}-{span.stop - 1}" if span else f"bytes={have}-"
        timeout = (CONNECT_TIMEOUT_S, TIMEOUT_S)
        session = self._per_thread.session
        with session.get(url, headers=headers, stream=True, timeout=timeout, verify=self._trusted) as response:
            self._answered = True
            if have and response.status_code == 416:  # nothing left to send; the checksum decides
                return response
            response.raise_for_status()
            if response.status_code != 206:
                if span:
                    raise AddressFailed(f"the server does not serve parts of {url}")
                sink.seek(0)
                sink.truncate()
            self._receive(url, response, sink)
        return response

    def _receive(self, url: str, response: requests.Response, sink: BinaryIO) -> None:
        reported = time.monotonic()
        for chunk in response.iter_content(16384):
            sink.write(chunk)
            if self._given_up.is_set():
                raise AddressFailed("given up")
            self._last_delivery = time.monotonic()
            if self._last_delivery - reported >= REPORT_EVERY_S:
                reported = self._last_delivery
                log.info("%s: %.1f MB so far", url.rpartition("/")[2], sink.tell() / 1e6)


def refuse_web_page(url: str, content: bytes) -> None:
    if content.lstrip()[:9].lower().startswith((b"<!doctype", b"<html")):
        raise BadFile(f"the server sent a web page in place of {url}: a login or a proxy may be in the way")


def _retry_after_s(response: requests.Response) -> float | None:
    try:
        return Retry().parse_retry_after(response.headers["Retry-After"])
    except (KeyError, InvalidHeader):
        return None
