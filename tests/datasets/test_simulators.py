"""The simulators' marks and files, against what other libraries find in them."""

import ast

import numpy as np
import pandas as pd
import pytest
import wfdb
from scipy.signal import find_peaks, welch

from vitalflow.datasets.bidmc import read_bidmc
from vitalflow.datasets.simulate.cardiorespiratory import simulate_bidmc, simulate_person
from vitalflow.datasets.simulate.clinic import simulate_hospital, simulate_ptbxl
from vitalflow.datasets.simulate.heartbeats import simulate_ecg, write_record
from vitalflow.datasets.simulate.noise import band_noise
from vitalflow.datasets.simulate.pulse import simulate_pulse_wave


def test_a_persons_beats_are_the_peaks_of_their_ecg_at_the_rate_asked_for(rng):
    person = simulate_person(rng, seconds=60, fs=500, bpm=80, breaths_per_min=15)
    peaks, _ = find_peaks(person.ecg, height=0.6, distance=100)
    assert person.beats_s == pytest.approx(peaks / 500, abs=0.005)
    assert len(peaks) == pytest.approx(80, abs=1)
    assert np.abs(np.fft.rfft(person.respiration)).argmax() == 15


def test_a_pulse_waves_marks_are_its_peaks_and_the_dips_after_them(rng):
    wave = simulate_pulse_wave(rng, np.array([0.5, 2.5]), samples=4000, fs=1000, noise=0)
    peaks, _ = find_peaks(wave.samples, height=0.9)
    dips, _ = find_peaks(-wave.samples, height=(-0.9, -0.1))
    assert wave.peaks_s == pytest.approx(peaks / 1000, abs=0.001)
    assert wave.notches_s == pytest.approx(dips / 1000, abs=0.002)


def test_band_noise_has_a_sixteenth_of_its_power_at_the_edges_of_its_band(rng):
    noise = band_noise(rng, 400_000, fs=4000, centre_hz=200, octaves=1)
    _, power = welch(noise, fs=4000, nperseg=400)  # in steps of 10 Hz
    assert noise.std() == pytest.approx(1)
    assert power[[10, 40]] / power[20] == pytest.approx(1 / 16, rel=0.2)


def test_wfdb_reads_a_record_whose_limb_leads_obey_einthoven(tmp_path, rng):
    lead_two = simulate_ecg(rng)
    write_record(tmp_path / "record", lead_two, 100)
    leads = wfdb.rdrecord(str(tmp_path / "record")).to_dataframe()
    assert leads["II"].to_numpy() == pytest.approx(lead_two, abs=0.0005)
    assert (leads["I"] + leads["III"]).to_numpy() == pytest.approx(lead_two, abs=0.001)


def test_simulated_clinics_name_each_records_diagnosis(tmp_path, rng):
    simulate_ptbxl(tmp_path, rng, people=10)
    table = pd.read_csv(tmp_path / "ptbxl_database.csv")
    statements = pd.read_csv(tmp_path / "scp_statements.csv", index_col=0)
    assert sorted(table["strat_fold"]) == list(range(1, 11))
    assert all(ast.literal_eval(codes).keys() <= set(statements.index) for codes in table["scp_codes"])
    assert {wfdb.rdheader(str(tmp_path / name)).fs for name in table["filename_lr"]} == {100}

    simulate_hospital(tmp_path, rng, people=2)
    comments = [wfdb.rdheader(str(tmp_path / name)).comments for name in ("S0000", "S0001")]
    assert comments == [["Dx: 164909002"], ["Dx: 426783006"]]  # SNOMED's left bundle branch block and sinus rhythm


def test_bidmcs_marks_lie_on_the_breaths_and_a_case_without_a_patient_is_skipped(tmp_path, rng):
    simulate_bidmc(tmp_path, rng)
    (tmp_path / "bidmc_02_Fix.txt").write_text("Age: 70\n")
    skipped = []
    [case] = read_bidmc(tmp_path, skipped)
    assert np.diff(case.breaths_s[0]) == pytest.approx(5, abs=0.01)
    assert case.respiration[np.rint(case.breaths_s[0] * 125).astype(int)] == pytest.approx(1, abs=0.2)
    assert skipped == [{"record": "bidmc_02_Signals.csv", "cause": "bidmc_02_Fix.txt names no patient"}]
