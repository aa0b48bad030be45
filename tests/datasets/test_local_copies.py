import io
import zipfile

import pytest

from tests.datasets.publishers import ENTRIES, archived_digests, deliveries, standard_digests, zipped
from tests.support import ROOT, run_workflow
from vitalflow.datasets.archive import read_provenance
from vitalflow.datasets.catalog import load_catalog
from vitalflow.datasets.fetch import fetch
from vitalflow.datasets.inventory import Inventory, readable_size
from vitalflow.datasets.local_copy import find_local_copies
from vitalflow.errors import InputError

CATALOG = load_catalog()


def lay_out(folder, zips, form):
    folder.mkdir()
    for name, content in zips.items():
        if form == "zipped" or not name.endswith(".zip"):
            (folder / name).write_bytes(content)
        elif form == "downloaded twice":
            (folder / name.replace(".zip", " (1).zip")).write_bytes(content)
        else:
            archive = zipfile.ZipFile(io.BytesIO(content))
            one_top = len({path.partition("/")[0] for path in archive.namelist()}) == 1 and name[:9] != "dataverse"
            archive.extractall(folder if one_top and form == "unpacked here" else folder / name[:-4])
    return folder


def fetched(name, data_dir, output, records="standard"):
    locations = find_local_copies(CATALOG[name], data_dir)
    assert locations  # or fetch would download
    fetch(CATALOG[name], locations, output.parent / "downloads", output, records)
    return read_provenance(output)


@pytest.mark.parametrize("name", ENTRIES)
def test_a_copy_is_read_as_its_publisher_delivers_it(releases, tmp_path, name):
    zips = deliveries(name, releases[name])
    forms = ("zipped", "downloaded twice", "unpacked here", "unpacked into a folder")
    folders = [lay_out(tmp_path / form, zips, form) for form in forms]
    folders.append(lay_out(tmp_path / "nested", {f"{name}.zip": zipped(zips)}, "zipped"))
    records = [fetched(name, folder, tmp_path / "out.zip") for folder in folders]
    assert len({record["digest"] for record in records}) == 1
    expected = standard_digests(name, releases[name])
    assert archived_digests(tmp_path / "out.zip") == expected
    assert records[0]["files"] == len(expected)
    assert not records[0]["damaged"]
    assert [other for other in CATALOG if find_local_copies(CATALOG[other], folders[0])] == [name]


def test_a_tree_made_by_wget_is_found(releases, tmp_path):
    zipfile.ZipFile(io.BytesIO(zipped(releases["mitdb"]))).extractall(tmp_path / "physionet.org/files/mitdb/1.0.0")
    assert fetched("mitdb", tmp_path, tmp_path / "out.zip", "all")["files"] == 6


def test_every_record_of_sprsound_is_each_clip_of_2022_once(releases, tmp_path):
    folder = lay_out(tmp_path / "data", deliveries("sprsound", releases["sprsound"]), "zipped")
    assert fetched("sprsound", folder, tmp_path / "out.zip", "all")["files"] == 7
    assert fetched("sprsound", folder, tmp_path / "out.zip")["absent"] == 94


@pytest.mark.parametrize("name", ["chapman", "cpsc2018", "sprsound", "esc50", "wisdm", "drivedb"])
def test_the_standard_run_takes_the_releases_records(shared, tmp_path, name):
    standard, every = (fetched(name, shared / "data", tmp_path / "out.zip", records) for records in ("standard", "all"))
    assert standard["digest"] == every["digest"]
    assert (standard["absent"], standard["differs_from_published"]) == (0, [])


@pytest.mark.parametrize(("name", "records", "in_sample"), [("mitdb", 48, 8), ("svdb", 78, 6), ("vfdb", 22, 3)])
def test_the_standard_run_wants_a_holter_set_whole_and_takes_a_sample(shared, tmp_path, name, records, in_sample):
    provenance = fetched(name, shared / "data", tmp_path / "out.zip")
    assert (provenance["files"], provenance["absent"]) == (3 * in_sample, 3 * (records - in_sample))


def test_the_listing_says_what_each_set_needs(cli, releases, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    half = {"HS.zip": deliveries("hls-cmds", releases["hls-cmds"])["HS.zip"]}
    others = {"dataverse_files.zip": zipped({"survey.tab": b""}), "circor.zip": b"cut short"}
    folder = lay_out(tmp_path / "mine", deliveries("wisdm", releases["wisdm"]) | half | others, "zipped")
    status, rows, _ = cli("data", "--data", folder)
    sets = {row["name"]: row for row in rows}
    assert status == 0
    assert {name: row["state"] for name, row in sets.items() if row["state"] != "download"} == {
        "wisdm": "present",
        "hls-cmds": "manual",
        "circor": "manual",
        "capnobase": "manual",
        "snore-clips": "manual",
    }
    assert "lacks LS/" in sets["hls-cmds"]["note"]
    assert "damaged zip" in sets["circor"]["note"]
    assert [name for name, row in sets.items() if row["optional"]] == ["capnobase", "snore-clips"]
    assert [path.name for path in tmp_path.iterdir()] == ["mine"]


def test_the_readme_states_the_standard_download(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    total = sum(row["bytes"] for row in cli("data")[1] if row["state"] == "download")
    assert 1e9 < total <= 3e9
    assert readable_size(total) in (ROOT / "README.md").read_text()
    assert sum(row["bytes"] for row in cli("data", "--records", "all")[1]) > 2 * total


@pytest.mark.slow
@pytest.mark.parametrize("target", sorted({target for source in CATALOG.values() for target in source.needed_by}))
def test_a_dry_run_names_the_sets_of_its_target(tmp_path, target):
    output = run_workflow(tmp_path, target, "--real", "--dry-run", "--quiet")
    said = " ".join(line for line in output.splitlines() if line.startswith("vitalflow:"))
    assert "in all" in said
    named = {name for name in CATALOG if f" {name} (" in said or f" {name} is optional" in said}
    assert named == {name for name, source in CATALOG.items() if target in source.needed_by}


def test_another_copy_is_noticed_but_a_moved_one_is_not(releases, tmp_path):
    zips = deliveries("mitdb", releases["mitdb"])
    fewer = deliveries("mitdb", {name: content for name, content in releases["mitdb"].items() if name != "100.atr"})
    folders = [lay_out(tmp_path / "a", zips, "zipped"), lay_out(tmp_path / "b", zips, "unpacked here")]
    folders.append(lay_out(tmp_path / "c", fewer, "zipped"))
    first, moved, other = (Inventory(CATALOG, folder, "standard").copy_signature("mitdb") for folder in folders)
    assert first == moved != other


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("adresses: []", "did you mean 'addresses'"),
        ("standard: '('", "not a 'regex'"),
        ("addresses: [{}]", "addresses"),
    ],
)
def test_a_faulty_list_of_sets_is_refused_by_name(tmp_path, entry, message):
    (tmp_path / "sets.yaml").write_text(
        f"x: {{title: a, version: 1, licence: b, credit: c, home: d, files: e, {entry}}}"
    )
    with pytest.raises(InputError, match=message):
        load_catalog(tmp_path / "sets.yaml")


def test_our_own_list_passes_that_check():
    assert load_catalog(ROOT / "config/datasets.yaml").keys() == CATALOG.keys()


@pytest.mark.parametrize("other", ["cut short", "empty", "one record"])
def test_a_poor_copy_does_not_hide_a_good_one(shared, tmp_path, other):
    good = tmp_path / f"{CATALOG['mitdb'].folder} (1).zip"
    good.symlink_to(shared / "data/mitdb.zip")
    (tmp_path / "mitdb-old.zip").symlink_to("gone")
    if other == "cut short":
        (tmp_path / "mitdb.zip").write_bytes(good.read_bytes()[:5000])
    else:
        (tmp_path / "mitdb").mkdir()
        zipfile.ZipFile(good).extractall(
            tmp_path / "mitdb", [f"{CATALOG['mitdb'].folder}/100.hea"] * (other != "empty")
        )
    assert find_local_copies(CATALOG["mitdb"], tmp_path) == [good]


def test_a_partial_copy_is_named_as_such(cli, shared):
    absent = {row["name"]: row["absent_files"] for row in cli("data", "--data", shared / "data")[1]}
    assert {name: count for name, count in absent.items() if count} == {
        "ptb-xl": 2 * 1469,
        "cinc2017": 2 * (8528 - 400),
        "circor": 2 * (3163 - 13) + 1,
        "eegmat": 2 * (36 - 27),
        "bidmc": 3 * (53 - 4),
        "cinc2016": 6393 - 2 * 6 * 5,
        "kauh": 3 * (112 - 8),
        "mitdb": 3 * (48 - 8),
        "svdb": 3 * (78 - 6),
        "vfdb": 3 * (22 - 3),
    }


def test_a_mended_file_of_the_same_size_is_read_again_once(releases, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    zipfile.ZipFile(io.BytesIO(zipped(releases["mitdb"]))).extractall("mine/mitdb")
    inventory = Inventory(CATALOG, "mine", "standard")
    signal = tmp_path / "mine/mitdb/100.dat"
    seen = []
    for content in (signal.read_bytes()[::-1], signal.read_bytes()):
        signal.write_bytes(content)
        seen.append(inventory.copy_signature("mitdb"))
        fetch(CATALOG["mitdb"], tmp_path / "mine/mitdb", "downloads", inventory.archive("mitdb"), "standard", seen[-1])
        assert inventory.copy_signature("mitdb") == seen[-1]
    assert seen[0] != seen[1]


def test_a_misspelt_set_is_refused(tmp_path):
    (tmp_path / "sets.yaml").write_text("ptbxl: {title: a, version: 1, licence: b, credit: c, home: d, files: e}")
    with pytest.raises(InputError, match="did you mean 'ptb-xl'"):
        load_catalog(tmp_path / "sets.yaml")
