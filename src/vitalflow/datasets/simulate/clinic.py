"""Simulated twelve-lead records in the layouts of PTB-XL and of the challenge's hospitals."""

from pathlib import Path

import numpy as np
import pandas as pd

from vitalflow.datasets.simulate.heartbeats import simulate_ecg, write_record

DIAGNOSES = {"NORM": "NORM", "IMI": "MI", "NDT": "STTC", "CLBBB": "CD"}


def simulate_ptbxl(root: Path, rng: np.random.Generator, people: int = 500) -> None:
    rows = []
    for person in range(people):
        code = str(rng.choice(list(DIAGNOSES), p=[0.43, 0.19, 0.19, 0.19]))
        name = f"records100/00000/{person + 1:05d}_lr"
        write_record(root / name, simulate_ecg(rng, code=code), 100)
        rows.append([person, rng.integers(20, 90), person % 2, str({code: 100.0}), person % 10 + 1, name])
    columns = ["patient_id", "age", "sex", "scp_codes", "strat_fold", "filename_lr"]
    pd.DataFrame(rows, columns=columns).to_csv(root / "ptbxl_database.csv", index=False)
    pd.DataFrame({"diagnostic": 1, "diagnostic_class": DIAGNOSES}).to_csv(root / "scp_statements.csv")


def simulate_hospital(root: Path, rng: np.random.Generator, people: int = 30) -> None:
    for person in range(people):
        code, snomed = ("NORM", 426783006) if person % 3 else ("CLBBB", 164909002)
        write_record(root / f"S{person:04d}", simulate_ecg(rng, 10, 500, code), 500, f"#Dx: {snomed}\n")
