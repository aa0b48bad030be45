"""Gather a data set's needed files, from a local copy or a download, into one verified zip with its provenance."""

import logging
import shutil
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from vitalflow.datasets.archive import PROVENANCE, Provenance, read_provenance, write_archive
from vitalflow.datasets.catalog import ALL, SUMS, Source, parse_sums
from vitalflow.datasets.checksums import matches
from vitalflow.datasets.download import download, local_copy_advice
from vitalflow.datasets.local_copy import Member, chosen_files, enclosed_sums, find_local_copies, opened
from vitalflow.errors import InputError
from vitalflow.files import StrPath, sha256
from vitalflow.progress import progress

log = logging.getLogger(__name__)
LOCAL = "local copy"


def find_local_copy(source: Source, data_dir: StrPath | None) -> Path | None:
    """The first of find_local_copies."""
    return next(iter(find_local_copies(source, data_dir)), None)


def fetch(
    source: Source,
    location: Path | Sequence[Path] | None,
    downloads: StrPath,
    output: StrPath,
    records: str = ALL,
    copy: str | None = None,
) -> None:
    """Read the local copy at `location`; without one, reuse an archive that was set aside, or download.

    `downloads` holds a download until it is whole. `copy` is the local copy's signature, for the provenance.
    """
    locations = [location] if isinstance(location, Path) else list(location or [])
    provenance: Provenance = {
        "data": "real",
        "name": source.name,
        "title": source.title,
        "version": source.version,
        "licence": source.licence,
        "credit": source.credit,
        "home": source.home,
        "origin": LOCAL,
        "zip_sha256": sha256(locations[0]) if len(locations) == 1 and locations[0].is_file() else None,
        "records": records if source.has_subset else ALL,
        "selection": source.selection(records),
        "copy": copy,
    }
    earlier = _set_aside_archives(source, downloads)
    if locations:
        with opened(locations) as members:
            files = chosen_files(source, members, records, " with ".join(map(str, locations)))
            _pack(source, files, enclosed_sums(source, members), provenance, output)
    elif reusable := [path for path in earlier if covers(source, read_provenance(path), records)]:
        _repack(source, reusable[0], records, provenance, output)
    elif source.addresses_for(records):
        _download_and_pack(source, earlier, Path(downloads) / source.name, records, provenance, output)
    elif source.optional:
        log.warning("%s is optional, and is left out. %s", source.title, local_copy_advice(source))
        write_archive(output, [], provenance | {"origin": None, "left_out": True})
    else:
        raise InputError(f"{source.title} cannot be downloaded unattended. {local_copy_advice(source)}")
    for path in earlier:
        if not _is_larger_download(read_provenance(path), read_provenance(output)):
            path.unlink()


def covers(source: Source, provenance: Provenance, records: str) -> bool:
    """Whether an earlier archive holds what the run takes."""
    if provenance.get("left_out"):
        return False
    return source.optional or provenance.get("selection") in (source.selection(records), source.selection(ALL))


def set_aside(source: Source, archive: StrPath, downloads: StrPath) -> None:
    """Snakemake deletes an output before making it again, and this one may have taken hours to download."""
    if zipfile.is_zipfile(archive):
        target = Path(downloads, f"{source.name}.{read_provenance(archive)['digest'][:12]}.zip")
        target.parent.mkdir(exist_ok=True)
        shutil.move(archive, target)


def earlier_provenances(source: Source, archive: StrPath, downloads: StrPath) -> list[Provenance]:
    """Of the workflow's archive of this set and of those set aside, as far as they exist."""
    paths = [Path(archive), *_set_aside_archives(source, downloads)]
    return [read_provenance(path) for path in paths if zipfile.is_zipfile(path)]


def _set_aside_archives(source: Source, downloads: StrPath) -> list[Path]:
    """The fullest first."""
    paths = (path for path in sorted(Path(downloads).glob(f"{source.name}.*.zip")) if zipfile.is_zipfile(path))
    return sorted(paths, key=lambda path: -read_provenance(path)["files"])


def _is_larger_download(earlier: Provenance, now: Provenance) -> bool:
    """Kept, so that going back to it costs no second download."""
    return earlier["origin"] != LOCAL and earlier["files"] > now["files"]


def _repack(source: Source, earlier: Path, records: str, provenance: Provenance, output: StrPath) -> None:
    before = read_provenance(earlier)
    log.info("%s: reusing the files of an earlier run", source.name)
    provenance["origin"], provenance["zip_sha256"] = before["origin"], before["zip_sha256"]
    with opened([earlier]) as members:
        files = chosen_files(source, members, records, str(earlier))
        provenance = before | provenance | {"absent": source.absent(len(files), records)}
        write_archive(output, ((name, member.read()) for name, member in files.items()), provenance)


def _download_and_pack(
    source: Source, earlier: list[Path], folder: Path, records: str, provenance: Provenance, output: StrPath
) -> None:
    for path in earlier:  # whatever of it passes the checksums need not be fetched
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if name != PROVENANCE and not (folder / name).exists()]
            archive.extractall(folder, names)
    provenance["origin"] = download(source, folder, records=records)
    sums = parse_sums((folder / SUMS).read_text())
    with opened([folder], nesting=0) as members:
        _pack(source, {name: members[f"{folder.name}/{name}"] for name in sorted(sums)}, sums, provenance, output)
    shutil.rmtree(folder)


def _pack(
    source: Source, files: dict[str, Member], sums: dict[str, str], provenance: Provenance, output: StrPath
) -> None:
    absent = source.absent(len(files), provenance["records"])
    if absent:
        log.warning("%s: this copy lacks %d of the set's %d files", source.name, absent, absent + len(files))
    provenance.update(
        {"checked_against_sums": bool(sums), "damaged": [], "differs_from_published": [], "absent": absent}
    )
    write_archive(output, _verified(source, files, sums, provenance), provenance)


def _verified(
    source: Source, files: dict[str, Member], sums: dict[str, str], provenance: Provenance
) -> Iterator[tuple[str, bytes]]:
    """Yield the files, and note in `provenance` those that fail the copy's own sums or differ from the published."""
    for name in progress(files, len(files), f"verifying {source.name}"):
        content = files[name].read()
        if name in sums and not matches(content, sums[name]):
            if name in source.required:
                raise InputError(f"{name} in the copy of {source.title} does not match its checksum: get a fresh copy")
            log.warning("%s does not match its checksum and is left out", name)
            provenance["damaged"].append(name)
            continue
        published = source.sha256.get(name) or source.listed.get(name)
        if published and not matches(content, published):
            provenance["differs_from_published"].append(name)
        yield name, content
