import numpy as np
import pytest
from scipy import stats
from sklearn.model_selection import StratifiedKFold, cross_val_score

from vitalflow.studies.activity.data import feature_table, read_activity_sheet
from vitalflow.studies.activity.features import PAPER_STATISTICS, burst_features, burst_modes, level_from_steps
from vitalflow.studies.activity.reference import papers_classifiers
from vitalflow.studies.activity.simulate import simulate_wrist
from vitalflow.studies.activity.wisdm import read_wisdm

EXPECTED = ["rest"] * 2 + ["moderate"] * 2 + ["intense"] * 2


def routine(rng, fs):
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


def test_mode_of_a_burst_with_a_tie():
    assert burst_modes(np.array([4, 4, 4, 9, 9]), np.array([2, 1, 2, 2, 1]))[1].tolist() == [2, 1]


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
    np.savetxt(tmp_path / "a.csv", routine(rng, fs) * size, "%.4f", ",", header=header, comments="")
    _, [result], stderr = cli("activity", tmp_path / "a.csv", "--fs", fs, "--plot", tmp_path / "p.png")
    assert [window["level"] for window in result["windows"]] == EXPECTED
    assert "warning" not in stderr


def test_uneven_time_stamps_with_a_gap_and_a_gyroscope(cli, tmp_path, rng):
    kept = np.flatnonzero(rng.random(4800) < 0.6)
    kept = kept[(kept < 750) | (kept > 1650)]
    rows = np.c_[(kept - kept[0]) * 10, routine(rng, 100)[kept], rng.normal(size=(len(kept), 3))]
    np.savetxt(
        tmp_path / "a.csv", rows, "%.4f", ",", header="time_ms,acc_x,acc_y,acc_z,gyro_x,gyro_y,gyro_z", comments=""
    )
    windows = cli("activity", tmp_path / "a.csv")[1][0]["windows"]
    assert {w["start_s"]: w["level"] for w in windows} == {8 * i: level for i, level in enumerate(EXPECTED) if i != 1}


def test_a_labelled_sheet_with_a_gyroscope(tmp_path, rng):
    np.savetxt(
        tmp_path / "a.csv",
        np.c_[routine(rng, 20), rng.normal(size=(960, 3))],
        "%.4f",
        ",",
        header="x,y,z,gx,gy,gz",
        comments="",
    )
    rows = [
        f"a.csv,{person},{level},20,{16 * i},{16 * i + 16}" for person in "abc" for i, level in enumerate(EXPECTED[::2])
    ]
    (tmp_path / "s.csv").write_text("\n".join(["file,subject,label,rate,start,end", *rows]))
    table, _ = feature_table(read_activity_sheet(tmp_path / "s.csv")[0])
    assert (len(table), "gyro_iqr" in table) == (3 * 6 * 7, True)


def test_wisdms_release_format_with_time_stamps_and_gyroscope(tmp_path):
    for sensor, first in (("accel", 0), ("gyro", 10)):
        path = tmp_path / f"raw/watch/{sensor}/data_1637_{sensor}_watch.txt"
        path.parent.mkdir(parents=True)
        path.write_text("".join(f"1637,A,{10**14 + i * 10**7},{i},0,0;\n" for i in range(first, 1000)))
    [(_, level, acceleration, rotation)] = read_wisdm(tmp_path)
    assert (level, acceleration[:3, 0].tolist(), rotation[50, 0]) == ("moderate", [0, 5, 10], 250)


def test_the_papers_j48_works_under_its_protocol_on_three_peoples_wrists(real_files):
    table, _ = feature_table(read_wisdm(real_files("wisdm", "data_160")[0].parents[1]))
    table = table[table["person"].isin(table["person"].unique()[:3])]
    values = table[[column for column in table if column.endswith(PAPER_STATISTICS)]].to_numpy()
    j48, folds = papers_classifiers(len(table), 0)["j48"], StratifiedKFold(10, shuffle=True, random_state=0)
    assert cross_val_score(j48, values, table["level"].to_numpy(), cv=folds).mean() >= 0.97


def test_wisdms_traps(real_files):
    lengths = {(person, level): len(axes) for person, level, axes, _ in read_wisdm(real_files("wisdm")[0].parents[1])}
    assert lengths["1629", "moderate"] == lengths["1600", "moderate"] == 2400
    assert lengths["1637", "moderate"] == pytest.approx(2400 * 20 / 50, abs=1)
    assert ("1616", "intense") not in lengths
