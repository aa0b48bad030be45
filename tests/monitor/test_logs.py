"""Which columns of a log are read, and how."""

import numpy as np
import pytest

from vitalflow.cli.main import main
from vitalflow.errors import InputError
from vitalflow.monitor.logs import read_log
from vitalflow.recordings import open_recording
from vitalflow.recordings.select import Choice
from vitalflow.studies.activity.analyse import load_tree


@pytest.fixture
def write(tmp_path):
    """Write a log with a row a minute from these columns."""

    def write_columns(**columns):
        rows = zip(*columns.values(), strict=True)
        lines = [",".join(map(str, [60 * minute, *row])) for minute, row in enumerate(rows)]
        path = tmp_path / "log.csv"
        path.write_text("\n".join([",".join(["time_s", *columns]), *lines, ""]))
        return path

    return write_columns


def read(path):
    return read_log(open_recording(path), Choice(), load_tree())


@pytest.mark.parametrize("words", [["Sitting", "walk", "", "RUNNING"], [0, 1, "", 2]])
def test_levels_are_read_as_words_or_numbers(write, words):
    assert read(write(hr=[70] * 4, level=words)).levels == ["rest", "moderate", None, "intense"]


def test_a_level_of_something_else_is_not_the_activity(write):
    assert read(write(hr=[70] * 3, battery_level=[2, 1, 0])).levels == [None] * 3


def test_one_unknown_level_among_known_ones_is_refused(write):
    with pytest.raises(InputError, match="the level 'swim' is not one of"):
        read(write(hr=[70] * 3, level=["rest", "swim", "run"]))


def test_codes_for_no_reading_are_dropouts(write):
    np.testing.assert_array_equal(read(write(hr=[70, 255, 71, 301, 72, 254, 73])).bpm[1::2], [np.nan, np.nan, 254])


def test_a_nameless_only_column_is_the_heart_rate(write):
    assert read(write(value=[70, 71, 72])).bpm.tolist() == [70, 71, 72]


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"a": [70, 71, 72], "b": [1, 2, 3]}, "give --channel one of 'a', 'b'"),
        ({"hr": [1.1, 1.2, 1.3]}, "lies around 1.2, which is no heart rate"),
    ],
)
def test_a_log_without_a_heart_rate_is_refused(write, columns, cause):
    with pytest.raises(InputError, match=cause):
        read(write(**columns))


def test_a_missed_beat_among_rr_intervals_is_no_slow_rate(tmp_path):
    intervals_ms = [800] * 30 + [1600] + [800] * 30
    (tmp_path / "rr.csv").write_text("rr_ms\n" + "\n".join(map(str, intervals_ms)))
    log = read(tmp_path / "rr.csv")
    assert set(log.bpm) == {75}
    assert log.rows.times_s[-1] == pytest.approx(sum(intervals_ms) / 1000)


def test_a_rate_beside_intervals_takes_its_time_from_them(tmp_path):
    (tmp_path / "strap.csv").write_text("hr,rr\n" + "75,800\n60,1000\n" * 10)
    log = read(tmp_path / "strap.csv")
    assert log.bpm[:3].tolist() == [75, 60, 75]
    assert log.rows.times_s[:3] == pytest.approx([0, 1, 1.8])


@pytest.mark.parametrize(("options", "when"), [([], "120 s"), (["--start", "2024-02-01 23:59"], "2024-02-02 00:01")])
def test_an_alert_is_listed_by_the_clock_if_there_is_one(write, capsys, options, when):
    assert main(["monitor", str(write(hr=[70, 0, 35, 70])), "--age", "40", *options]) == 0
    printed = capsys.readouterr().out
    assert "1 alert in 4 samples over 0:03:00, median 70 bpm" in printed
    assert "cannot raise an alert: 1\n" in printed
    assert f"  {when}  bradycardia: 35 bpm" in printed


@pytest.mark.parametrize(
    ("rates", "options", "cause"), [([0, 0, 0], [], "holds no heart rate"), ([70] * 3, ["--start", "x"], "not a time")]
)
def test_the_command_refuses_what_it_cannot_use(cli, write, rates, options, cause):
    status, _, errors = cli("monitor", write(hr=rates), "--age", 40, *options)
    assert status == 2
    assert cause in errors


def test_a_dead_accelerometer_does_not_hide_an_alert(cli, tmp_path):
    rows = [f"{row / 20},{35 if row > 1200 else 45},0,0,0" for row in range(3600)]
    (tmp_path / "log.csv").write_text("\n".join(["time_s,heart_rate,x,y,z", *rows]))
    _, [result], _ = cli("monitor", tmp_path / "log.csv", "--age", 40)
    assert [alert["kind"] for alert in result["alerts"]] == ["bradycardia"]
    assert "the acceleration is not used" in result["warnings"][-1]


def test_last_rows_whose_cells_hold_their_unit_are_no_footer(cli, tmp_path):
    rows = [f"{second} s,{70 + second % 3} bpm" for second in range(60)]
    (tmp_path / "log.csv").write_text("\n".join(["time,heart rate", *rows]))
    _, [result], _ = cli("monitor", tmp_path / "log.csv", "--age", 40)
    assert (result["samples"], result["duration_s"]) == (60, 59)
