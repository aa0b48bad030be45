"""Each rule of table 4.29, on either side of its boundary. The person is 40, so the maximum rate is 180."""

import json

import numpy as np
import pytest

from vitalflow.errors import InputError
from vitalflow.monitor.analyse import Alert, Monitor
from vitalflow.monitor.profile import Profile, Tally
from vitalflow.monitor.replay import monitor_log
from vitalflow.studies.activity.simulate import simulate_wrist

NOON = 12 * 3600
USUAL = {"sleep": 55, "rest": 70, "moderate": 110, "intense": 145}


def learned():
    """Every range is the usual rate ± 6, and so well established that a test cannot move it."""
    return Profile(60, {state: Tally(10**9, bpm, 16.0 * (10**9 - 1)) for state, bpm in USUAL.items()})


def play(*stretches, profile=None, clock_s=NOON, step_s=60):
    """Each stretch is (samples, bpm, level); a level of "gap" leaves its rows out."""
    rows = [(bpm, level) for count, bpm, level in stretches for _ in range(count)]
    times, rates, levels = zip(*((i * step_s, *row) for i, row in enumerate(rows) if row[1] != "gap"), strict=True)
    return monitor_log(times, rates, levels, 40, profile, clock_s)


def kinds(*stretches, **options):
    return [alert.kind for alert in play(*stretches, **options).alerts]


@pytest.mark.parametrize(
    ("bpm", "expected"), [(40, []), (39, ["bradycardia"]), (180, []), (181, ["above_maximum"]), (0, []), (np.nan, [])]
)
def test_fixed_limits_alert_once_and_dropouts_never(bpm, expected):
    assert kinds((3, 70, "rest"), (30, bpm, "rest")) == expected


def test_an_episode_survives_dropouts_and_flicker_but_a_new_one_alerts_again():
    assert (
        kinds((3, 35, "rest"), (2, 0, "rest"), (3, 35, "rest"), (5, 70, "rest"), (1, 35, "rest")) == ["bradycardia"] * 2
    )
    assert kinds(*[(2, 39, "rest"), (2, 41, "rest")] * 50, step_s=1) == ["bradycardia"]
    assert kinds((30, 35, "rest"), profile=learned()) == ["bradycardia"]


@pytest.mark.parametrize(("samples", "resting"), [(5, None), (6, 61)])
def test_resting_rate_is_the_lowest_of_five_minutes(samples, resting):
    assert play((1, 61, "rest"), (samples - 1, 66, "rest"), (1, 50, "moderate")).profile.resting_bpm == resting


@pytest.mark.parametrize(
    ("start_h", "minutes", "state"),
    [(1, 29, "rest"), (1, 30, "sleep"), (7, 59, "sleep"), (7, 60, "rest"), (23, 89, "rest"), (23, 90, "sleep")],
)
def test_sleep_is_half_an_hour_of_rest_between_midnight_and_eight(start_h, minutes, state):
    assert play((minutes + 1, 60, "rest"), clock_s=start_h * 3600).states[-1] == state


@pytest.mark.parametrize("interruption", [(1, 80, "moderate"), (3, 60, "gap")])
def test_sleep_needs_unbroken_rest(interruption):
    assert "sleep" not in play((20, 60, "rest"), interruption, (20, 60, "rest"), clock_s=3600).states


@pytest.mark.parametrize(("samples", "known"), [(101, False), (102, True)])
def test_learning_takes_100_samples_after_two_steady_minutes(samples, known):
    assert (play((samples, 110, "moderate")).profile.tallies["moderate"].range is not None) == known


@pytest.mark.parametrize(
    ("state", "low", "high"), [("rest", 60, 100), ("sleep", 40, 100), ("moderate", 90, 126), ("intense", 126, 162)]
)
def test_only_plausible_rates_are_learned(state, low, high):
    level, clock_s = ("rest", 3600) if state == "sleep" else (state, NOON)
    counts = [
        play((40, bpm, level), profile=Profile(60), clock_s=clock_s).profile.tallies[state].count
        for bpm in (low - 1, low, high, high + 1)
    ]
    assert [count > 0 for count in counts] == [False, True, True, False]


@pytest.mark.parametrize(("step_s", "count"), [(120, 59), (180, 0), (6, 4)])
def test_learning_needs_a_sample_every_minute_or_two(step_s, count):
    assert play((60, 110, "moderate"), step_s=step_s).profile.tallies["moderate"].count == count


def test_range_is_the_mean_and_one_and_a_half_deviations_and_keeps_learning(rng):
    rates = np.r_[rng.integers(100, 120, 150), 150]
    found = play(*((1, bpm, "moderate") for bpm in rates)).profile.tallies["moderate"].range
    assert found == pytest.approx(rates[2:].mean() + 1.5 * rates[2:].std(ddof=1) * np.array([-1, 1]))


@pytest.mark.parametrize(("state", "minutes"), [("sleep", 10), ("rest", 10), ("moderate", 6), ("intense", 4)])
@pytest.mark.parametrize(("sign", "kind"), [(1, "above_range"), (-1, "below_range")])
def test_time_out_of_range(state, minutes, sign, kind):
    level, clock_s = ("rest", 3600) if state == "sleep" else (state, NOON)

    lead_in = (35, 0 if state == "sleep" else USUAL[state], level)  # half an hour of rest is not yet sleep

    def alerts(lasting_min, by_bpm):
        departure = (lasting_min + 1, USUAL[state] + sign * by_bpm, level)
        return kinds(lead_in, departure, profile=learned(), clock_s=clock_s)

    assert alerts(minutes - 1, 6.1) == []
    assert alerts(minutes, 6.1) == [kind]
    assert alerts(60, 6.1) == [kind]
    assert alerts(60, 5.9) == []


@pytest.mark.parametrize(("back_min", "alerts"), [(2, 1), (3, 2)])
def test_a_brief_return_to_the_range_does_not_start_a_new_episode(back_min, alerts):
    assert len(kinds((15, 90, "rest"), (back_min, 70, "rest"), (15, 90, "rest"), profile=learned())) == alerts


@pytest.mark.parametrize("pause", [(30, 90, "gap"), (30, 0, "rest"), (1, 0, "rest"), (1, 70, "rest")])
def test_gaps_and_dropouts_are_not_time_out_of_range(pause):
    assert kinds((5, 90, "rest"), pause, (6, 90, "rest"), profile=learned()) == []


@pytest.mark.parametrize(
    ("after_1", "after_2", "expected"),
    [
        (138, 128, []),
        (139, 128, ["slow_recovery_1min"]),
        (138, 129, ["slow_recovery_2min"]),
        (149, 149, ["slow_recovery_1min"]),
        (0, 128, []),
    ],
)
def test_recovery(after_1, after_2, expected):
    assert kinds((5, 150, "intense"), (1, after_1, "rest"), (1, after_2, "rest"), (5, 125, "rest")) == expected


@pytest.mark.parametrize(
    "stretches",
    [
        [(5, 89, "moderate"), (5, 85, "rest")],
        [(2, 150, "intense"), (5, 149, "rest")],
        [(5, 150, "intense"), (5, 0, "gap"), (5, 149, "rest")],
        [(5, 150, "intense"), (1, 130, "rest"), (5, 150, "intense")],
    ],
    ids=["a stroll", "a dash", "a gap", "resumed"],
)
def test_no_recovery_is_due(stretches):
    assert kinds(*stretches) == []


@pytest.mark.parametrize(("step_s", "raised_after_s"), [(1, 60), (28, 56), (54, None), (90, 90), (91, None)])
def test_a_sample_stands_for_the_first_minute_of_recovery_only_if_it_is_near(step_s, raised_after_s):
    alerts = play((200, 150, "intense"), (200, 149, "rest"), step_s=step_s).alerts
    delays_s = [alert.raised_s - alert.start_s for alert in alerts if alert.kind == "slow_recovery_1min"]
    assert delays_s == ([raised_after_s] if raised_after_s else [])


def test_an_alert_says_when_its_episode_began_and_when_it_was_raised():
    alerts = play((3, 70, "rest"), (12, 90, "rest"), profile=learned()).alerts
    assert alerts == [Alert(start_s=180, kind="above_range", raised_s=780, heart_rate_bpm=90, level="rest")]


@pytest.mark.parametrize("age", [0, 121, np.nan, "40", None])
def test_an_impossible_age_is_refused(age):
    with pytest.raises(InputError, match="not between 0 and 120"):
        Monitor(age)


@pytest.mark.parametrize(
    ("sample", "cause"),
    [
        ((np.nan, 70, "rest"), "as numbers"),
        ((120, "70", "rest"), "as numbers"),
        ((59, 70, "rest"), "out of order"),
        ((120, 70, "sleep"), "'sleep' is unknown"),
    ],
)
def test_a_faulty_sample_is_refused(sample, cause):
    monitor = Monitor(40)
    monitor.push(60, 70, "rest")
    with pytest.raises(InputError, match=cause):
        monitor.push(*sample)


def write_log(path, first, last, dated=True):
    times = [f"2024-03-01T{12 + m // 60}:{m % 60:02d}:00" if dated else 60 * m for m in range(first, last)]
    path.write_text("time_s,HR,level\n" + "".join(f"{time},110,walking\n" for time in times))
    return path


@pytest.mark.parametrize("dated", [True, False])
def test_profile_grows_between_runs_and_a_replay_does_not_count_twice(cli, tmp_path, dated):
    def samples_after(first, last):
        path = write_log(tmp_path / "log.csv", first, last, dated)
        _, [result], _ = cli("monitor", path, "--age", 40, "--profile", tmp_path / "p.json")
        return result["levels"]["moderate"]["samples"]

    # The first two minutes of a walk are not yet steady.
    assert samples_after(0, 50) == 50 - 2
    assert samples_after(0, 50) == 50 - 2
    assert samples_after(0, 80) == 80 - 2
    assert samples_after(200, 230) == 80 - 2 + 30 - 2


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("{", "not valid JSON"),
        ('{"format_version": 9}', "has format version 9"),
        ('{"format_version": 1}', "not a whole monitor profile"),
    ],
)
def test_a_damaged_or_newer_profile_is_refused_and_kept(cli, tmp_path, content, cause):
    (tmp_path / "p.json").write_text(content)
    path = write_log(tmp_path / "log.csv", 0, 9)
    status, _, errors = cli("monitor", path, "--age", 40, "--profile", tmp_path / "p.json")
    assert status == 2
    assert cause in errors
    assert (tmp_path / "p.json").read_text() == content


def test_a_profile_of_format_1_keeps_opening(tmp_path):
    tallies = {state: {"count": 101, "mean": 70.0, "squares": 400.0} for state in USUAL}
    stored = {
        "format_version": 1,
        "resting_bpm": 58.0,
        "tallies": tallies,
        "dated_spans": [[1.0, 2.0]],
        "undated_logs": {"ab": 3},
    }
    (tmp_path / "p.json").write_text(json.dumps(stored))
    Profile.load(tmp_path / "p.json").save(tmp_path / "q.json")
    assert json.loads((tmp_path / "q.json").read_text()) == stored


@pytest.mark.parametrize("form", ["steps", "total_steps", "raw"])
def test_activity_as_steps_or_raw_acceleration(cli, tmp_path, rng, form):
    if form == "raw":
        rates = ["150" if row % 1200 == 600 else "" for row in range(12_000)]
        axes = np.vstack([simulate_wrist(rng, code, 300, 20) for code in "BD"])
        text = "t (s),hr,x,y,z\n" + "".join(
            f"{i / 20},{rates[i]},{x:.3f},{y:.3f},{z:.3f}\n" for i, (x, y, z) in enumerate(axes)
        )
    else:
        steps = np.repeat([160, 0], 6)
        text = "time,bpm,steps\n" + "".join(
            f"12:{m:02d},150,{s}\n" for m, s in enumerate(steps if form == "steps" else steps.cumsum())
        )
    (tmp_path / "log.csv").write_text(text)
    _, [result], _ = cli("monitor", tmp_path / "log.csv", "--age", 40, "--plot", tmp_path / "p.png")
    assert [alert["kind"] for alert in result["alerts"]] == ["slow_recovery_1min"]
