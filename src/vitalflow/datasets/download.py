"""Download the needed files of a data set: resumed, retried and checked against the published sums."""

import logging
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import quote

import requests

from vitalflow.datasets.catalog import SUMS, Source, parse_sums
from vitalflow.errors import InputError
from vitalflow.files import sha256, write_text
from vitalflow.progress import progress

log = logging.getLogger(__name__)
CONNECTIONS = 8
TIMEOUT_S = 30


class _WrongChecksum(Exception):
    pass


def download(source: Source, folder: Path, attempts: int = 5, pause_s: float = 1.0) -> None:
    """Bring `folder` to a verified copy. Files that are already whole are not fetched again."""
    client = _Client(source, attempts, pause_s)
    listing = folder / f"{SUMS}.published"
    listing.with_name(listing.name + ".part").unlink(missing_ok=True)  # it has no sum that would catch a bad join
    client.fetch(SUMS, listing, None)
    sums = {
        name: digest
        for path, digest in parse_sums(listing.read_text(errors="replace")).items()
        if (name := source.needed_name(path)) and path == source.prefix + name and ".." not in Path(name).parts
    }
    if not sums:
        raise client.failure(f"its {SUMS} lists none of the needed files")
    for name, digest in source.sha256.items():
        if sums.get(name) != digest:
            raise client.failure(f"the server's checksum of {name} is not that of version {source.version}")
    log.info("%s: %d files from %s", source.title, len(sums), source.url)
    pool = ThreadPoolExecutor(CONNECTIONS)
    try:
        fetched = pool.map(lambda name: client.fetch(source.prefix + name, folder / name, sums[name]), sums)
        for _ in progress(fetched, len(sums), f"downloading {source.name}"):
            pass
    finally:
        pool.shutdown(cancel_futures=True)
    write_text(folder / SUMS, "".join(f"{digest} {name}\n" for name, digest in sums.items()))


class _Client:
    def __init__(self, source: Source, attempts: int, pause_s: float) -> None:
        self.source, self.attempts, self.pause_s = source, attempts, pause_s
        self.per_thread = threading.local()

    def failure(self, cause: str) -> InputError:
        return InputError(f"cannot download {self.source.title}: {cause}. {local_copy_advice(self.source)}")

    def fetch(self, path: str, target: Path, digest: str | None) -> None:
        if digest and target.is_file() and sha256(target) == digest:
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        part = target.with_name(target.name + ".part")
        url = f"{str(self.source.url).rstrip('/')}/{quote(path)}"
        cause = ""
        for attempt in range(self.attempts):
            time.sleep(self.pause_s * (2**attempt - 1))
            try:
                self._append(url, part)
                if digest and sha256(part) != digest:
                    part.unlink()
                    raise _WrongChecksum
                part.replace(target)
                return
            except _WrongChecksum:
                cause = f"{path} does not match its published checksum"
            except requests.HTTPError as error:
                status = error.response.status_code
                cause = f"the server answered {status} for {url}"
                if status < 500 and status not in (408, 429):
                    break
            except requests.RequestException as error:
                cause = f"no working connection to {url} ({type(error).__name__})"
            log.warning("%s (attempt %d of %d)", cause, attempt + 1, self.attempts)
        raise self.failure(cause)

    def _append(self, url: str, part: Path) -> None:
        if not hasattr(self.per_thread, "session"):
            self.per_thread.session = requests.Session()
        have = part.stat().st_size if part.exists() else 0
        # Byte ranges count stored bytes, so the body must not be compressed on the way.
        headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={have}-"} if have else {})
        with self.per_thread.session.get(url, headers=headers, stream=True, timeout=TIMEOUT_S) as response:
            if have and response.status_code == 416:  # nothing left to send; the checksum decides
                return
            response.raise_for_status()
            with part.open("ab" if response.status_code == 206 else "wb") as output:
                for chunk in response.iter_content(16384):
                    output.write(chunk)


def local_copy_advice(source: Source) -> str:
    return (
        f"To use a local copy, get it from {source.home}, put it in a folder as {source.name}.zip or {source.name}/, "
        "and run `make reproduce DATA=that/folder` (or `vitalflow run --real --data that/folder`)"
    )
