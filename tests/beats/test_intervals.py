"""Lists of RR intervals as input, the variability, and rows as CSV."""

import csv

import neurokit2
import numpy as np
import pytest

from vitalflow.beats.intervals import find_intervals
from vitalflow.beats.variability import variability
from vitalflow.datasets.simulate.heartbeats import ecg_from_beats, simulate_ecg
from vitalflow.datasets.simulate.pulse import simulate_pulse_wave
from vitalflow.recordings import Channel, open_recording
from vitalflow.recordings.edf_writer import write_edf
from vitalflow.recordings.select import Choice


@pytest.fixture
def intervals(rng):
    return np.rint(850 + 50 * np.sin(np.arange(300) * 1.3) + rng.normal(0, 20, 300))


def written(tmp_path, lines, header=None):
    (tmp_path / "a.txt").write_text("\n".join([*[header] * bool(header), *map(str, lines)]))
    return tmp_path / "a.txt"


@pytest.mark.parametrize(("header", "size"), [(None, 1), (None, 1e-3), ("RR-interval [ms]", 1), ("IBI", 1e-3)])
def test_variability_equals_neurokits(cli, tmp_path, intervals, header, size):
    result = cli("beats", written(tmp_path, (intervals * size).round(3), header))[1][0]
    peer = neurokit2.hrv_time(np.cumsum([0, *intervals]).astype(int), sampling_rate=1000).iloc[0]
    names = {"mean_rr_ms": "MeanNN", "sdnn_ms": "SDNN", "rmssd_ms": "RMSSD", "pnn50": "pNN50"}
    for our_name, peers_name in names.items():
        assert result["hrv"][our_name] == pytest.approx(peer[f"HRV_{peers_name}"], abs=1e-3)
    assert (result["input"], len(result["r_peaks_s"])) == ("intervals", 301)


def test_an_ecg_gives_the_variability_of_its_beats(cli, tmp_path, intervals):
    ecg = ecg_from_beats(0.5 + np.cumsum([0, *intervals]) / 1000, 250 * 257, 250)
    hrv = cli("beats", written(tmp_path, ecg.round(4), "ECG"), "--fs", 250)[1][0]["hrv"]
    assert hrv["rmssd_ms"] == pytest.approx(np.sqrt(np.mean(np.diff(intervals) ** 2)), abs=0.3)


@pytest.mark.parametrize("kind", ["ecg", "pulse"])
def test_a_converters_counts_are_not_taken_for_intervals(cli, tmp_path, rng, kind):
    wave = simulate_ecg(rng, 30) if kind == "ecg" else simulate_pulse_wave(rng, np.arange(0.5, 30), 3000, 100).samples
    assert "--fs" in cli("beats", written(tmp_path, np.rint(512 + 300 * wave)))[1][0]["error"]


def test_lost_beats_keep_the_later_ones_at_their_time(cli, tmp_path, intervals):
    ends = np.cumsum(intervals) / 1000
    rows = [f"{end:.3f},{interval / 1000}" for end, interval in zip(ends, intervals, strict=True)]
    result = cli("beats", written(tmp_path, rows[:100] + rows[150:], "1700000000.000000, IBI"))[1][0]
    assert result["r_peaks_s"][-1] == pytest.approx(ends[-1], abs=0.002)
    assert result["usable_share"] == pytest.approx(5 / 6, abs=0.01)
    assert result["heart_rate_bpm"] == pytest.approx(60_000 / np.delete(intervals, np.s_[100:150]).mean(), abs=0.1)


def test_the_monitor_sees_a_slow_stretch_but_not_one_missed_beat(cli, tmp_path, intervals):
    intervals[50] = 1700
    intervals[200:210] = 1700
    [alert] = cli("monitor", written(tmp_path, intervals, "rr"), "--age", 40)[1][0]["alerts"]
    assert (alert["kind"], alert["start_s"]) == ("bradycardia", pytest.approx(intervals[:201].sum() / 1000, abs=2))


def test_stress_rises_against_a_baseline_and_says_what_is_left_out(cli, tmp_path, intervals):
    rest = written(tmp_path, intervals, "rr").rename(tmp_path / "rest.txt")
    task = written(tmp_path, (600 + (intervals - 850) / 3).round(), "rr")
    calm, stressed = cli("stress", rest, task, "--baseline", rest, "--plot", tmp_path / "p.png")[1]
    assert "breathing" in stressed["left_out"]
    assert [minute["heart_rate_bpm"] for minute in stressed["windows"]] == pytest.approx([100] * 3, abs=1)
    assert (
        max(m["stress_probability"] for m in calm["windows"])
        < 0.5
        < min(m["stress_probability"] for m in stressed["windows"])
    )


def as_cell(value):
    if isinstance(value, list):
        return " ".join(value)
    return "" if value is None else str(value).replace("@", "'@")


@pytest.mark.parametrize(
    ("line", "key"),
    [("ecg", "windows"), ("rhythm", "windows"), ("stress", "windows"), ("snore", "segments"), ("info", "channels")],
)
def test_csv_has_the_rows_of_the_json_and_no_formula(cli, tmp_path, rng, line, key):
    path = written(tmp_path, simulate_ecg(rng, 125).round(4), "@SUM(A1) (mV)")
    result = cli(line, path, "--fs", 100, "--csv", tmp_path / "out.csv")[1][0]
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    expected = [{name: as_cell(value) for name, value in row.items()} for row in result[key]]
    assert rows == expected != []


def test_csv_never_overwrites_the_recording_and_has_a_header_without_rows(cli, tmp_path, intervals):
    path = written(tmp_path, intervals, "rr")
    assert "overwritten" in cli("beats", path, "--csv", path)[1][0]["error"]
    cli("monitor", path, "--age", 40, "--csv", tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().split() == ["start_s,kind,raised_s,heart_rate_bpm,level"]


def test_only_the_latest_interval_of_each_second_is_refused(cli, tmp_path, intervals):
    path = written(tmp_path, (f"{second},{interval}" for second, interval in enumerate(intervals)), "time_s,RR")
    assert "one interval for each beat" in cli("beats", path)[1][0]["error"]


def test_a_respiratory_rate_named_rr_does_not_time_a_log(tmp_path, cli):
    status, [result], _ = cli("monitor", written(tmp_path, ["70,16"] * 100, "HR,RR"), "--age", 40)
    assert status == 2 and "--fs" in result["error"]
    timed = cli("monitor", written(tmp_path, ["75,800"] * 101, "HR,RR"), "--age", 40)[1][0]
    assert timed["duration_s"] == pytest.approx(80)


@pytest.mark.parametrize("form", ["{} {}", '"{},{}"', '"[{}, {}]"', "{}|{}", "{};{}"])
@pytest.mark.parametrize("has_clock", [True, False])
def test_a_packets_intervals_in_one_cell(cli, tmp_path, intervals, form, has_clock):
    whole = intervals.astype(int)
    ends = np.cumsum(intervals) / 1000
    rows = []
    for first in range(0, 300, 3):
        rows += [(ends[first], whole[first]), (ends[first + 2], form.format(*whole[first + 1 : first + 3]))]
    lines = [f"{end:.3f}," * has_clock + f"70,{cell},on" for end, cell in rows]
    result = cli("beats", written(tmp_path, lines, "time (s)," * has_clock + "HR,RR (ms),contact"))[1][0]
    assert result["r_peaks_s"] == pytest.approx([0, *ends], abs=0.001)


def test_a_decimal_comma_does_not_split_an_interval(cli, tmp_path, intervals):
    lines = [f"70;{interval + 0.1255:.4f}".replace(".", ",") for interval in intervals]
    assert cli("beats", written(tmp_path, lines, "HR;RR"))[1][0]["hrv"]["mean_rr_ms"] == pytest.approx(
        intervals.mean() + 0.1255, abs=0.01
    )


@pytest.mark.parametrize("command", ["rhythm", "ecg"])
@pytest.mark.parametrize("header", [None, "RR"])
def test_a_command_for_the_ecgs_shape_names_those_for_intervals(cli, tmp_path, intervals, command, header):
    assert "`vitalflow beats`" in cli(command, written(tmp_path, intervals, header))[1][0]["error"]


@pytest.mark.parametrize(("form", "size"), [("{} {}", 1), ("{};{}", 1), ('"[{}, {}]"', 1), ('"{},{}"', 1000)])
@pytest.mark.parametrize("has_clock", [True, False])
def test_every_cell_holds_two_intervals(cli, tmp_path, intervals, form, size, has_clock):
    ends = np.cumsum(intervals) / 1000
    pairs = (intervals / size).reshape(-1, 2)
    lines = [f"{end:.3f}," * has_clock + form.format(*pair) for end, pair in zip(ends[1::2], pairs, strict=True)]
    path = written(tmp_path, lines, "time," * has_clock + "rr")
    assert cli("beats", path)[1][0]["r_peaks_s"] == pytest.approx([0, *ends], abs=0.001)
    assert [channel.name for channel in open_recording(path).channels] == ["RR1", "RR2"]
    assert "`vitalflow beats`" in cli("rhythm", path)[1][0]["error"]


@pytest.mark.parametrize("others", ["", " 800"])
def test_minus_one_is_a_missing_interval(cli, tmp_path, intervals, others):
    lines = [-1 if row == 9 else f"{interval:.0f}{others}" for row, interval in enumerate(intervals)]
    result = cli("beats", written(tmp_path, lines, "rr"))[1][0]
    expected = np.mean([*np.delete(intervals, 9), *[800] * 299 * bool(others)])
    assert result["hrv"]["mean_rr_ms"] == pytest.approx(expected, abs=0.01)


def test_no_change_is_taken_across_a_break_and_exactly_50_ms_is_not_more():
    hrv = variability(np.array([0.8, 0.85, np.nan, 1.0, 0.94]))
    assert hrv.rmssd_ms == pytest.approx(np.sqrt((50**2 + 60**2) / 2))
    assert hrv.pnn50 == 25
    assert variability(np.array([0.8, np.nan, 0.9])) is None


def test_odd_intervals_and_pauses_are_counted_and_warned_of(cli, tmp_path, intervals):
    intervals[10:300:30] = 400
    _, [result], stderr = cli("beats", written(tmp_path, [*intervals, 4200], "rr"))
    assert result["hrv"]["odd_share"] == pytest.approx(10 / 300, abs=1e-3)
    assert "3% of the intervals are far from their neighbours" in stderr
    assert "1 intervals, of up to 4.2 s" in stderr


def test_a_straps_ticks_are_1024_to_the_second(cli, tmp_path):
    _, [result], _ = cli("beats", written(tmp_path, [1024] * 10, "RR 1/1024"))
    assert result["heart_rate_bpm"] == 60


def test_csv_gives_each_beat_the_interval_that_it_ends(cli, tmp_path):
    cli("beats", written(tmp_path, [800, 900], "rr"), "--csv", tmp_path / "out.csv")
    rows = (tmp_path / "out.csv").read_text().split()
    assert rows == ["r_peak_s,rr_ms,label,nn_ms", "0.0,,N,", "0.8,800.0,N,800.0", "1.7,900.0,N,900.0"]


@pytest.mark.parametrize(("chosen", "expected_ms"), [("RR1", 850), ("RR2", 860)])
def test_choosing_a_packets_first_column_takes_them_all(cli, tmp_path, chosen, expected_ms):
    # Intervals that alternate by much more look like an early beat after each normal one.
    _, [result], _ = cli("beats", written(tmp_path, ["840,860"] * 20, "RR1,RR2"), "--channel", chosen)
    assert result["hrv"]["mean_rr_ms"] == expected_ms


def test_a_list_whose_every_second_beat_comes_early_has_a_rate_and_no_variability(cli, tmp_path):
    # Timing cannot tell this from bigeminy, whose RMSSD of 100 ms would pass for a well-rested heart's.
    _, [result], _ = cli("beats", written(tmp_path, [800, 900] * 20, "rr"))
    assert result["heart_rate_bpm"] == round(60_000 / 850, 1)
    assert result["hrv"] is None
    assert "too few normal beats follow one another" in result["hrv_note"]


def test_an_edf_channel_that_is_zero_between_beats(cli, tmp_path):
    samples = np.zeros(400)
    samples[8::8] = 800
    write_edf(tmp_path / "a.edf", [Channel.from_array(samples, 10, "RR", "ms")])
    _, [result], _ = cli("beats", tmp_path / "a.edf")
    assert result["r_peaks_s"] == pytest.approx(0.8 * np.arange(50), abs=0.002)


@pytest.mark.parametrize(
    ("lines", "unit", "cause"), [([800, 0, 0], "ms", "fewer than two"), ([800, 810, 790], "s", "is no heartbeat's")]
)
def test_what_cannot_be_intervals_is_refused(cli, tmp_path, lines, unit, cause):
    _, [result], _ = cli("beats", written(tmp_path, lines, "rr"), "--unit", unit)
    assert cause in result["error"]


def jitter_that_swells_regularly(rng):
    return 800 + rng.normal(size=2000) * np.tile(np.repeat([60, 10], 50), 20)


@pytest.mark.parametrize(
    ("name", "make_values", "is_list"),
    [
        ("a.txt", lambda rng: rng.normal(800, 40, 2000), True),
        ("a.txt", jitter_that_swells_regularly, False),
        ("a.txt", lambda rng: 800 + 300 * np.sin(np.arange(300) / 5), False),
        ("hrv.txt", lambda rng: 800 + 300 * np.sin(np.arange(300) / 5), True),
    ],
    ids=["irregular", "swelling", "smooth", "smooth but named so"],
)
def test_a_bare_column_is_told_from_a_wave(tmp_path, rng, name, make_values, is_list):
    np.savetxt(tmp_path / name, make_values(rng), "%.0f")
    found = find_intervals(open_recording(tmp_path / name), Choice())
    assert (found is not None) == is_list
