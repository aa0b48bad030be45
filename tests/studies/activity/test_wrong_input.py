"""Other columns, units and signals, and dead sensors, give the right levels, a gap or a message. All are simulated."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from vitalflow import classify_activity
from vitalflow.datasets.simulate.heartbeats import simulate_ecg
from vitalflow.errors import InputError
from vitalflow.studies.activity.simulate import simulate_wrist

G = 9.81
FS = 50
LEVELS = ["rest"] * 2 + ["moderate"] * 2 + ["intense"] * 2
BY_START = {8 * burst: level for burst, level in enumerate(LEVELS)}
WRIST = np.vstack([simulate_wrist(np.random.default_rng(1), code, 16, FS) for code in "DAB"])
TIMES_S = np.arange(len(WRIST)) / FS
GRAVITY = np.tile([0, G, 0], (len(WRIST), 1))
MOTION = WRIST - GRAVITY
TURN = 0.6 * np.sin(2 * np.pi * 0.9 * TIMES_S)  # of a swinging arm, in radians
FIELD = np.c_[np.sin(TURN), np.cos(TURN) * 0.6, np.cos(TURN) * 0.8]  # of length 1
ROTATION = np.outer(np.gradient(TURN, TIMES_S), [1, 0.4, 0.2])
ACTIGRAPH = """------ Data File Created By ActiGraph GT3X+ ActiLife v6.13.3 date format M/d/yyyy at 50 Hz ------
Serial Number: X
Start Time 18:40:00
Start Date 9/17/2019
Epoch Period (hh:mm:ss) 00:00:00
Download Time 19:20:05
Download Date 9/17/2019
Current Memory Address: 0
Current Battery Voltage: 4.18     Mode = 12
--------------------------------------------------
Accelerometer X,Accelerometer Y,Accelerometer Z"""
with_one_log = settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])


@pytest.fixture
def answer(cli, tmp_path):
    """Run a command on a table of sensors, given by the pattern of their names."""

    def run(sensors, *options, command="activity"):
        names = [pattern.format(a=axis, A=axis.upper()) for pattern in sensors for axis in "xyz"]
        rows = np.column_stack([TIMES_S, *sensors.values(), np.full(len(TIMES_S), 150)])
        header = ",".join(["time (s)", *names, "hr"])
        np.savetxt(tmp_path / "a.csv", rows, "%.5f", ",", header=header, comments="", encoding="utf-8")
        return cli(command, tmp_path / "a.csv", *options)[1][0]

    return run


def levels(result):
    return [window["level"] for window in result["windows"]]


def classified(values, unit=None):
    return {burst.start_s: burst.level for burst in classify_activity(values, FS, unit=unit)}


LAYOUTS = {
    "Sensor Logger": {"rotationRate{A}": ROTATION, "gravity{A}": GRAVITY / G, "acceleration{A}": MOTION / G},
    "MotionSense": {"gravity.{a}": GRAVITY / G, "rotationRate.{a}": ROTATION, "userAcceleration.{a}": MOTION / G},
    "SensorLog": {"motionUserAcceleration{A}(G)": MOTION / G, "motionGravity{A}(G)": GRAVITY / G},
    "SensorLog with raw": {"motionUserAcceleration{A}(G)": MOTION / G, "accelerometerAcceleration{A}(G)": WRIST / G},
    "Android": {"LINEAR ACCELERATION {A} (m/s²)": MOTION, "GRAVITY {A} (m/s²)": GRAVITY},
    "gravity twice": {"ACCELEROMETER {A} (m/s²)": WRIST, "GRAVITY {A} (m/s²)": GRAVITY},
    "gravity twice, in two units": {"acc_{a}": WRIST / G, "grav_{a}": GRAVITY},
    "gravity in another unit": {"lin_acc_{a} (m/s2)": MOTION, "gravity_{a} (g)": GRAVITY / G},
    "gravity called acceleration": {"tGravityAcc-{A}": GRAVITY / G, "tBodyAcc-{A}": MOTION / G},
    "lower case": {"gravity{a}": GRAVITY, "useraccel{a}": MOTION},
    "Physics Toolbox": {"a{a}": MOTION, "gF{a}": WRIST / G, "w{a}": ROTATION},
    "ROS": {"angular_acceleration.{a}": ROTATION, "linear_acceleration.{a}": WRIST},
    "accuracy first": {"accuracy {a}": FIELD, "{a}acc": WRIST},
    "cm/s²": {"{a} (cm/s^2)": WRIST * 100},
    "ft/s²": {"{a} (ft/s2)": WRIST / 0.3048},
    "mg called counts": {"{a} (counts)": WRIST / G * 1000},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_whole_acceleration_is_found_without_a_word(answer, layout):
    result = answer(LAYOUTS[layout])
    assert (levels(result), result["warnings"]) == (LEVELS, [])


@pytest.mark.parametrize(
    ("sensors", "used"),
    [
        ({"ankle acc {a}": WRIST[::-1], "wrist acc {a}": WRIST}, "wrist acc x"),
        ({"acc1 {a}": 0 * WRIST, "acc2 {a}": WRIST}, "acc2 x"),
        ({"acceleration.{a}": MOTION, "accelerationIncludingGravity.{a}": WRIST}, "accelerationIncludingGravity.x"),
    ],
)
def test_of_several_sensors_a_working_wrists_is_used_and_named(answer, sensors, used):
    result = answer(sensors)
    assert levels(result) == LEVELS
    assert repr(used) in result["warnings"][0]


def test_gravity_is_added_to_chosen_channels_in_any_order(answer):
    assert levels(answer(LAYOUTS["Sensor Logger"], "--channel", "accelerationZ,accelerationX,accelerationY")) == LEVELS


def test_the_monitor_adds_gravity_too(answer):
    apart = answer(LAYOUTS["MotionSense"], "--age", 40, command="monitor")
    assert apart == answer({"{a}": WRIST}, "--age", 40, command="monitor")
    assert "error" not in apart


def test_each_axis_is_converted_from_its_own_unit(cli, tmp_path):
    np.savetxt(
        tmp_path / "a.csv", WRIST * [1000 / G, 1 / G, 1], "%.4f", ",", header="x (mg),y (g),z (m/s2)", comments=""
    )
    [result] = cli("activity", tmp_path / "a.csv", "--fs", FS)[1]
    assert (levels(result), result["warnings"]) == (LEVELS, [])


def test_an_axis_in_another_unstated_unit_is_named(answer):
    assert "axis 'z' moves far less" in answer({"{a}": WRIST / [1, 1, G]})["warnings"][0]


@pytest.mark.parametrize("per_g", [32.174, 64, 256, 512, 981, 1000, 1024, 2048, 4096, 16384])
def test_counts_are_scaled_by_gravity(per_g):
    assert classified(WRIST / G * per_g) == BY_START


@pytest.mark.parametrize("unit", ["g/341", "1/341 g", "341 counts/g"])
def test_other_counts_need_their_unit(caplog, unit):
    with pytest.raises(InputError, match=r"gravity would be about 34\d"):
        classified(WRIST / G * 341)
    assert classified(WRIST / G * 341, unit) == BY_START
    assert not caplog.text


@pytest.mark.parametrize(("size", "unit"), [(1, "g"), (1 / G, "m/s2"), (0.5 / G, "g"), (2 / G, "g"), (512 / G, "mg")])
def test_gravity_overrules_a_stated_unit(caplog, size, unit):
    assert classified(WRIST * size, unit) == BY_START
    assert "do not show gravity" in caplog.text


def test_without_gravity_a_unit_is_needed_and_the_levels_are_called_rough(answer):
    assert "gravity taken out, give --unit" in answer({"{a}": MOTION})["error"]
    result = answer({"Linear Acceleration {a} (m/s^2)": MOTION})
    assert levels(result) == LEVELS
    assert "the levels are rough" in result["warnings"][0]


def ecg_leads():
    return np.outer(simulate_ecg(np.random.default_rng(0), 48, 250), [0.6, 1, 0.4])


@pytest.mark.parametrize(
    ("values", "fs", "cause"),
    [
        (lambda: WRIST / G * 102 + 512, FS, "unsigned counts"),
        (lambda: WRIST / G * 8192 + 32768, FS, "unsigned counts"),
        (lambda: FIELD * G, FS, "gravity alone"),
        (lambda: FIELD * 60, FS, "magnetic field"),
        (
            lambda: np.vstack([WRIST[:800] / G * 0.9, FIELD * (0.8 + 0.1 * np.sin(9 * TIMES_S)[:, None])]),
            FS,
            "orientation",
        ),
        (lambda: ROTATION, FS, "gyroscope"),
        (lambda: np.degrees(ROTATION), FS, "gyroscope"),
        (ecg_leads, 250, "like an ECG"),
        (lambda: ecg_leads() + np.array([0.3, -0.9, 0.2]), 250, "like an ECG"),
        (lambda: ecg_leads() * 200 + 512, 250, "like an ECG"),
        (lambda: np.random.default_rng(0).normal(0, 3000, (80_000, 3)), 8000, "a sound"),
    ],
)
def test_other_signals_are_refused_by_their_values(values, fs, cause):
    with pytest.raises(InputError, match=cause):
        classify_activity(values(), fs)


@pytest.mark.parametrize(
    ("pattern", "options", "cause"),
    [
        ("gyro_{a}", (), "the names show rotation"),
        ("mag_{a}", ("--channel", "mag_x,mag_y,mag_z"), "hold the magnetic field"),
        ("{a} (deg/s)", (), "no unit of acceleration"),
        ("{A} (mV)", (), "no unit of acceleration"),
        ("{a}", ("--channel", "x,x,y"), "three axes are needed"),
    ],
)
def test_other_signals_are_refused_by_their_names(answer, pattern, options, cause):
    assert cause in answer({pattern: WRIST}, *options)["error"]


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (WRIST * [1, 0, 1], "the y axis is stuck at one value throughout"),
        (WRIST * [1, 1, 0] + [0, 0, 19.6], "the z axis is stuck at one value throughout"),
        (GRAVITY, "frozen at one reading throughout"),
        (np.full_like(WRIST, 32767), "frozen at one reading throughout"),
    ],
)
def test_a_sensor_that_never_worked_is_no_unit_error(values, cause):
    with pytest.raises(InputError, match=cause):
        classified(values)


def asleep():
    """Hold the reading from 8 s of rest until the walk begins."""
    values = WRIST.copy()
    values[8 * FS : 16 * FS] = values[8 * FS]
    return values


def test_an_actigraph_that_sleeps_is_at_rest(cli, tmp_path):
    np.savetxt(tmp_path / "a.csv", asleep() / G, "%.3f", ",", header=ACTIGRAPH, comments="")
    [result] = cli("activity", tmp_path / "a.csv")[1]
    assert (levels(result), result["warnings"]) == (LEVELS, [])


def test_a_hold_at_rest_is_doubted_unless_the_sensor_is_coarse(caplog):
    assert classified(np.rint(asleep() / G * 64) / 64) == BY_START
    assert not caplog.text
    assert classified(asleep()) == BY_START
    assert "keeps one reading for 8 s, first at 8 s" in caplog.text


def test_a_change_of_unit_midway_is_a_gap(caplog):
    assert classified(np.vstack([WRIST, WRIST[16 * FS :] / G])) == BY_START
    assert "another size than elsewhere" in caplog.text


@with_one_log
@given(
    first=st.integers(3, 5),
    bursts=st.integers(1, 3),
    early=st.integers(0, FS - 1),
    axes=st.sampled_from([[0], [1], [2], [0, 2], [0, 1, 2]]),
    value=st.sampled_from([0, 19.6, -19.6, None]),
    size=st.sampled_from([1, 1 / G, 512 / G]),
)
def test_a_dead_stretch_is_a_gap_and_the_rest_keeps_its_levels(caplog, first, bursts, early, axes, value, size):
    caplog.clear()
    values = WRIST.copy()
    start = 8 * first * FS - early
    values[start : 8 * (first + bursts) * FS, axes] = values[start, axes] if value is None else value
    alive = {start_s: level for start_s, level in BY_START.items() if not first <= start_s / 8 < first + bursts}
    assert classified(values * size) == alive
    assert "left as a gap" in caplog.text


@with_one_log
@given(
    log_size=st.floats(-3, 4),
    offset_g=st.sampled_from([0, 2, 5]),
    has_gravity=st.booleans(),
    unit=st.sampled_from([None, "g", "mg", "m/s2"]),
    first=st.sampled_from([0, 2, 4]),
)
def test_no_scale_or_offset_gives_far_other_levels_in_silence(caplog, log_size, offset_g, has_gravity, unit, first):
    caplog.clear()
    # An offset that happens to be 1 g in a stated or physical unit cannot be told from a tilted wrist.
    if unit or 10**log_size * G < 32:
        offset_g = 0
    values = ((WRIST if has_gravity else MOTION) + offset_g * G) * 10**log_size
    try:
        found = classified(values[8 * first * FS :], unit)
    except InputError:
        return
    assert caplog.text or list(found.values()) == LEVELS[first:]
