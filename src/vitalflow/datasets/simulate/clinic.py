"""Simulated twelve-lead records in the layouts of PTB-XL and of the hospitals in PhysioNet's 2020 challenge."""

from pathlib import Path

import numpy as np
import pandas as pd

from vitalflow.datasets.simulate.heartbeats import simulate_ecg, write_record

# PTB-XL's codes with their classes: normal, inferior infarction, T-wave changes, left bundle branch block.
DIAGNOSES = {"NORM": "NORM", "IMI": "MI", "NDT": "STTC", "CLBBB": "CD"}
_DIAGNOSIS_SHARES = [0.43, 0.19, 0.19, 0.19]
_PTBXL_FS = 100
_PTBXL_FOLDS = 10
_HOSPITAL_FS = 500
_SNOMED_CODES = {"NORM": 426783006, "CLBBB": 164909002}  # as the hospitals' headers name diagnoses


def simulate_ptbxl(root: Path, rng: np.random.Generator, people: int = 500) -> None:
    """Write a record for each person, the table of records and the table of diagnoses."""
    rows = []
    for person in range(people):
        code = str(rng.choice(list(DIAGNOSES), p=_DIAGNOSIS_SHARES))
        name = f"records100/00000/{person + 1:05d}_lr"
        write_record(root / name, simulate_ecg(rng, fs=_PTBXL_FS, code=code), _PTBXL_FS)
        row = {
            "patient_id": person,
            "age": rng.integers(20, 90),
            "sex": person % 2,
            "scp_codes": str({code: 100.0}),  # with its likelihood, in percent
            "strat_fold": person % _PTBXL_FOLDS + 1,
            "filename_lr": name,
        }
        rows.append(row)
    columns = ["patient_id", "age", "sex", "scp_codes", "strat_fold", "filename_lr"]
    pd.DataFrame(rows, columns=columns).to_csv(root / "ptbxl_database.csv", index=False)
    pd.DataFrame({"diagnostic": 1, "diagnostic_class": DIAGNOSES}).to_csv(root / "scp_statements.csv")


def simulate_hospital(root: Path, rng: np.random.Generator, people: int = 30) -> None:
    """Write a record for each person, with the diagnosis in its header. Every third has a bundle branch block."""
    for person in range(people):
        code = "CLBBB" if person % 3 == 0 else "NORM"
        lead_two = simulate_ecg(rng, seconds=10, fs=_HOSPITAL_FS, code=code)
        write_record(root / f"S{person:04d}", lead_two, _HOSPITAL_FS, f"#Dx: {_SNOMED_CODES[code]}\n")
