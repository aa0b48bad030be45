"""Files as devices and programs write them, each with an answer known from elsewhere."""

import numpy as np
import pytest
from wfdb.processing import xqrs_detect

from vitalflow.recordings import open_recording


@pytest.fixture
def answer(cli, shared):
    def run(command, name, *options):
        status, [result], _ = cli(command, shared / "devices" / name, *options)
        assert status == 0, result
        return result

    return run


@pytest.mark.parametrize(
    ("name", "form", "channel", "fs", "unit", "start"),
    [
        ("apple_ecg_es.csv", "Apple Watch ECG", "Lead I", 512, "uV", "2024-05-01 07:30:12"),
        ("apple_ecg_ja.csv", "Apple Watch ECG", "Lead I", 513.625, "uV", "2024-05-01 07:30:12"),
        ("movesense_ecg.csv", "Movesense", "Sample", 200, "", "2025-01-25"),
        ("opensignals_ecg.txt", "OpenSignals", "A2", 1000, "mV", "2016-06-11 07:03:47"),
        ("e4_BVP.csv", "Empatica E4", "BVP", 64, "", "2023-11-14 22:13:20"),
        ("e4_ACC.csv", "Empatica E4", "z", 32, "g", "2019-06-11"),
        ("actigraph_raw.csv", "ActiGraph", "Accelerometer X", 100, "g", "2019-09-17 18:40:00"),
        ("shimmer_accel.csv", "Shimmer", "Shimmer_0000_Accel_LN_X_CAL", 73, "m/s²", "2021-08-19"),
        ("biosppy_ecg.txt", "table", "ECG", 1000, "", "None"),
        ("sub-01_task-rest_physio.tsv.gz", "BIDS physio", "cardiac", 50, "", "None"),
        ("rpi_ad8232.txt", "table", "voltage", 141.3, "V", "None"),
        ("axivity_ax6.csv", "Axivity", "x", 99, "g", "2019-12-23 21:04:06"),
        ("bard_ep.txt", "Bard LabSystem", "III", 1000, "mV", "None"),
        ("labchart.txt", "LabChart", "ECG", 400, "mV", "2025-05-01 15:08:44"),
        ("biopac.txt", "BIOPAC", "ECG", 500, "mV", "None"),
        ("arduino_timestamps.txt", "serial monitor", "channel 1", 100, "", "None"),
        ("withings_signal.csv", "Withings ECG", "Lead I", 300, "uV", "2024-05-01 07:30:00"),
        ("phyphox_de.csv", "table", "Beschleunigung x", 100.3, "m/s^2", "None"),
        ("o2ring.csv", "table", "Pulse Rate", 0.25, "", "2024-05-08 23:50:00"),
        ("ge_muse.xml", "MUSE XML", "II", 500, "uV", "2020-01-01 12:00:00"),
        ("hl7_aecg.xml", "HL7 aECG", "II", 500, "uV", "2020-01-01 12:00:00"),
        ("kardia.atc", "Kardia ATC", "I", 300, "mV", "2016-06-01 18:15:25"),
        ("w128.hea", "WFDB", "ECG", 300, "mV", "2014-05-08 05:05:15"),
    ],
)
def test_what_the_header_states(answer, name, form, channel, fs, unit, start):
    result = answer("info", name)
    [found] = [listed for listed in result["channels"] if listed["name"] == channel]
    assert (result["format"], found["fs"], found["unit"]) == (form, pytest.approx(fs, rel=1e-3), unit)
    assert str(result["start"]).startswith(start)


@pytest.mark.parametrize(
    ("line", "bpm", "within", "count"),
    [
        ("flat_start.csv", 72, 0.5, 24),
        ("movesense_ecg.csv", 82, 2, None),
        ("opensignals_ecg.txt", 78, 2, None),
        ("apple_ecg_es.csv", 76, 1, None),
        ("apple_ecg_ja.csv", 76, 1, None),
        ("labchart.txt", 72, 1, None),
        ("arduino_timestamps.txt", 72, 1, None),
        ("arduino_leads_off.txt --fs 100", 72, 1, None),
        ("withings_signal.csv", 72, 1, None),
        ("ge_muse.xml", 90, 1, None),
        ("hl7_aecg.xml", 72, 1, None),
        ("w128.hea", 72, 1, 36),
        ("w307.hea", 72, 1, 36),
        ("w528.hea", 72, 1, 36),
        ("ecg_230bpm.csv", 230, 3, 75),
        ("rr_ms.txt", 56.9, 0.05, 301),
    ],
)
def test_heart_rates(answer, line, bpm, within, count):
    result = answer("beats", *line.split())
    assert result["heart_rate_bpm"] == pytest.approx(bpm, abs=within)
    assert count in (None, len(result["r_peaks_s"]))


@pytest.mark.parametrize(
    ("name", "samples", "alerts"),
    [
        ("hr_excel_serial_dates.csv", 90, [(1200, "bradycardia"), (3000, "above_maximum")]),
        ("hr_date-dots.csv", 90, [(1200, "bradycardia"), (3000, "above_maximum")]),
        ("movesense_hr.csv", 198, []),
        ("e4_HR.csv", 600, []),
        ("polar_ppi.txt", 149, []),
        ("fitabase_hr.csv", 400, [(500, "bradycardia")]),
        ("fitbit_heart_rate.json", 400, [(500, "bradycardia")]),
        ("withings_raw_hr.csv", 300, [(6000, "bradycardia")]),
        ("apple_health_hr.csv", 300, [(6000, "bradycardia")]),
        ("o2ring.csv", 400, [(400, "bradycardia")]),
        ("garmin.tcx", 300, [(100, "above_maximum")]),
        ("strava.gpx", 300, [(100, "above_maximum")]),
        ("apple_export.xml", 300, [(100, "above_maximum")]),
    ],
)
def test_logs(answer, name, samples, alerts):
    result = answer("monitor", name, "--age", 40)
    assert (result["samples"], [(alert["start_s"], alert["kind"]) for alert in result["alerts"]]) == (samples, alerts)


def test_a_kardias_beats_are_those_of_xqrs(answer, shared):
    peer = xqrs_detect(open_recording(shared / "devices/kardia.atc").channels[0].read(), 300, verbose=False) / 300
    result = answer("beats", "kardia.atc")
    assert result["heart_rate_bpm"] == pytest.approx(60 / np.diff(peer).mean(), abs=0.1)
    assert np.mean(np.abs(result["r_peaks_s"] - peer) < 0.02) > 0.95


def test_polar_flow_counts_strides_and_elapsed_time(answer):
    assert [alert["level"] for alert in answer("monitor", "polar_flow_run.csv", "--age", 40)["alerts"]] == ["intense"]
    assert answer("monitor", "polar_flow_indoor.csv", "--age", 40)["levels"]["sleep"]["samples"] == 0


@pytest.mark.parametrize(
    ("line", "count"),
    [
        ("pulse_sensor_upright.csv --fs 100", 24),
        ("polar_verity_ppg_drift.txt", 18),
        ("e4_BVP.csv", 72),
        ("sub-01_task-rest_physio.tsv.gz", 65),
        ("pyppg_one_row.txt --fs 125", 50),
        ("arduino_max30102.txt --fs 50", 36),
    ],
)
def test_pulses(answer, line, count):
    assert len(answer("notch", *line.split())["pulses"]) == count


def test_the_hobby_sensor_is_upright(answer):
    pulses = answer("notch", "pulse_sensor_upright.csv", "--fs", 100)["pulses"]
    assert [pulse["peak_s"] for pulse in pulses[:3]] == pytest.approx([0.63, 1.65, 2.64], abs=0.05)
    assert max(pulse["notch_height"] for pulse in pulses) < 0  # the deep trough after each


def test_activity(answer):
    assert [window["level"] for window in answer("activity", "e4_ACC.csv")["windows"]] == ["rest"] * 15
    assert len(answer("activity", "actigraph_raw.csv")["windows"]) == 8
    assert {window["level"] for window in answer("activity", "phyphox_de.csv")["windows"]} == {"moderate"}


def test_noise_has_no_beats(answer):
    assert answer("beats", "noise_only.csv")["r_peaks_s"] == []


def test_the_ecg_is_found_among_other_columns(answer):
    assert answer("beats", "rpi_ad8232.txt", "--channel", 2)["channel"] == "voltage"
    assert answer("beats", "bard_ep.txt")["channel"] in ("I", "III", "V1")
    assert len(answer("ecg", "biopac.txt")["windows"]) == 1


def test_no_column_or_event_is_lost(answer):
    assert len(answer("info", "shimmer_accel.csv")["channels"]) == 13
    assert answer("info", "cpap_events_zero_duration.edf")["annotations"] == 5


def test_a_warning_names_the_garbled_line(answer):
    assert "line 3391" in answer("info", "serial_one_garbled_line.csv")["warnings"][-1]
    warnings = answer("monitor", "hr_error-cell.csv", "--age", 40)["warnings"]
    assert "line 2, column 'heart_rate': '#DIV/0!'" in warnings[0]


def test_stress_takes_a_bare_list_of_intervals(answer):
    minutes = answer("stress", "rr_ms.txt")["windows"]
    assert np.mean([minute["heart_rate_bpm"] for minute in minutes]) == pytest.approx(56.9, abs=0.5)


def test_an_aecgs_counts_are_scaled_to_microvolts(shared):
    assert open_recording(shared / "devices/hl7_aecg.xml").channels[0].read(0, 3).tolist() == [2.5, -2.5, 7.5]
