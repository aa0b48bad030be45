import numpy as np
import pandas as pd
import pytest

from vitalflow.datasets.archive import simulated_archive
from vitalflow.datasets.simulate.heartbeats import ecg_from_beats, simulate_ecg, write_record
from vitalflow.errors import InputError
from vitalflow.recordings import open_recording
from vitalflow.recordings.leads import select_lead
from vitalflow.studies.ecg.data import build_windows
from vitalflow.studies.ecg.labels import list_challenge_style, list_ptbxl
from vitalflow.studies.ecg.reference import held_out_rows, reweight
from vitalflow.studies.ecg.simulate import simulate_hospital, simulate_ptbxl


def archives(tmp_path, rng, **columns):
    with simulated_archive(tmp_path / "p.zip", "ptb-xl", 0) as root:
        simulate_ptbxl(root, rng, people=20)
        codes = ["{'NORM': 80}"] * 5 + ["{'IMI': 50}"] * 13 + ["{'NORM': 1, 'IMI': 1}", "{'SR': 0}"]
        table = pd.read_csv(root / "ptbxl_database.csv").assign(scp_codes=codes, **columns)
        table.to_csv(root / "ptbxl_database.csv")
        (root / "records100/00000/00006_lr.dat").write_bytes(b"cut")
    with simulated_archive(tmp_path / "c.zip", "cpsc2018", 0) as root:
        simulate_hospital(root, rng, people=15)
        write_record(root / "long", simulate_ecg(rng, 35, 500), 500, "#Dx: Normal")
    return {"ptb-xl": tmp_path / "p.zip", "cpsc2018": tmp_path / "c.zip"}


def test_labels_balance_and_account(tmp_path, rng):
    windows, account = build_windows(archives(tmp_path, rng), ["II", "V5"], seed=0)
    assert windows.signal.shape == (17 + 15 + 3, 1000, 2)
    assert account["ptb-xl"]["dropped_by_label"] == {"normal with another diagnosis": 1, "no diagnosis": 1}
    [skipped] = account["ptb-xl"]["skipped_records"]
    assert skipped["record"] == "00006_lr"
    assert "truncated" in skipped["cause"]
    used = windows.fold > 0
    assert 0 <= (~windows.abnormal[used]).sum() - windows.abnormal[used].sum() < 3
    assert not windows.abnormal[used & ~windows.main].any()
    assert len(set(windows.fold[windows.record == "long"])) == 1
    assert windows.main[windows.test].all()
    assert np.isnan(windows.findings).all(axis=1).tolist() == (~windows.main).tolist()
    assert np.abs(windows.lateral - 0.6 * windows.signal[..., 0]).max() <= 2  # as the simulator makes lead I of lead II


def test_a_study_of_lead_i_keeps_lead_ii_beside_it(tmp_path, rng):
    windows, _ = build_windows(archives(tmp_path, rng), ["I"], seed=0)
    assert windows.lead("II").any()
    assert np.abs(windows.lead("I") - 0.6 * windows.lead("II")).max() <= 2


def test_a_patient_in_two_folds_stops_the_study(tmp_path, rng):
    with pytest.raises(InputError, match="two folds"):
        build_windows(archives(tmp_path, rng, patient_id=7), ["II"], seed=0)


def test_a_normal_label_gives_way_to_a_slow_rate_or_a_pause(tmp_path, rng):
    beats_s = {
        "usual": np.arange(0.5, 10, 0.8),
        "slow": np.arange(0.5, 10, 1.7),
        "paused": np.r_[0.5:4:0.8, 7.2:10:0.8],
    }
    with simulated_archive(tmp_path / "c.zip", "chapman", 0) as root:
        for name, beats in beats_s.items():
            write_record(root / name, ecg_from_beats(beats, 1000, 100) + rng.normal(0, 0.005, 1000), 100, "#Dx: Normal")
    windows, account = build_windows({"chapman": tmp_path / "c.zip"}, ["II"], seed=0)
    assert sorted(windows.record[windows.abnormal]) == ["paused", "slow"]
    assert account["chapman"]["abnormal_by_pace"] == 2


def test_ptbxls_findings_and_faulty_tables(tmp_path, rng):
    simulate_ptbxl(tmp_path, rng, people=3)
    database = tmp_path / "ptbxl_database.csv"
    codes = ["{'IMI': 50, 'SR': 0}", "{'NORM': 80, 'AFLT': 0}", "{'NORM'"]
    table = pd.read_csv(database).assign(scp_codes=codes, age=[30, 300, 50])
    table.to_csv(database)
    listing = list_ptbxl(tmp_path)
    infarct, flutter = listing.records
    assert infarct.findings == {"IMI": 1, "SR": 1, "class MI": 1, "age": 0.2, "sex": 0}
    assert (flutter.abnormal, flutter.findings["age"]) == (True, 1)
    assert listing.bad == [("00003_lr", "its row in the table is malformed")]

    table.drop(columns="strat_fold").to_csv(database)
    with pytest.raises(InputError, match="not as published"):
        list_ptbxl(tmp_path)


def test_only_held_out_confident_errors_gain_weight():
    fit = {"probability": np.array([0.05, 0.06, 0.95, 0.94, 0.01]), "held_out": np.array([1, 1, 1, 1, 0], bool)}
    assert reweight(np.ones(5), np.array([1, 1, 0, 0, 1], bool), [fit], 2).tolist() == [2, 1, 2, 1, 1]


@pytest.mark.parametrize("parts", [2, 3, 8])
def test_parts_cover_the_training_folds_once(parts):
    covered = sum(held_out_rows(np.arange(11), part, parts) for part in range(1, parts + 1))
    assert covered.tolist() == [0] + [1] * 8 + [0, 0]


@pytest.fixture(scope="module")
def ptbxl_records(real_files):
    return list_ptbxl(real_files("ptb-xl", ".csv")[0].parent).records


def test_real_fibrillation_is_never_labelled_normal(ptbxl_records):
    beside_norm = [record for record in ptbxl_records if {"AFIB", "NORM"} <= record.findings.keys()]
    assert len(beside_norm) >= 30
    assert all(record.abnormal for record in beside_norm)


def test_real_test_fold_has_the_thesis_count_of_abnormals(ptbxl_records):
    # The thesis used release 1.0.1, from which a few duplicates have since been removed.
    assert 1190 <= sum(record.abnormal and record.fold == 10 for record in ptbxl_records) <= 1199


def test_real_malformed_header_and_named_diagnoses(real_files):
    with pytest.raises(InputError, match="malformed WFDB header"):
        open_recording(real_files("chapman", "JS01052")[0])
    records = list_challenge_style(real_files("cpsc2018", ".hea")[0].parent).records
    assert sum(not record.abnormal for record in records) == 20


@pytest.fixture(scope="module")
def twelve_leads(real_files):
    return real_files("ptb-xl", "00001_lr")[0]


@pytest.mark.parametrize("lead", ["III", "aVR", "aVL", "aVF"])
def test_derived_limb_leads_match_recorded_ones(twelve_leads, lead):
    recording = open_recording(twelve_leads)
    recorded = select_lead(recording, lead).read()
    del recording.channels[2:]
    assert np.abs(select_lead(recording, lead).read() - recorded).max() < 0.003
