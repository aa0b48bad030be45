"""The C from an ECG's samples to the rhythm and its findings, against Python and against built signals."""

import numpy as np
import pytest

from tests.beats.test_no_heartbeat import FS, lead_off, paced, sinus
from vitalflow import classify_rhythm
from vitalflow.beats._drawn_tracing import drawn_ecg
from vitalflow.embed._driver import Driver
from vitalflow.recordings import open_recording
from vitalflow.studies.rhythm._agreement import agreements_of, paired
from vitalflow.studies.rhythm._export import FORM, flow_sources
from vitalflow.studies.rhythm._windows import RhythmWindow
from vitalflow.studies.rhythm.model import RhythmModel

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("rhythm_flow")]
STEADY_S = np.arange(0.5, 90, 0.8)
CLEAR = ("sinus", False, [])


@pytest.fixture(scope="module")
def driver():
    return Driver(FORM, flow_sources(RhythmModel.load()))


def verdicts(windows):
    return [(window["rhythm"], window["send"], window["findings"]) for window in windows]


def windows_of(driver, millivolts):
    return driver.run({"hz": FS}, np.rint(1000 * millivolts))


def without(start_s, end_s):
    return STEADY_S[(start_s > STEADY_S) | (end_s < STEADY_S)]


@pytest.mark.parametrize(
    ("normal_s", "ventricular_s", "findings"),
    [
        (without(40, 43), 40 + 0.5 * np.arange(5), [[], ["ventricular_run"], []]),
        (np.delete(STEADY_S, [50, 52, 54]), STEADY_S[[50, 52, 54]] - 0.3, [[], ["bigeminy"], []]),
        (without(58, 62), [], [[], ["pause"], ["pause"]]),
    ],
)
def test_a_finding_marks_the_windows_that_it_touches(driver, normal_s, ventricular_s, findings):
    windows = driver.run({"hz": FS}, drawn_ecg(FS, 90, normal_s, ventricular_s).astype(float))
    assert [window["findings"] for window in windows] == findings
    assert all((window["rhythm"], window["send"]) == ("other", True) for window in windows if window["findings"])
    assert windows[0]["heart_rate_bpm"] == pytest.approx(75, abs=0.1)


def test_asystole_is_sent_from_its_first_window_on_and_has_no_rate(driver):
    windows = driver.run({"hz": FS}, drawn_ecg(FS, 90, without(29.5, 85)).astype(float))
    assert verdicts(windows) == [("other", True, [])] * 3
    assert [window["heart_rate_bpm"] is None for window in windows] == [False, True, True]


@pytest.mark.parametrize("kind", ["zeros", "faint noise", "hum"])
def test_a_lead_that_is_off_is_noisy_and_no_pause(driver, kind):
    _, ecg = sinus(90)
    ecg[40 * FS : 46 * FS] = lead_off(kind, 6 * FS)
    windows = windows_of(driver, ecg)
    assert verdicts(windows) == [CLEAR, ("noisy", True, []), CLEAR]
    assert (windows[1]["heart_rate_bpm"], windows[1]["af_probability"]) == (None, None)


def test_spikes_without_capture_are_no_sinus_rhythm(driver):
    [window] = windows_of(driver, paced(30, slice(0))[1])
    assert (window["rhythm"], window["send"], window["heart_rate_bpm"]) == ("other", True, None)
    assert window["has_lone_spikes"]


def test_a_paced_heart_is_named(driver):
    assert verdicts(windows_of(driver, paced(30, slice(None))[1])) == [("other", True, ["paced"])]


def test_a_gap_ends_a_window_which_needs_nine_seconds(driver):
    _, ecg = sinus(120)
    ecg[round(39.5 * FS) : 42 * FS] = np.nan
    ecg[80 * FS : 85 * FS] = np.nan
    bounds_s = [(window["start_s"], window["duration_s"]) for window in windows_of(driver, ecg)]
    assert bounds_s == [(0, 30), (30, 9.5), (42, 30), (85, 30)]


@pytest.mark.parametrize(
    ("name", "record", "finding"), [("mitdb", "119", "bigeminy"), ("mitdb", "207", "ventricular_flutter")]
)
def test_real_findings_are_pythons(driver, real_files, name, record, finding):
    [header] = [path for path in real_files(name, record) if path.name == f"{record}.hea"]
    channel = open_recording(header).channels[0]
    ecg = np.rint(1000 * channel.read(0, round(120 * channel.rate)))
    in_c = driver.run({"hz": channel.rate}, ecg)
    in_python = [vars(window) for window in classify_rhythm(ecg, channel.rate).windows]
    assert any(finding in window["findings"] for window in in_c)
    assert verdicts(in_c) == verdicts(in_python)
    for member, tolerance in (("heart_rate_bpm", 3), ("af_probability", 0.05)):
        assert [each[member] for each in in_c] == pytest.approx([each[member] for each in in_python], abs=tolerance)


def test_the_agreement_counts_a_window_that_one_side_lacks():
    windows = [RhythmWindow(start_s, 30, "af", 0.9, 80, True) for start_s in (0, 30, 60)]
    answers = [vars(windows[0]), vars(windows[1]) | {"send": False, "heart_rate_bpm": None}]
    rows = agreements_of({"a": paired(answers, windows)}, "built", "simulated")
    assert [(row["decisions"], row["differing"]) for row in rows] == [(3, 1), (3, 2), (3, 1), (3, 2)]
    assert "leaves 2 of those" in rows[1]["remark"]
