"""Which records of PTB-XL, Chapman and CPSC 2018 are normal, whose they are, and what was found in them."""

import ast
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from vitalflow.errors import InputError

SINUS_RHYTHM = {"426783006", "normal"}  # the SNOMED code, and CPSC's older name for it
NEVER_NORMAL = {"AFIB", "AFLT"}  # PTB-XL states a rhythm apart from the diagnosis, and so also beside NORM


@dataclass(frozen=True)
class LabelledRecord:
    path: Path
    person: str
    abnormal: bool
    fold: int | None = None  # where the publisher assigns one
    findings: dict[str, float] = field(default_factory=dict)


@dataclass
class Listing:
    records: list[LabelledRecord] = field(default_factory=list)
    dropped: Counter[str] = field(default_factory=Counter)  # by the labelling rules
    bad: list[tuple[str, str]] = field(default_factory=list)  # record and cause

    def keeps(self, normal: bool, other: bool) -> bool:
        """Whether a record with these kinds of diagnosis has a clear label."""
        if normal == other:
            self.dropped["normal with another diagnosis" if normal else "no diagnosis"] += 1
        return normal != other


def list_ptbxl(root: Path) -> Listing:
    try:
        statements = pd.read_csv(root / "scp_statements.csv", index_col=0)
        classes = statements.loc[statements["diagnostic"] == 1, "diagnostic_class"].to_dict()
        columns = ["patient_id", "age", "sex", "scp_codes", "strat_fold", "filename_lr"]
        table = pd.read_csv(root / "ptbxl_database.csv", usecols=columns)
    except (ValueError, KeyError) as error:
        raise InputError(f"PTB-XL's tables are not as published ({error}): get a fresh copy") from error
    listing = Listing()
    for row in table.itertuples():
        try:
            codes = set(ast.literal_eval(row.scp_codes))
            person, fold = str(int(row.patient_id)), int(row.strat_fold)
        except (ValueError, SyntaxError, TypeError):
            listing.bad.append((Path(str(row.filename_lr)).name, "its row in the table is malformed"))
            continue
        diagnoses = {classes[code] for code in codes if code in classes}
        if listing.keeps("NORM" in diagnoses, bool(diagnoses - {"NORM"})):
            findings = dict.fromkeys([*codes, *(f"class {name}" for name in diagnoses)], 1.0)
            findings |= {"age": min(max(row.age - 15, 0) / 75, 1), "sex": row.sex}  # ages above 89 are stored as 300
            path = root / f"{row.filename_lr}.hea"
            abnormal = "NORM" not in diagnoses or bool(codes & NEVER_NORMAL)
            listing.records.append(LabelledRecord(path, person, abnormal, fold, findings))
    return listing


def list_challenge_style(root: Path) -> Listing:
    """Chapman and CPSC: a record per person, with diagnoses on the header's #Dx line."""
    listing = Listing()
    for path in sorted(root.rglob("*.hea")):
        line = re.search(r"^#\s*Dx:(.*)$", path.read_text(errors="replace"), re.M)
        codes = {code.strip().lower() for code in line[1].split(",")} - {"", "unknown"} if line else set()
        if listing.keeps(bool(codes & SINUS_RHYTHM), bool(codes - SINUS_RHYTHM)):
            listing.records.append(LabelledRecord(path, path.stem, not codes & SINUS_RHYTHM))
    return listing
