"""What a run says about its data, and which local copies it refuses. Nothing here is downloaded."""

from dataclasses import replace
from pathlib import Path

import pytest

from tests.datasets.publishers import with_sums, zipped
from vitalflow.datasets import archive, local_copy
from vitalflow.datasets.archive import describe_data, is_left_out, read_provenance, simulated_archive, unpacked
from vitalflow.datasets.catalog import Source
from vitalflow.datasets.fetch import fetch
from vitalflow.datasets.inventory import DOWNLOADS, Inventory, readable_size
from vitalflow.datasets.supply import Supply
from vitalflow.errors import InputError

FILES = {"table.csv": b"table", "1.dat": b"one", "2.dat": b"two"}
SET = Source("set", "A set", "1", "", "", "its page", r"table\.csv|\d\.dat", required=["table.csv"])


@pytest.fixture(autouse=True)
def run_folder(tmp_path, monkeypatch):
    """Work in a folder with an empty `mine` for local copies."""
    monkeypatch.chdir(tmp_path)
    Path("mine").mkdir()


def copy_of(files, name="set"):
    path = Path(f"mine/{name}.zip")
    path.write_bytes(zipped(files))
    return path


def supply_of(*sources):
    catalog = {source.name: source for source in sources}
    supply = Supply(Inventory(catalog, "mine", "standard"))
    supply.announce(catalog)
    return supply


def test_a_run_announces_what_it_lacks_and_names_what_did_not_arrive(publisher, capsys):
    small = replace(SET, name="small", url=publisher.base, megabytes={"standard": 300})
    large = replace(SET, name="large", url=publisher.base, megabytes={"standard": 900})
    copy_of(FILES)
    supply = supply_of(small, large, replace(SET, count={"standard": 5}), replace(SET, name="extra", optional=True))
    to_download, partial, optional = capsys.readouterr().err.splitlines()
    assert to_download == "vitalflow: To download, about 1.2 GB in all: small (300 MB), large (900 MB)."
    assert "set lacks 2 of its files" in partial
    assert "extra is optional and not at hand" in optional

    supply.on_start()
    fetch(small, Path("mine/set.zip"), DOWNLOADS, supply.inventory.archive("small"))
    supply.on_error()
    assert "not downloaded: large." in capsys.readouterr().err
    assert not publisher.requests


def test_a_run_needs_every_set_that_is_not_optional_and_every_copy_that_was_given():
    with pytest.raises(InputError, match="without a usable copy of set"):
        supply_of(SET).on_start()
    copy_of({"1.dat": b"without its table"})
    with pytest.raises(InputError, match="without a usable copy of set"):
        supply_of(replace(SET, optional=True)).on_start()


def test_an_archive_is_set_aside_at_the_start_and_used_again_without_its_copy(capsys):
    output = Path("data/sources/set/set.zip")
    fetch(SET, copy_of(FILES), DOWNLOADS, output)
    Path("mine/set.zip").unlink()
    supply_of(SET).on_start()
    assert "Nothing to download." in capsys.readouterr().err
    assert not output.exists()
    fetch(SET, None, DOWNLOADS, output)
    with unpacked(output) as folder:
        assert {name: (folder / name).read_bytes() for name in FILES} == FILES


def test_a_set_without_an_address_is_left_out_only_if_it_is_optional():
    with pytest.raises(InputError, match="cannot be downloaded unattended"):
        fetch(SET, None, DOWNLOADS, "out.zip")
    fetch(replace(SET, optional=True), None, DOWNLOADS, "out.zip")
    assert is_left_out("out.zip")


def test_a_required_file_that_fails_its_checksum_is_refused():
    with pytest.raises(InputError, match=r"table\.csv in the copy of A set does not match"):
        fetch(SET, copy_of(with_sums(FILES) | {"table.csv": b"edited"}), DOWNLOADS, "out.zip")
    assert not Path("out.zip").exists()


def test_a_file_that_differs_from_the_published_one_is_kept_and_listed():
    fetch(replace(SET, sha256={"1.dat": "0" * 64}), copy_of(FILES), DOWNLOADS, "out.zip")
    provenance = read_provenance("out.zip")
    assert (provenance["files"], provenance["differs_from_published"]) == (3, ["1.dat"])


def test_a_copy_with_none_of_the_standard_records_is_taken_whole():
    fetch(replace(SET, standard=r"9\.dat"), copy_of(FILES), DOWNLOADS, "out.zip", "standard")
    assert read_provenance("out.zip")["files"] == 3


def test_a_damaged_zip_inside_a_copy_is_passed_over():
    fetch(SET, copy_of(FILES | {"notes.zip": b"cut short"}), DOWNLOADS, "out.zip")
    assert read_provenance("out.zip")["files"] == 3


def test_a_zip_with_a_password_is_refused():
    path = copy_of(FILES)
    content = bytearray(path.read_bytes())
    content[content.index(b"PK\x01\x02") + 8] |= 1  # the first entry's flag for encryption
    path.write_bytes(content)
    with pytest.raises(InputError, match="needs a password"):
        fetch(SET, path, DOWNLOADS, "out.zip")


def test_a_zip_that_would_unpack_to_too_much_is_refused(monkeypatch):
    for module in (archive, local_copy):
        monkeypatch.setattr(module, "MAX_UNPACKED_BYTES", 10)
    with pytest.raises(InputError, match="unpacks to more than"):
        fetch(SET, copy_of(FILES), DOWNLOADS, "out.zip")
    with pytest.raises(InputError, match="unpacks to more than"), unpacked(copy_of(FILES)):
        pass


@pytest.mark.parametrize(("folder", "cause"), [("gone", "does not exist"), ("mine/set.zip", "is a file")])
def test_a_data_folder_that_is_none_is_refused(folder, cause):
    copy_of(FILES)
    with pytest.raises(InputError, match=cause):
        local_copy.find_local_copies(SET, folder)


def test_one_simulated_set_makes_a_studys_data_simulated():
    fetch(SET, copy_of(FILES), DOWNLOADS, "real.zip")
    with simulated_archive("simulated.zip", "set", seed=0) as folder:
        (folder / "1.dat").write_bytes(b"one")
    assert describe_data(["real.zip"])["data"] == "real"
    assert describe_data(["real.zip", "simulated.zip"])["data"] == "simulated"


@pytest.mark.parametrize(("size", "text"), [(0, "unknown size"), (5, "1 MB"), (999e6, "999 MB"), (1e9, "1.0 GB")])
def test_sizes_are_readable(size, text):
    assert readable_size(size) == text
