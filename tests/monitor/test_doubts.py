"""Glitches, a dead sensor, and columns that are not the heart rate. The person is 40, so the maximum rate is 180."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vitalflow.monitor.analyse import Monitor
from vitalflow.monitor.replay import monitor_log

CALM = 68 + np.arange(400) % 5


def replay(rates, step_s, levels=None):
    return monitor_log(step_s * np.arange(len(rates)), rates, levels or ["rest"] * len(rates), 40)


def pushed(rates, step_s):
    monitor = Monitor(40)
    alerts = [alert for n, bpm in enumerate(rates) for alert in monitor.push(n * step_s, bpm, "rest")]
    return alerts, monitor.profile


def with_values(values, at):
    rates = CALM.copy()
    rates[at : at + len(values)] = values
    return rates


GLITCHES = [
    *((1, run) for run in ([190], [35], [45], [120], [200] * 4, [30, 31, 30], [150, 230, 150], [230, 30])),
    *((1, run) for run in ([0, 0, 35], [200, 0, 0], [0, 36, 0])),
    *((5, run) for run in ([190], [36, 35])),
    *((60, run) for run in ([250], [190], [30], [0, 200], [250, 251], [20, 21, 20])),
    *((600, run) for run in ([250], [22], [0, 230, 0])),
]


@pytest.mark.parametrize(("step_s", "run"), GLITCHES)
@pytest.mark.parametrize("place", ["start", "middle", "end"])
def test_a_glitch_counts_as_a_dropout(step_s, run, place):
    at = {"start": 0, "middle": 120, "end": len(CALM) - len(run)}[place]
    found = replay(with_values(run, at), step_s)
    without = replay(with_values([0] * len(run), at), step_s)
    assert (found.alerts, found.profile.tallies) == ([], without.profile.tallies)
    assert found.profile.resting_bpm == without.profile.resting_bpm
    if place != "start":
        assert pushed(with_values(run, at), step_s)[0] == []


@pytest.mark.parametrize(
    ("step_s", "run"),
    [
        (1, [200] * 8),
        (1, [33] * 10),
        (1, [250] * 8),
        (5, [35] * 3),
        (60, [30, 31]),
        (60, [38]),
        (600, [33]),
        (600, [190]),
    ],
)
@pytest.mark.parametrize("at", [0, 120])
def test_a_short_event_and_a_sparse_log_keep_their_alerts(step_s, run, at):
    rates = with_values(run, at)
    alerts = replay(rates, step_s).alerts
    assert [alert.start_s for alert in alerts] == [at * step_s]
    assert pushed(rates, step_s)[0] == alerts


def test_a_minutes_sprint_is_no_glitch():
    levels = ["intense" if n == 120 else "rest" for n in range(len(CALM))]
    assert [alert.kind for alert in replay(with_values([190], 120), 60, levels).alerts] == ["above_maximum"]


def test_a_lone_sample_is_named_and_not_learned(caplog):
    assert replay(with_values([45], 2), 60).profile.resting_bpm == 68
    replay(with_values([38], 2), 60)
    assert "rests on a single sample, which may be a glitch: 38 bpm at 120 s" in caplog.text


@given(st.integers(0, 10**6), st.sampled_from([0.25, 1, 2, 60]), st.sampled_from([21, 25, 245, 290]))
def test_one_wild_sample_changes_no_episode(seed, step_s, wild_bpm):
    rng = np.random.default_rng(seed)
    rates = 120 + 85 * np.sin(np.arange(600) / 40 + rng.uniform(0, 7))
    at = rng.choice(np.flatnonzero((rates > 45) & (rates < 175)))
    spoilt = np.where(np.arange(600) == at, wild_bpm, rates)
    levels = [None] * 600
    assert replay(spoilt, step_s, levels).alerts == replay(rates, step_s, levels).alerts != []


def test_a_run_of_fast_beats_is_no_glitch_but_two_bad_intervals_at_the_start_are(cli, tmp_path):
    intervals_ms = [1700] * 2 + [800] * 30 + [300] * 6 + [800] * 30
    (tmp_path / "rr.csv").write_text("rr_ms\n" + "\n".join(map(str, intervals_ms)))
    alerts = cli("monitor", tmp_path / "rr.csv", "--age", 40)[1][0]["alerts"]
    assert [alert["kind"] for alert in alerts] == ["above_maximum"]


@pytest.fixture
def run(cli, tmp_path):
    def run_monitor(columns, *options, step_s=60, form="%Y-%m-%d %H:%M:%S"):
        rows = enumerate(zip(*columns.values(), strict=True))
        start = datetime(2024, 6, 4, 9)
        lines = [",".join([f"{start + timedelta(seconds=n * step_s):{form}}", *map(str, row)]) for n, row in rows]
        (tmp_path / "a.csv").write_text("\n".join([",".join(["time", *columns]), *lines]))
        result = cli("monitor", tmp_path / "a.csv", "--age", 40, *options)[1][0]
        return result | {"said": " ".join([result.get("error", ""), *result.get("warnings", [])])}

    return run_monitor


@pytest.mark.parametrize(
    ("rates", "words"),
    [
        ([255] * 400, "holds no heart rate"),
        ([1] * 400, "holds no heart rate"),
        (with_values([1] * 300, 50), "no rate for 5:01:00 of 6:39:00"),
        (with_values([0] * 395, 5), "no rate for 6:35:00"),
        ([70] + [""] * 399, "no rate for 6:39:00"),
        (with_values([75] * 181, 50), "stuck at 75 bpm for 3:00:00"),
        ([72] * 400, "stuck at 72 bpm"),
    ],
)
def test_a_dead_sensor_is_named_and_raises_no_alert(run, rates, words):
    result = run({"hr": rates})
    assert words in result["said"]
    assert not result.get("alerts")


def test_a_stuck_rate_keeps_its_alert_but_is_not_learned(run):
    assert "stuck at 30" in run({"hr": with_values([30] * 181, 50)})["said"]
    assert replay([72] * 400, 60).profile.tallies["rest"].count == 0


def test_empty_cells_between_a_slow_sensors_readings_are_no_dropout(run):
    assert "no rate" not in run({"hr": [bpm if n % 10 == 0 else "" for n, bpm in enumerate(CALM)]})["said"]


@pytest.mark.parametrize(
    ("others", "name", "is_announced"),
    [
        (["Resting heart rate", "Heart rate variability (ms)", "Target heart rate"], "HR polar", False),
        (["restingHeartRate", "hr_zone", "HR (%)", "resp (bpm)", "hr confidence"], "hr_heartrate", False),
        (["Ruhepuls", "Zielpuls"], "Puls", False),
        (["hr_min", "hr_max"], "hr_avg", True),
        (["Heart Rate [Min]", "Max Heart Rate"], "Heart Rate [Avg]", True),
        (["FC max", "FC repos"], "FC moyenne", True),
        (["avg_hr", "max_hr"], "current_hr", True),
        (["hr_wrist"], "hr", True),
        (["pulse"], "hr", True),
    ],
)
def test_the_reading_is_chosen_among_other_rates(run, others, name, is_announced):
    result = run({**dict.fromkeys(others, CALM + 30), name: CALM})
    assert result["median_bpm"] == 70
    assert ("is taken as the heart rate" in result["said"]) == is_announced


def test_a_sensor_without_readings_and_a_pulse_that_agrees_are_passed_over(run):
    result = run({"hr": [0] * 400, "hr_wrist": CALM, "pulse": CALM + 1})
    assert (result["channel"], "is taken" in result["said"]) == ("hr_wrist", False)


@pytest.mark.parametrize(
    ("names", "options", "words"),
    [
        (["hr_chest", "hr_wrist"], {}, "give --channel one of 'hr_chest', 'hr_wrist'"),
        (["Resting HR", "Max HR"], {}, "give --channel one of 'Resting HR', 'Max HR'"),
        (["Heart rate variability"], {}, "needs one heart-rate column"),
        (["Resting heart rate"], {}, "a summary and no reading"),
        (["Resting heart rate", "Max HR", "Average HR"], {"step_s": 86400}, "its rows are summaries"),
        (["hr"], {"step_s": 86400}, "as daily summaries do"),
        (["hr"], {"step_s": 86400, "form": "%Y-%m-%d"}, "they are daily summaries"),
    ],
)
def test_what_is_no_log_of_readings_is_not_taken_silently(run, names, options, words):
    assert words in run(dict.fromkeys(names, CALM[:30]), **options)["said"]


def test_a_rate_in_another_unit(run):
    assert run({"hr (Hz)": CALM / 60})["median_bpm"] == 70
    assert "--unit ms" in run({"hr": 60_000 // CALM})["said"]
