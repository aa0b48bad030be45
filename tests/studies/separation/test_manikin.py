import zipfile

import pytest

from vitalflow.studies.separation.data import split_clips
from vitalflow.studies.separation.sounds import list_clips


@pytest.fixture(scope="module")
def both_copies(shared, tmp_path_factory):
    """The clips of the release's copy, and of the same sounds under the publisher's names."""
    copies = []
    for spellings in ({}, {"C": "FC", "G": "CC"}):
        root = tmp_path_factory.mktemp("hls")
        zipfile.ZipFile(shared / "data/hls-cmds.zip").extractall(root)
        for path in list(root.rglob("LS/*.wav")):
            sex, kind, place = path.name.split("_")
            path.rename(path.with_name(f"{sex}_{spellings.get(kind, kind)}_{place}"))
        assert len(list(root.rglob("*_FC_*"))) == (5 if spellings else 0)
        copies.append(list_clips("hls-cmds", root))
    return copies


@pytest.mark.parametrize("seed", range(3))
def test_the_publishers_zip_is_split_as_the_releases_copy(both_copies, seed):
    ours, theirs = (
        [[(clip.name, clip.group, clip.samples[:50].tolist()) for clip in side] for side in split_clips(clips, seed)]
        for clips in both_copies
    )
    assert ours == theirs
