"""Other people's files that are easily misread, each with the right answer that their folder's expected.tsv gives."""

import csv
import itertools
import shlex
from collections import Counter

import numpy as np
import pytest
from pytest import approx

from vitalflow.beats.variability import variability
from vitalflow.cli.main import main

CHECKS = {}


def case(*files):
    """Make a function the check of these files' rows."""

    def register(check):
        CHECKS.update(dict.fromkeys(files, check))
        return check

    return register


def said(result):
    return " ".join([result.get("error", ""), *result.get("warnings", [])])


def levels(result):
    return [window["level"] for window in result["windows"]]


def runs_of_levels(result):
    return [(level, len(list(run))) for level, run in itertools.groupby(levels(result))]


def snoring(result):
    return [segment["snoring"] for segment in result["segments"]]


def alerts(result):
    return [(alert["start_s"], alert["kind"]) for alert in result["alerts"]]


@case("wav_header_too_short.wav", "wav_size_zero.wav")
def sound_beyond_the_stated_size_is_heard(result):
    assert snoring(result) == [True]
    assert "header" in said(result)


@case("mp3_vbr_no_xing.mp3")
def an_mp3_without_an_index_has_its_rate_of_snores(result):
    assert result["night"]["snores_per_hour"] == approx(520, rel=0.1)


@case("mp3_vbr_no_xing_cut.mp3")
def an_mp3_without_an_index_has_its_length(result):
    [channel] = result["channels"]
    assert channel["samples"] / channel["fs"] == approx(84.9, abs=0.1)


@case("rr_gap_unitless_time.csv")
def a_time_without_a_unit_shows_a_gap(result):
    assert result["hrv"]["rmssd_ms"] == approx(14.0, abs=0.1)
    assert result["usable_share"] == approx(0.81, abs=0.01)


@case("fit_rr_dropout.fit")
def a_fit_files_clock_shows_a_gap(result):
    assert result["hrv"]["rmssd_ms"] == approx(11.6, abs=0.1)
    assert result["usable_share"] == approx(0.65, abs=0.02)
    assert result["r_peaks_s"][-1] == approx(1200, abs=5)


@case("actigraph_cycle_period.csv")
def a_cycle_period_is_the_length_of_a_row(result):
    assert runs_of_levels(result) == [("rest", 40), ("moderate", 40), ("intense", 40)]
    assert result["windows"][1]["start_s"] == 15


@case("apple_export_2015.xml")
def an_early_apple_export_opens(result):
    assert (result["samples"], alerts(result)) == (60, [(1800, "bradycardia")])


@case("wf66.hea")
def a_short_signal_file_is_read_as_far_as_it_goes(result):
    assert (len(result["r_peaks_s"]), result["heart_rate_bpm"]) == (36, approx(72, abs=0.5))
    assert " 2 " in said(result)


@case("garmin_hrm_swim.fit")
def a_straps_stored_beats_are_read(result):
    assert (result["samples"], result["median_bpm"], result["alerts"]) == (11292, 143, [])


@case("sensor_logger_WristMotion.csv")
def gravity_is_added_to_the_acceleration(result):
    assert levels(result) == ["moderate", "intense", "intense", "moderate", "intense", "intense", "rest"]


@case("whoop_physiological_cycles.csv")
def the_user_chooses_among_rate_columns(result):
    assert "--channel one of 'Resting heart rate', 'Max HR'" in result["error"]


@case("geneactiv.csv")
def geneactiv_opens(result):
    assert len(result["windows"]) == 8


@case("raw_sleep-monitor_hr.csv")
def a_name_does_not_make_a_file_another_devices(result):
    assert (result["samples"], result["median_bpm"], result["alerts"]) == (4863, 63, [])


@case("kubios_hrv_v73.mat")
def kubios_opens(result):
    """The case's RMSSD is that of every interval. `hrv` also leaves out some bursts of 400 ms."""
    every_interval = variability(np.diff(result["r_peaks_s"]))
    assert result["heart_rate_bpm"] == approx(52.9, abs=0.1)
    assert every_interval.rmssd_ms == approx(66.4, abs=0.1)
    assert 0.9 * 66.4 < result["hrv"]["rmssd_ms"] < 66.4
    assert result["hrv"]["left_out_share"] < 0.02


@case("emotibit_BI.csv")
def emotibits_intervals_open(result):
    assert (len(result["r_peaks_s"]) - 1, result["heart_rate_bpm"]) == (190, approx(102, abs=0.5))


@case("emotibit_raw.csv")
def emotibits_unparsed_log_is_named(result):
    assert "EmotiBit" in result["error"]


@case("wahoo_fitness.csv")
def wahoo_opens(result):
    assert (result["samples"], result["duration_s"], result["median_bpm"]) == (200, 199, 150)


@case("actical.csv")
def actical_opens(result):
    assert Counter(levels(result)) == {"rest": 483, "moderate": 18}


@case("dst_autumn.csv", "dst_autumn_offsets.csv")
def the_repeated_hour_counts_twice(result):
    assert (len(result["alerts"]), result["duration_s"]) == (1, 7 * 3600 + 59 * 60)


@case("rr_sorted_by_value.csv")
def sorted_intervals_get_their_order_back(result):
    assert result["hrv"]["rmssd_ms"] == approx(26.3, abs=0.1)


@case("rr_overlap.csv")
def overlapping_intervals_count_once(result):
    assert len(result["r_peaks_s"]) == approx(140, abs=1)  # a list of intervals does or does not hold its first beat


@case("rr_empty.csv")
def an_empty_column_is_named(result):
    assert "empty" in result["error"]


@case("hr_one_spike.csv")
def a_glitch_raises_no_alert(result):
    assert (result["alerts"], len(result["glitches_s"])) == ([], 1)


@case("hum50.edf")
def hum_adds_no_beats(result):
    assert (len(result["r_peaks_s"]), result["hrv"]["rmssd_ms"]) == (70, approx(25.9, abs=0.1))


@case("hum60_at_100hz.edf")
def aliased_hum_adds_no_beats(result):
    # The row says about 26. With 40 Hz cut out of the file's spectrum, its peaks give 24.1 by SciPy's find_peaks.
    assert (len(result["r_peaks_s"]), result["hrv"]["rmssd_ms"]) == (70, approx(24.1, abs=0.2))


@case("lead_off_half.edf")
def a_window_with_the_lead_off_is_noisy(result):
    assert [(window["rhythm"], window["heart_rate_bpm"]) for window in result["windows"]] == [("noisy", None)]


@case("paced_no_capture.edf")
def spikes_alone_are_no_beats(result):
    assert (result["r_peaks_s"], result["heart_rate_bpm"]) == ([], None)
    assert "spikes" in said(result)


@case("paced_half_capture.edf")
def only_captured_spikes_are_beats(result):
    assert result["heart_rate_bpm"] == approx(35, abs=1)
    assert "spikes" in said(result)


@case("ecg_to_notch.csv")
def an_ecg_has_no_pulses(result):
    assert result["pulses"] == []
    assert "ECG" in said(result)


@case("footsteps.wav")
def footsteps_have_no_heart_rate(result):
    assert result["heart_rate_bpm"] is None


@case("phone_buzz.wav")
def a_buzz_is_no_snoring(result):
    assert (snoring(result), result["bouts"]) == ([False], [])


@case("muted_mic.wav")
def a_muted_microphone_has_heard_nothing(result):
    assert snoring(result) == [None]
    assert "nothing was heard" in said(result)


@case("acc_512_per_g.csv")
def counts_are_scaled_by_gravity(result):
    assert runs_of_levels(result) == [("rest", 6), ("moderate", 6), ("intense", 6)]


@case("acc_zeros_half.csv")
def zeros_are_a_gap(result):
    assert runs_of_levels(result) == [("rest", 6), ("moderate", 3)]
    assert "gap" in said(result)


@pytest.fixture(scope="module")
def commands(shared):
    """Each file's command, as expected.tsv gives it."""
    with (shared / "cases/expected.tsv").open() as table:
        return {row["file"]: row["command"] for row in csv.DictReader(table, delimiter="\t")}


def test_every_row_has_a_check(commands):
    assert commands.keys() == CHECKS.keys()


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("file", CHECKS)
def test_the_right_answer(cli, shared, commands, file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = [shared / "cases" / file if word == "FILE" else word for word in shlex.split(commands[file])]
    _, [result], _ = cli(*words)
    CHECKS[file](result)


def test_an_alerts_clock_time_is_that_of_its_row(shared, capsys):
    main(["monitor", str(shared / "cases/dst_autumn_offsets.csv"), "--age", "45"])
    assert "02:10  bradycardia" in capsys.readouterr().out
