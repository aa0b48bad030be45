"""From acceleration to levels: the features, finding the axes and their unit, and reading labelled data."""

import numpy as np
import pytest
from scipy import stats
from sklearn.model_selection import StratifiedKFold, cross_val_score

from vitalflow import classify_activity
from vitalflow.errors import InputError
from vitalflow.studies.activity.data import feature_table, read_activity_sheet
from vitalflow.studies.activity.features import PAPER_STATISTICS, burst_features, burst_modes, level_from_steps
from vitalflow.studies.activity.reference import papers_classifiers
from vitalflow.studies.activity.simulate import simulate_wrist
from vitalflow.studies.activity.wisdm import read_wisdm

EXPECTED = ["rest"] * 2 + ["moderate"] * 2 + ["intense"] * 2


def write_csv(path, rows, header):
    np.savetxt(path, rows, "%.4f", ",", header=header, comments="")
    return path


def routine(rng, fs):
    """Simulate 16 s each of sitting, walking and jogging, which are the EXPECTED bursts."""
    return np.vstack([simulate_wrist(rng, code, 16, fs) for code in "DAB"])


def test_features_equal_scipys(rng):
    axes = rng.gamma(2, size=(160, 3))
    window = np.linalg.norm(axes[60:100], axis=1)
    expected = [
        window.mean(),
        window.std(),
        stats.iqr(window),
        stats.skew(window),
        np.sqrt(np.trace(np.cov(axes[60:100].T, ddof=0))),
    ]
    assert burst_features(axes).shape == (1, 7, 5)
    assert burst_features(axes)[0, 3] == pytest.approx(expected)


def test_a_burst_takes_its_commonest_level_and_the_calmer_of_a_tie():
    bursts, levels = burst_modes(burst=np.array([4, 4, 4, 9, 9]), level=np.array([2, 1, 2, 2, 1]))
    assert bursts.tolist() == [4, 9]
    assert levels.tolist() == [2, 1]


@pytest.mark.parametrize(("steps", "level"), [(0, "rest"), (1, "moderate"), (130, "moderate"), (131, "intense")])
def test_steps_rule(steps, level):
    assert level_from_steps(steps) == level


@pytest.mark.parametrize(
    ("header", "size", "fs"),
    [
        ("x,y,z", 1, 20),
        ("X,Y,Z", 1 / 9.81, 50),
        ("accX (g),accY (g),accZ (g)", 1 / 9.81, 100),
        ("ax,ay,az", 1, 10),
        ("", 1, 25),
    ],
)
def test_any_naming_unit_and_rate(cli, tmp_path, rng, header, size, fs):
    path = write_csv(tmp_path / "a.csv", routine(rng, fs) * size, header)
    _, [result], stderr = cli("activity", path, "--fs", fs, "--plot", tmp_path / "p.png")
    assert [window["level"] for window in result["windows"]] == EXPECTED
    assert "warning" not in stderr


def test_uneven_time_stamps_with_a_gap_and_a_gyroscope(cli, tmp_path, rng):
    kept = np.flatnonzero(rng.random(4800) < 0.6)
    kept = kept[(kept < 750) | (kept > 1650)]
    rows = np.c_[(kept - kept[0]) * 10, routine(rng, 100)[kept], rng.normal(size=(len(kept), 3))]
    path = write_csv(tmp_path / "a.csv", rows, "time_ms,acc_x,acc_y,acc_z,gyro_x,gyro_y,gyro_z")
    _, [result], _ = cli("activity", path)
    levels = {window["start_s"]: window["level"] for window in result["windows"]}
    assert levels == {8 * burst: level for burst, level in enumerate(EXPECTED) if burst != 1}


def test_of_two_sensors_the_first_is_taken_unless_the_user_names_the_other(cli, tmp_path, rng):
    rows = np.c_[simulate_wrist(rng, "D", 8, 20), simulate_wrist(rng, "B", 8, 20)]
    path = write_csv(tmp_path / "a.csv", rows, "hip acc x,hip acc y,hip acc z,arm acc x,arm acc y,arm acc z")
    _, [first], stderr = cli("activity", path, "--fs", 20)
    assert first["windows"][0]["level"] == "rest"
    assert "of several sensors, 'hip acc x'" in stderr
    _, [named], _ = cli("activity", path, "--fs", 20, "--channel", "arm acc x, arm acc y, arm acc z")
    assert named["windows"][0]["level"] == "intense"


def test_two_axes_are_refused_with_the_names_to_choose_from(cli, tmp_path, rng):
    path = write_csv(tmp_path / "a.csv", routine(rng, 20)[:, :2], "x,y")
    _, [result], _ = cli("activity", path, "--fs", 20)
    assert "--channel X,Y,Z from 'x', 'y'; as these are too few" in result["error"]


def test_a_stated_unit_that_hides_gravity_gives_way_with_a_warning(cli, tmp_path, rng):
    path = write_csv(tmp_path / "a.csv", routine(rng, 20), "x,y,z")
    status, [result], stderr = cli("activity", path, "--fs", 20, "--unit", "mg")
    assert status == 0
    assert [window["level"] for window in result["windows"]] == EXPECTED
    assert "in mg the values do not show gravity" in stderr


@pytest.mark.parametrize(
    ("acceleration", "fs", "cause"),
    [
        (np.full((160, 2), 7.0), 20, "expected"),
        (np.tile([0, 9.81, 0], (160, 1)), 3, "at least 4 Hz"),
        (np.tile([0, 9.81, 0], (39, 1)), 20, "no 2 s of unbroken"),
        (np.zeros((160, 3)), 20, "zero on all axes throughout"),
        (np.full((160, 3), np.nan), 20, "no 2 s of unbroken"),
    ],
    ids=["two axes", "slow", "short", "zeros", "all gap"],
)
def test_unusable_acceleration_is_refused(acceleration, fs, cause):
    with pytest.raises(InputError, match=cause):
        classify_activity(acceleration, fs)


def test_times_run_on_across_the_blocks_in_which_a_long_recording_is_read(rng):
    hour_at_rest = simulate_wrist(rng, "D", 3600, 20)
    bursts = classify_activity(np.vstack([hour_at_rest, simulate_wrist(rng, "B", 8, 20)]), 20)
    assert [burst.start_s for burst in bursts] == list(range(0, 3608, 8))
    assert [burst.start_s for burst in bursts if burst.level != "rest"] == [3600]


def test_a_labelled_sheet_with_a_gyroscope(tmp_path, rng):
    acceleration = routine(rng, 20)
    rotation = np.repeat([[3, 4, 0], [6, 8, 0], [9, 12, 0]], 320, axis=0)  # of lengths 5, 10 and 15
    write_csv(tmp_path / "a.csv", np.c_[acceleration, rotation], "x,y,z,gx,gy,gz")
    lines = ["file,subject,label,rate,start,end"]
    for person in "abc":
        lines += [
            f"a.csv,{person},rest,20,0,16",
            f"a.csv,{person},Moderate,20,16,32",
            f"a.csv,{person},intense,20,32,48",
        ]
    (tmp_path / "s.csv").write_text("\n".join(lines))

    bouts, _ = read_activity_sheet(tmp_path / "s.csv")
    table, example_bursts = feature_table(bouts)

    assert table["burst"].tolist() == np.arange(3 * 6).repeat(7).tolist()
    assert table["person"].tolist() == np.repeat(["a", "b", "c"], 6 * 7).tolist()
    assert table["gyro_mean"].tolist() == (5 * (table["level"] + 1)).tolist()
    assert example_bursts[1] == pytest.approx(acceleration[320:480], abs=1e-4)


def bouts_of(rng, people):
    """Simulate two bursts of each level for each person, without a gyroscope."""
    codes = {"rest": "D", "moderate": "A", "intense": "B"}
    return [(person, level, simulate_wrist(rng, codes[level], 16, 20), None) for person in people for level in codes]


def test_the_table_leaves_out_a_burst_with_a_gap_and_a_gyroscope_that_some_lack(rng):
    bouts = bouts_of(rng, "abc")
    person, level, acceleration, _ = bouts[0]
    acceleration[5] = np.nan
    bouts[0] = (person, level, acceleration, np.ones((320, 3)))
    table, _ = feature_table(bouts)
    assert table["burst"].unique().tolist() == list(range(1, 18))
    assert "gyro_mean" not in table


def test_a_level_with_only_two_people_is_refused(rng):
    with pytest.raises(InputError, match="each of three people"):
        feature_table(bouts_of(rng, "abc")[:-1])


def test_wisdms_release_format_with_time_stamps_and_gyroscope(tmp_path):
    for sensor, first in (("accel", 0), ("gyro", 10)):
        path = tmp_path / f"raw/watch/{sensor}/data_1637_{sensor}_watch.txt"
        path.parent.mkdir(parents=True)
        path.write_text("".join(f"1637,A,{10**14 + i * 10**7},{i},0,0;\n" for i in range(first, 1000)))
    [(_, level, acceleration, rotation)] = read_wisdm(tmp_path)
    assert (level, acceleration[:3, 0].tolist(), rotation[50, 0]) == ("moderate", [0, 5, 10], 250)


def test_a_wisdm_file_with_a_wild_time_stamp_is_skipped_and_listed(tmp_path):
    path = tmp_path / "raw/watch/accel/data_1600_accel_watch.txt"
    path.parent.mkdir(parents=True)
    path.write_text(f"1600,A,0,1,2,3;\n1600,A,{48 * 3600 * 10**9},1,2,3;\n")
    skipped = []
    assert list(read_wisdm(tmp_path, skipped)) == []
    assert skipped == [{"record": path.name, "cause": "the time stamps of activity A span 48 hours"}]


def test_the_papers_j48_works_under_its_protocol_on_three_peoples_wrists(real_files):
    table, _ = feature_table(read_wisdm(real_files("wisdm", "data_160")[0].parents[1]))
    table = table[table["person"].isin(table["person"].unique()[:3])]
    values = table[[column for column in table if column.endswith(PAPER_STATISTICS)]].to_numpy()
    j48 = papers_classifiers(len(table), 0)["j48"]
    folds = StratifiedKFold(10, shuffle=True, random_state=0)
    assert cross_val_score(j48, values, table["level"].to_numpy(), cv=folds).mean() >= 0.97


def test_wisdms_traps(real_files):
    lengths = {(person, level): len(axes) for person, level, axes, _ in read_wisdm(real_files("wisdm")[0].parents[1])}
    assert lengths["1629", "moderate"] == lengths["1600", "moderate"] == 2400
    assert lengths["1637", "moderate"] == pytest.approx(2400 * 20 / 50, abs=1)
    assert ("1616", "intense") not in lengths
