"""Gather a data set's needed files, from a local copy or a download, into one verified zip with its provenance.

That zip is the set's *archive*. An argument `records` is the run's setting of that name: "standard" takes the records
that our release took, and "all" takes every one.
"""

import logging
import shutil
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from vitalflow.datasets.archive import PROVENANCE, Provenance, read_provenance, write_archive
from vitalflow.datasets.catalog import ALL, SUMS, Source, parse_sums
from vitalflow.datasets.checksums import matches
from vitalflow.datasets.download import download, local_copy_advice
from vitalflow.datasets.local_copy import Member, chosen_files, enclosed_sums, opened
from vitalflow.errors import InputError
from vitalflow.files import StrPath, sha256
from vitalflow.progress import progress

log = logging.getLogger(__name__)
LOCAL = "local copy"


def fetch(
    source: Source,
    location: Path | Sequence[Path] | None,
    downloads: StrPath,
    output: StrPath,
    records: str = ALL,
    copy: str | None = None,
) -> None:
    """Write the set's archive from the local copy at `location`, or else from an earlier archive or a download.

    The folder `downloads` holds a download until it is whole, and the earlier archives that were set aside.
    `copy` is the local copy's signature, a digest of its files' names and sizes, for the provenance.
    """
    locations = [location] if isinstance(location, Path) else list(location or [])
    provenance = _local_provenance(source, locations, records, copy)
    earlier = _set_aside_archives(source, downloads)
    if locations:
        _pack_local_copy(source, locations, records, provenance, output)
    elif reusable := _first_that_covers(source, earlier, records):
        _repack(source, reusable, records, provenance, output)
    elif source.addresses_for(records):
        _download_and_pack(source, earlier, Path(downloads) / source.name, records, provenance, output)
    elif source.optional:
        log.warning("%s is optional, and is left out. %s", source.title, local_copy_advice(source))
        write_archive(output, [], provenance | {"origin": None, "left_out": True})
    else:
        raise InputError(f"{source.title} cannot be downloaded unattended. {local_copy_advice(source)}")
    _delete_superseded(earlier, output)


def _local_provenance(source: Source, locations: list[Path], records: str, copy: str | None) -> Provenance:
    """Begin the provenance as that of a local copy. Files that come another way change its origin."""
    copies = [path for path in locations if source.needed_name(path.name) not in source.beside]
    is_one_zip = len(copies) == 1 and copies[0].is_file()
    return {
        "data": "real",
        "name": source.name,
        "title": source.title,
        "version": source.version,
        "licence": source.licence,
        "credit": source.credit,
        "home": source.home,
        "origin": LOCAL,
        "zip_sha256": sha256(copies[0]) if is_one_zip else None,
        "records": records if source.has_subset else ALL,
        "selection": source.selection(records),
        "copy": copy,
    }


def covers(source: Source, provenance: Provenance, records: str) -> bool:
    """Tell whether the earlier archive with this provenance holds what the run takes.

    For an optional set any archive will do, except the empty one that says it was left out.
    """
    if provenance.get("left_out"):
        return False
    if source.optional:
        return True
    return provenance.get("selection") in (source.selection(records), source.selection(ALL))


def _first_that_covers(source: Source, archives: list[Path], records: str) -> Path | None:
    for archive in archives:
        if covers(source, read_provenance(archive), records):
            return archive
    return None


def set_aside(source: Source, archive: StrPath, downloads: StrPath) -> None:
    """Move the set's archive, if there is one, into the folder `downloads`.

    Snakemake deletes an output before making it again, and this one may have taken hours to download.
    """
    if not zipfile.is_zipfile(archive):
        return
    digest = read_provenance(archive)["digest"]
    target = Path(downloads, f"{source.name}.{digest[:12]}.zip")
    target.parent.mkdir(exist_ok=True)
    shutil.move(archive, target)


def earlier_provenances(source: Source, archive: StrPath, downloads: StrPath) -> list[Provenance]:
    """Read the provenance of the workflow's archive of this set and of those set aside, as far as they exist."""
    paths = [Path(archive), *_set_aside_archives(source, downloads)]
    return [read_provenance(path) for path in paths if zipfile.is_zipfile(path)]


def _set_aside_archives(source: Source, downloads: StrPath) -> list[Path]:
    """List the set's archives that were set aside, the fullest first."""
    named = sorted(Path(downloads).glob(f"{source.name}.*.zip"))
    archives = [path for path in named if zipfile.is_zipfile(path)]
    return sorted(archives, key=lambda path: -read_provenance(path)["files"])


def _delete_superseded(earlier: list[Path], output: StrPath) -> None:
    """Delete the earlier archives. A larger download stays, so that going back to it costs no second one."""
    for path in earlier:
        before = read_provenance(path)
        is_larger_download = before["origin"] != LOCAL and before["files"] > read_provenance(output)["files"]
        if not is_larger_download:
            path.unlink()


def _pack_local_copy(
    source: Source, locations: list[Path], records: str, provenance: Provenance, output: StrPath
) -> None:
    where = " with ".join(map(str, locations))
    with opened(locations) as members:
        files = chosen_files(source, members, records, where)
        _pack(source, files, enclosed_sums(source, members), provenance, output)


def _repack(source: Source, earlier: Path, records: str, provenance: Provenance, output: StrPath) -> None:
    """Write the run's files from an earlier archive. They were verified then, and keep their origin."""
    before = read_provenance(earlier)
    log.info("%s: reusing the files of an earlier run", source.name)
    provenance = before | provenance
    provenance["origin"] = before["origin"]
    provenance["zip_sha256"] = before["zip_sha256"]
    with opened([earlier]) as members:
        files = chosen_files(source, members, records, str(earlier))
        provenance["absent"] = source.absent(len(files), records)
        contents = ((name, member.read()) for name, member in files.items())
        write_archive(output, contents, provenance)


def _download_and_pack(
    source: Source, earlier: list[Path], folder: Path, records: str, provenance: Provenance, output: StrPath
) -> None:
    for path in earlier:  # whatever of it passes the checksums need not be fetched
        _unpack_absent_files(path, folder)
    provenance["origin"] = download(source, folder, records=records)
    sums = parse_sums((folder / SUMS).read_text())  # the download has listed the run's files there
    with opened([folder], nesting=0) as members:
        files = {name: members[f"{folder.name}/{name}"] for name in sorted(sums)}
        _pack(source, files, sums, provenance, output)
    shutil.rmtree(folder)


def _unpack_absent_files(archive_path: Path, folder: Path) -> None:
    with zipfile.ZipFile(archive_path) as archive:
        absent = [name for name in archive.namelist() if name != PROVENANCE and not (folder / name).exists()]
        archive.extractall(folder, absent)


def _pack(
    source: Source, files: dict[str, Member], sums: dict[str, str], provenance: Provenance, output: StrPath
) -> None:
    """Verify the files against the `sums` that came with them, and write them as the archive."""
    absent = source.absent(len(files), provenance["records"])
    if absent:
        log.warning("%s: this copy lacks %d of the set's %d files", source.name, absent, absent + len(files))
    provenance["checked_against_sums"] = bool(sums)
    provenance["damaged"] = []
    provenance["differs_from_published"] = []
    provenance["absent"] = absent
    write_archive(output, _verified(source, files, sums, provenance), provenance)


def _verified(
    source: Source, files: dict[str, Member], sums: dict[str, str], provenance: Provenance
) -> Iterator[tuple[str, bytes]]:
    """Yield the name and content of each file that does not fail the copy's own sums.

    Those that fail, and those that differ from the checksums in our catalog, are noted in `provenance`.
    """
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
