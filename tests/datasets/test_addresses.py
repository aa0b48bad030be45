import email.utils
import hashlib
import time
from dataclasses import replace

import numpy as np
import pytest

from tests.datasets.publishers import ENTRIES, archived_digests, publish, sample, standard_digests, with_sums, zipped
from vitalflow.datasets import remote_zip, transfer
from vitalflow.datasets.archive import read_provenance
from vitalflow.datasets.catalog import Source, load_catalog
from vitalflow.datasets.checksums import matches
from vitalflow.datasets.download import download
from vitalflow.datasets.fetch import fetch, set_aside
from vitalflow.errors import InputError

FILES = {f"{n:02d}.dat": np.random.default_rng(n).bytes(100_000) for n in range(24)}
ZIP = zipped(with_sums(FILES), "top/")


def source_at(*addresses, **fields):
    return Source("set", "A set", "1", "", "", "its page", r"\d+\.dat", addresses=list(addresses), **fields)


@pytest.fixture
def hosts(publisher):
    """Two hosts with the files, and one with the zip."""
    for host in "ab":
        publisher.files |= {f"{host}/{name}": content for name, content in with_sums(FILES).items()}
    publisher.files["z/all.zip"] = ZIP
    return {
        "a": {"files": f"{publisher.base}a/"},
        "b": {"files": f"{publisher.base}b/"},
        "dead": {"files": publisher.dead},
        "parts": {"parts": f"{publisher.base}z/all.zip"},
        "zip": {"archives": {f"{publisher.base}z/all.zip": hashlib.sha256(ZIP).hexdigest()}},
    }


def downloaded(folder):
    return {path.name: path.read_bytes() for path in folder.rglob("*.*") if path.suffix in (".dat", ".zip", ".part")}


def asked(publisher, prefix):
    return [path for path, _, _ in publisher.requests if path.startswith(prefix)]


@pytest.mark.parametrize("second", ["a", "parts", "zip"])
def test_a_dead_address_gives_way_to_the_next(publisher, hosts, tmp_path, second):
    origin = download(source_at(hosts["dead"], hosts[second], hosts["b"]), tmp_path, pause_s=0)
    assert downloaded(tmp_path) == FILES
    assert origin.startswith(publisher.base)
    assert not asked(publisher, "b/")


def test_one_wrong_file_is_all_that_the_next_address_is_asked_for(publisher, hosts, tmp_path):
    publisher.files["a/03.dat"] = b"changed"
    download(source_at(hosts["a"], hosts["zip"], hosts["b"]), tmp_path, pause_s=0)
    assert downloaded(tmp_path) == FILES
    assert asked(publisher, ("b/", "z/")) == ["b/SHA256SUMS.txt", "b/03.dat"]


def test_every_cause_is_named_when_no_address_delivers(publisher, hosts, tmp_path):
    publisher.files["z/all.zip"] = ZIP[:-1]
    del publisher.files["a/07.dat"]
    with pytest.raises(InputError, match=r"no working connection.*all\.zip does not match.*404 for .*07\.dat"):
        download(source_at(hosts["dead"], hosts["zip"], hosts["a"]), tmp_path, pause_s=0)
    assert len(downloaded(tmp_path)) == len(FILES) - 1


@pytest.mark.parametrize(("status", "as_date"), [(429, False), (503, False), (429, True)])
def test_retry_after_holds_back_every_connection(publisher, hosts, tmp_path, status, as_date):
    publisher.delay_s = 0.02
    date = int(time.time()) + 3
    date_on_our_clock = time.monotonic() + date - time.time()
    publisher.faults[".dat"] += [(status, email.utils.formatdate(date, usegmt=True) if as_date else "1")]
    download(source_at(hosts["a"]), tmp_path, pause_s=0)
    (refused, refused_at), *later = [(path, when) for path, _, when in publisher.requests if path.endswith(".dat")]
    quiet_until = date_on_our_clock - 0.01 if as_date else refused_at + 1  # two clocks are never read at once
    [asked_again_at] = [when for path, when in later if path == refused]
    assert asked_again_at >= quiet_until
    # Only what was under way, or left before the refusal was read, falls into the pause.
    assert sum(when < quiet_until for _, when in later) < 2 * transfer.CONNECTIONS


def test_throttling_is_not_counted_as_failure(publisher, hosts, tmp_path):
    publisher.faults["00.dat"] += [429] * 12
    download(source_at(hosts["a"]), tmp_path, attempts=2, pause_s=0)
    assert downloaded(tmp_path) == FILES


def test_a_server_that_asks_for_a_day_gives_way(publisher, hosts, tmp_path):
    publisher.faults["a/"] += [(429, "86400")]
    assert download(source_at(hosts["a"], hosts["b"]), tmp_path).endswith("/b/")


def test_connections_are_parallel_and_bounded(publisher, hosts, tmp_path):
    publisher.delay_s = 0.1
    download(source_at(hosts["a"]), tmp_path)
    assert 1 < publisher.most_busy <= transfer.CONNECTIONS


def test_an_archive_resumes_through_more_cuts_than_attempts(publisher, hosts, tmp_path):
    publisher.faults["all.zip"] += ["cut"] * 4
    download(source_at(hosts["zip"]), tmp_path, attempts=2, pause_s=0)
    starts = [start for _, start, _ in publisher.requests]
    assert len(starts) == 5
    assert starts == sorted(set(starts))
    assert downloaded(tmp_path) == FILES


def test_only_the_needed_parts_of_a_zip_are_fetched(publisher, hosts, tmp_path, monkeypatch):
    monkeypatch.setattr(remote_zip, "RUN_BYTES", 350_000)
    publisher.faults["all.zip"] += [None, None, "cut", None, None, None, "cut"]
    download(source_at(hosts["parts"], standard=r"(0[0-5]|20)\.dat"), tmp_path, pause_s=0, records="standard")
    assert downloaded(tmp_path) == {name: FILES[name] for name in [*list(FILES)[:6], "20.dat"]}
    assert publisher.sent < len(ZIP) / 2
    assert len(publisher.requests) <= 11


def test_a_server_without_ranges_is_not_asked_for_parts_again(publisher, hosts, tmp_path):
    publisher.ranges = False
    assert download(source_at(hosts["parts"], hosts["a"]), tmp_path).endswith("/a/")
    assert len(asked(publisher, "z/")) == 1


def test_going_between_standard_and_all_downloads_each_file_once(publisher, hosts, tmp_path):
    source = source_at(hosts["a"], standard=r"0\d\.dat")
    output = tmp_path / "set.zip"
    counts = []
    for records in ("standard", "standard", "all", "standard", "all"):
        set_aside(source, output, tmp_path / "downloads")
        fetch(source, None, tmp_path / "downloads", output, records)
        counts.append(read_provenance(output)["files"])
    assert counts == [10, 10, 24, 10, 24]
    assert sorted(asked(publisher, "a/")) == [*(f"a/{name}" for name in FILES), *["a/SHA256SUMS.txt"] * 2]
    assert not list((tmp_path / "downloads").iterdir())


@pytest.mark.parametrize("name", [name for name, entry in ENTRIES.items() if "addresses" in entry])
def test_every_address_of_a_set_gives_the_same_files(publisher, releases, tmp_path, name):
    source = Source.from_entry(name, publish(publisher, name, releases[name], tmp_path, dead_hosts=()))
    expected = standard_digests(name, releases[name])
    digests = set()
    for address in source.addresses:
        alone = replace(source, addresses=[address | {"only": None}])
        fetch(alone, None, tmp_path / "downloads", tmp_path / "out.zip", "standard")
        assert archived_digests(tmp_path / "out.zip") == expected
        digests.add(read_provenance(tmp_path / "out.zip")["digest"])
    assert len(digests) == 1


@pytest.mark.parametrize("name", ["sprsound", "esc50"])
def test_other_contents_than_the_releases_are_refused(publisher, releases, tmp_path, name):
    files = dict(releases[name])
    first, second = [path for path in files if path.endswith(".wav")][:2]
    files[first] = files[second]
    source = Source.from_entry(name, publish(publisher, name, files, tmp_path))
    with pytest.raises(InputError, match="does not match"):
        download(source, tmp_path / "out", attempts=1, records="standard")


def test_a_sound_is_known_at_another_rate_but_seldom_taken_for_another(releases):
    listed = load_catalog()["esc50"].listed
    clips = sample("esc50", r"-28\.wav")
    assert all(matches(sound, listed[name]) for name, sound in releases["esc50"].items() if listed[name])
    confused = [matches(sound, listed[other]) for name, sound in clips.items() for other in clips if other != name]
    assert np.mean(confused) < 0.02
    name, sound = next(iter(clips.items()))
    assert matches(sound, listed[name])
    assert not any(matches(bad, listed[name]) for bad in (sound[:100_000], b"<html>", sound[:44] + bytes(160_000)))


def test_a_small_local_copy_does_not_destroy_a_download(publisher, hosts, tmp_path):
    source = source_at(hosts["a"], count={"standard": 24})
    output = tmp_path / "set.zip"
    downloads = tmp_path / "parked"
    (tmp_path / "few.zip").write_bytes(zipped({"00.dat": FILES["00.dat"]}))
    absent = []
    for location in (None, tmp_path / "few.zip", None):
        set_aside(source, output, downloads)
        fetch(source, location, downloads, output)
        absent.append(read_provenance(output)["absent"])
    assert absent == [0, 23, 0]
    assert len(publisher.requests) == len(FILES) + 1


@pytest.mark.parametrize(("address", "path"), [("a", "a/SHA256SUMS.txt"), ("a", "a/05.dat"), ("zip", "z/all.zip")])
def test_a_login_page_is_named(publisher, hosts, tmp_path, address, path):
    publisher.files[path] = b"\n<!DOCTYPE html><title>Sign in</title>"
    with pytest.raises(InputError, match="sent a web page"):
        download(source_at(hosts[address]), tmp_path)


def test_a_zip_without_a_sum_is_held_to_our_digest_of_its_contents(publisher, releases, tmp_path):
    source = Source.from_entry("cinc2017", publish(publisher, "cinc2017", releases["cinc2017"], tmp_path))
    changed = zipped(releases["cinc2017"] | {"A00002.mat": b"another"}, "training2017/")
    publisher.files["physionet.org/files/challenge-2017/1.0.0/training2017.zip"] = changed
    assert "github.com" in download(source, tmp_path / "out", pause_s=0)
    assert (tmp_path / "out/A00002.mat").read_bytes() == releases["cinc2017"]["A00002.mat"]


def test_a_file_that_had_all_arrived_is_not_fetched_again(publisher, hosts, tmp_path):
    (tmp_path / "05.dat.part").write_bytes(FILES["05.dat"])
    download(source_at(hosts["a"]), tmp_path, pause_s=0)
    assert downloaded(tmp_path) == FILES
    assert [start for path, start, _ in publisher.requests if path == "a/05.dat"] == [100_000]


@pytest.mark.parametrize(("status", "requests"), [(408, 3), (500, 3), (503, 3), (403, 1), (404, 1)])
def test_only_errors_that_may_pass_are_tried_again(publisher, status, requests):
    publisher.faults["file"] += [status] * 9
    with pytest.raises(transfer.AddressFailed, match=f"answered {status}"):
        transfer.Client(attempts=3, pause_s=0).read(f"{publisher.base}file")
    assert len(publisher.requests) == requests


def test_an_address_with_many_bad_files_is_given_up(publisher, hosts, tmp_path):
    publisher.faults[".dat"] += [404] * len(FILES)
    with pytest.raises(InputError, match=f"and likewise for {transfer.MAX_BAD_FILES - 1} more files"):
        download(source_at(hosts["a"]), tmp_path, pause_s=0)


@pytest.mark.parametrize(("address", "cause"), [("parts", "is a damaged zip"), ("zip", "is not a whole zip")])
def test_a_zip_that_is_cut_short_on_the_server_is_named(publisher, hosts, tmp_path, address, cause):
    publisher.files["z/all.zip"] = ZIP[:50_000]
    hosts["zip"] = {"archives": {f"{publisher.base}z/all.zip": None}}
    with pytest.raises(InputError, match=cause):
        download(source_at(hosts[address]), tmp_path, pause_s=0)
    assert downloaded(tmp_path) == {}


def test_an_address_without_a_required_file_is_asked_for_nothing_more(publisher, hosts, tmp_path):
    with pytest.raises(InputError, match=r"lacks 99\.dat"):
        download(source_at(hosts["a"], required=["99.dat"]), tmp_path)
    assert asked(publisher, "a/") == ["a/SHA256SUMS.txt"]
