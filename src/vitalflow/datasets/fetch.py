"""Gather a data set's needed files, from a local copy or the publisher, into one verified zip with its provenance."""

import hashlib
import logging
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from vitalflow.datasets.archive import write_archive
from vitalflow.datasets.catalog import SUMS, Source, parse_sums
from vitalflow.datasets.download import download, local_copy_advice
from vitalflow.errors import InputError
from vitalflow.files import StrPath, sha256
from vitalflow.progress import progress

log = logging.getLogger(__name__)


def find_local_copy(source: Source, data_dir: StrPath | None) -> Path | None:
    if data_dir is None:
        return None
    folder = Path(data_dir).expanduser()
    if not folder.is_dir():
        raise InputError(f"the data folder {folder} does not exist: give the folder that holds {source.name}.zip")
    names = [name + suffix for name in (source.name, source.folder) if name for suffix in (".zip", "")]
    return next((folder / name for name in names if (folder / name).exists()), None)


def fetch(source: Source, location: Path | None, downloads: StrPath, output: StrPath) -> None:
    """Read the local copy at `location`; without one, download into `downloads`, where a cut download can resume."""
    origin = "local copy"
    if location is None:
        if source.url is None:
            raise InputError(f"{source.title} cannot be downloaded unattended. {local_copy_advice(source)}")
        log.info("no local copy of %s: downloading it", source.name)
        location, origin = Path(downloads) / source.name, source.url
        download(source, location)
    provenance = {
        "data": "real",
        **{key: getattr(source, key) for key in ("name", "title", "version", "licence", "credit", "home")},
        "origin": origin,
        "zip_sha256": sha256(location) if location.is_file() else None,
    }
    with _listing(location) as (paths, read):
        write_archive(output, _verified_files(source, location, paths, read, provenance), provenance)


def _verified_files(
    source: Source, location: Path, paths: list[str], read: Callable[[str], bytes], provenance: dict
) -> Iterator[tuple[str, bytes]]:
    """Yield the needed files, and note in `provenance` those that fail the copy's own list of sums."""
    needed = {name: path for path in paths if "__MACOSX" not in path and (name := source.needed_name(path))}
    missing = [name for name in source.required if name not in needed]
    if missing or not needed:
        raise InputError(f"{location} is not a copy of {source.title}: it lacks {', '.join(missing) or 'the records'}")
    lists = [parse_sums(read(path).decode(errors="replace")) for path in paths if Path(path).name == SUMS]
    sums = {source.needed_name(path): digest for listed in lists for path, digest in listed.items()}
    provenance.update(checked_against_sums=bool(sums), damaged=[], differs_from_published=[])
    for name in progress(sorted(needed), len(needed), f"verifying {source.name}"):
        content = read(needed[name])
        digest = hashlib.sha256(content).hexdigest()
        if sums.get(name, digest) != digest:
            if name in source.required:
                raise InputError(f"{name} in {location} does not match its checksum: get a fresh copy")
            log.warning("%s does not match its checksum and is left out", name)
            provenance["damaged"].append(name)
            continue
        if source.sha256.get(name, digest) != digest:
            provenance["differs_from_published"].append(name)
        yield name, content


@contextmanager
def _listing(location: Path) -> Iterator[tuple[list[str], Callable[[str], bytes]]]:
    if location.is_dir():
        paths = sorted(path.relative_to(location).as_posix() for path in location.rglob("*") if path.is_file())
        yield paths, lambda path: (location / path).read_bytes()
        return
    try:
        with zipfile.ZipFile(location) as archive:
            yield sorted(archive.namelist()), archive.read
    except (zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{location} is a damaged zip ({error}): get a fresh copy") from error
