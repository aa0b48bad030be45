"""What each data set says of its clips, and how they are split and stored."""

import numpy as np
import pytest
import soundfile
from scipy.io import savemat

from vitalflow import InputError
from vitalflow.datasets.archive import simulated_archive
from vitalflow.files import read_json
from vitalflow.studies.separation._clips import load_clips
from vitalflow.studies.separation._steps.clips import write_clips
from vitalflow.studies.separation.data import split_clips
from vitalflow.studies.separation.simulate import SIMULATORS
from vitalflow.studies.separation.sounds import FS, Clip, list_clips


def write_noise(folder, *names):
    for name in names:
        soundfile.write(folder / f"{name}.wav", np.random.default_rng(0).uniform(-1, 1, 3 * FS), FS)


def silent_clips(domain, organ, groups):
    return [Clip("", domain, organ, str(group), np.zeros(1)) for group in groups]


def test_a_murmur_counts_only_where_it_was_heard(tmp_path):
    write_noise(tmp_path, "1_AV", "1_MV", "2_AV", "3_AV")
    table = ["Patient ID,Additional ID,Murmur,Murmur locations", "1,,Present,MV+TV", "2,,Absent,", "3,,Unknown,"]
    (tmp_path / "training_data.csv").write_text("\n".join(table))
    murmurs = {clip.name: clip.murmur for clip in list_clips("circor", tmp_path)}
    assert murmurs == {"1_AV": "", "1_MV": "with", "2_AV": "without", "3_AV": ""}


def test_a_table_of_circor_without_its_ids_is_refused(tmp_path):
    (tmp_path / "training_data.csv").write_text("Name,Age\nx,3\n")
    with pytest.raises(InputError, match="not as published"):
        list_clips("circor", tmp_path)


def test_one_person_through_three_filters_is_one_group(tmp_path):
    write_noise(tmp_path, "BP7_N", "DP7_N", "EP7_N", "EP17_N")
    groups = {clip.name: clip.group for clip in list_clips("kauh", tmp_path)}
    assert groups["BP7_N"] == groups["DP7_N"] == groups["EP7_N"] != groups["EP17_N"]


def test_cincs_marks_last_until_the_next_and_noise_is_unmarked(tmp_path):
    write_noise(tmp_path, "b0001", "b0002")
    rows = [
        [1, "diastole"],
        [201, "S1"],
        [401, "systole"],
        [1001, "(N"],
        [2001, "N)"],
        [3001, "S2"],
        [3201, "diastole"],
    ]
    savemat(tmp_path / "b0001_StateAns.mat", {"state_ans": np.array(rows, object)})
    marked, unmarked = list_clips("cinc2016", tmp_path)
    assert marked.marks.tolist() == [[0.1, 0.2, 1], [0.2, 0.5, 2], [0.5, 1, 0], [1, 1.5, 0], [1.5, 1.6, 3]]
    assert (unmarked.site, unmarked.person, len(unmarked.marks)) == ("b", "b0002", 0)


def test_too_few_people_are_refused_unless_they_are_of_the_optional_adults():
    hearts = silent_clips("human", "heart", range(3))
    with pytest.raises(InputError, match="lung sounds of at least two people"):
        split_clips(hearts + silent_clips("human", "lung", [9]), 0)
    _, held_out = split_clips(hearts + silent_clips("human", "lung", [8, 9]) + silent_clips("adult", "lung", [1]), 0)
    assert [clip.domain for clip in held_out] == ["human", "human"]


def test_the_manikins_organs_are_split_apart_even_where_their_types_share_names():
    clips = silent_clips("manikin", "heart", range(8)) + silent_clips("manikin", "lung", range(3))
    for seed in range(10):
        _, held_out = split_clips(clips, seed)
        assert [clip.organ for clip in held_out] == ["heart"] * 3 + ["lung"]  # 38% of each


@pytest.fixture(scope="module")
def archives(tmp_path_factory):
    """The stand-ins of all five sets. That of SPRSound has a damaged file."""
    folder = tmp_path_factory.mktemp("archives")
    for name, simulate in SIMULATORS.items():
        with simulated_archive(folder / f"{name}.zip", name, 0) as root:
            simulate(root, np.random.default_rng(0))
            if name == "sprsound":
                (root / "99_p1.wav").write_bytes(b"RIFF\0\0\0\0WAVE")
    return sorted(folder.glob("*.zip"))


def stored(folder, inputs, from_sheet=False, score_on="test"):
    paths = [folder / f"{score_on}-{name}" for name in ("training.npz", "test.npz", "account.json")]
    write_clips(inputs, *paths, from_sheet=from_sheet, score_on=score_on, seed=0)
    return load_clips(paths[0]), load_clips(paths[1]), read_json(paths[2])


def identities(clips):
    return {(clip.domain, clip.organ, clip.name) for clip in clips}


def test_every_usable_clip_is_stored_on_one_side_and_validation_never_sees_the_test(archives, tmp_path):
    training, test, account = stored(tmp_path, archives)
    assert len(identities(training + test)) == len(training + test) == 12 + 6 + 6 + 4 + 4
    assert (account["counts"]["training_clips"], account["counts"]["test_clips"]) == (len(training), len(test))
    assert account["counts"]["people"] == {"heart": 6, "lung": 6}
    assert "adult heart site a" in account["counts"]["held_out"]
    assert [record["record"] for record in account["skipped_records"]] == ["99_p1.wav"]

    fewer, validation, _ = stored(tmp_path, archives, score_on="validation")
    assert validation and identities(fewer) == identities(training) - identities(validation)
    assert identities(validation) <= identities(training)


def test_a_sheets_people_are_split_with_both_their_sounds(tmp_path):
    rows = [(f"{person}-{organ}", person, organ) for person in ("ann", "bo", "cy") for organ in ("Heart", "lung")]
    write_noise(tmp_path, *(name for name, _, _ in rows))
    lines = [f"{name}.wav,{person},{organ}" for name, person, organ in rows]
    (tmp_path / "sheet.csv").write_text("\n".join(["file,subject,label", *lines]))
    training, test, account = stored(tmp_path, [tmp_path / "sheet.csv"], from_sheet=True)
    assert [clip.organ for clip in test] == ["heart", "lung"]
    assert test[0].group == test[1].group not in {clip.group for clip in training}
    assert account["counts"]["sources"]["sheet"]["rows"] == 6
