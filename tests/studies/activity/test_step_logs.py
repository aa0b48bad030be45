"""Levels from a wristband's log of steps: what its column counts, and when its rows were written."""

import pytest

from vitalflow.recordings import open_recording
from vitalflow.studies.activity._timed_rows import timed_rows
from vitalflow.studies.activity.steps import has_steps


def write_log(tmp_path, header, times, values):
    lines = [header, *(f"{time},{value}" for time, value in zip(times, values, strict=True))]
    (tmp_path / "log.csv").write_text("\n".join(lines))
    return tmp_path / "log.csv"


@pytest.mark.parametrize(
    ("name", "values", "options", "levels", "warning"),
    [
        ("steps", [0, 200, 300, 0], [], "rest moderate intense rest", "those since the row before"),
        ("steps", [5000, 5000, 5200, 5500], [], "- rest moderate intense", "a running total"),
        ("steps", [0, 10, 20, 30, 40, 40], [], "- moderate moderate moderate moderate rest", "a running total"),
        ("steps", [900, 1200, 100, 100], ["--steps", "total"], "- intense moderate rest", None),
        ("steps/min", [0, 100, "NaN", 150], [], "rest moderate - intense", None),
        ("cadence (rpm)", [0, 50, 80], [], "rest moderate intense", None),
        ("cadence", [0, 50, 80], [], "rest moderate intense", "strides per minute"),
        ("cadence", [0, 80, 160], [], "rest moderate intense", None),
        ("cadence", [0, 50, 80], ["--steps", "rate"], "rest moderate moderate", None),
    ],
    ids=["interval", "large total", "rising total", "reset", "rate", "rpm", "low cadence", "high cadence", "told"],
)
def test_what_a_column_counts(cli, tmp_path, name, values, options, levels, warning):
    """Rows are two minutes apart, so 200 steps in one are moderate and 300 intense. A row marked - has no level."""
    times_s = range(0, 120 * len(values), 120)
    _, [result], stderr = cli("activity", write_log(tmp_path, f"time_s,{name}", times_s, values), *options)
    expected = {time_s: level for time_s, level in zip(times_s, levels.split(), strict=True) if level != "-"}
    assert {window["start_s"]: window["level"] for window in result["windows"]} == expected
    if warning:
        assert warning in stderr
    else:
        assert "--steps" not in stderr


@pytest.mark.parametrize(
    ("name", "value", "is_steps"),
    [("steps", 0, True), ("cadence", 80, True), ("cadence", 0, False), ("step length", 70, False)],
)
def test_which_columns_hold_steps(tmp_path, name, value, is_steps):
    path = write_log(tmp_path, f"time_s,{name}", [0, 60, 120], [value] * 3)
    assert has_steps(open_recording(path)) == is_steps


def test_a_log_with_its_newest_row_first_is_put_in_order(tmp_path):
    stamps = ["1970-01-02 00:03:00", "1970-01-02 00:01:00", "1970-01-02 00:00:00"]
    recording = open_recording(write_log(tmp_path, "time,steps", stamps, [30, 20, 10]))
    rows = timed_rows(recording, fs=None)
    assert rows.times_s.tolist() == [0, 60, 180]
    assert rows.of(recording.table.signals["steps"]).tolist() == [10, 20, 30]
    assert rows.clock_s == 24 * 3600


def test_rows_whose_stamps_lost_their_seconds_are_spread_over_the_minute(tmp_path):
    stamps = [f"2024-05-01 10:0{row // 3}" for row in range(9)]
    recording = open_recording(write_log(tmp_path, "time,steps", stamps, [7] * 9))
    assert timed_rows(recording, fs=None).times_s.tolist() == list(range(0, 180, 20))


def test_times_without_a_unit_are_seconds_only_where_that_is_likely(cli, tmp_path):
    _, [result], stderr = cli("activity", write_log(tmp_path, "time,steps", [0, 60, 120], [0, 100, 0]))
    assert result["windows"][1] == {"start_s": 60, "level": "moderate"}
    assert "is read as seconds" in stderr
    _, [result], _ = cli("activity", write_log(tmp_path, "time,steps", [0, 900, 1800], [0, 100, 0]))
    assert "has no unit" in result["error"]


def test_a_log_without_times_needs_a_rate(cli, tmp_path):
    path = write_log(tmp_path, "note,steps", ["a", "b", "c"], [0, 30, 0])
    _, [result], _ = cli("activity", path)
    assert "--fs" in result["error"]
    _, [result], _ = cli("activity", path, "--fs", 0.1)
    assert result["windows"][1] == {"start_s": 10, "level": "intense"}


@pytest.mark.parametrize(("name", "values"), [("cadence", [-1] * 5), ("steps", [-1] * 5), ("steps", [90])])
@pytest.mark.parametrize(("time", "options"), [("{}", ["--fs", 0.1]), ("2024-02-01 10:00:{:02}", [])])
def test_a_log_without_two_readings_is_refused_with_that_cause(cli, tmp_path, name, values, time, options):
    times = [time.format(10 * row) for row in range(len(values))]
    _, [result], _ = cli("activity", write_log(tmp_path, f"time_s,{name}", times, values), *options)
    assert "at least two rows" in result["error"]


def test_a_negative_code_is_no_rest_and_does_not_stop_the_monitor(cli, tmp_path):
    path = write_log(tmp_path, "time_s,steps/min", [0, 60, 120], [100, -1, 100])
    assert [window["start_s"] for window in cli("activity", path)[1][0]["windows"]] == [0, 120]
    path = write_log(tmp_path, "time_s,hr,cadence", [0, 60, 120], ["70,-1"] * 3)
    assert cli("monitor", path, "--age", 40)[1][0]["samples"] == 3


def levels_of(cli, tmp_path, values, row_s=60):
    times_s = range(0, row_s * len(values), row_s)
    _, [result], stderr = cli("activity", write_log(tmp_path, "time_s,steps", times_s, values))
    return {window["start_s"] // row_s: window["level"] for window in result["windows"]}, stderr


@pytest.mark.parametrize("days", [2, 5])
def test_a_total_that_is_reset_each_day(cli, tmp_path, days):
    day = [0] * 7 + [3000 * hour for hour in range(1, 15)] + [42000] * 3
    levels, _ = levels_of(cli, tmp_path, day * days, row_s=3600)
    assert levels == {row: "moderate" if 7 <= row % 24 < 21 else "rest" for row in range(1, 24 * days)}


def test_more_steps_than_anyone_takes_get_no_level(cli, tmp_path):
    levels, stderr = levels_of(cli, tmp_path, [0, 65535, 0, 100, 170])
    assert levels == {0: "rest", 2: "rest", 3: "moderate", 4: "intense"}
    assert "no readings" in stderr


@pytest.mark.parametrize("count", [0, 5000])
def test_a_log_without_a_step_gets_a_warning(cli, tmp_path, count):
    assert "no steps at all" in levels_of(cli, tmp_path, [count] * 30)[1]


def test_one_row_is_not_told_to_give_a_rate(cli, tmp_path):
    _, [result], _ = cli("activity", write_log(tmp_path, "time,steps", [0], [12]))
    assert "only one row" in result["error"]
