"""Which records of PTB-XL, Chapman and CPSC 2018 are normal, whose they are, and what was found in them."""

import ast
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from vitalflow.errors import InputError

SINUS_RHYTHM = {"426783006", "normal"}  # the SNOMED code, and CPSC's older name for it
NEVER_NORMAL = {"AFIB", "AFLT"}  # PTB-XL states a rhythm apart from the diagnosis, and so also beside NORM
_PTBXL_COLUMNS = ["patient_id", "age", "sex", "scp_codes", "strat_fold", "filename_lr"]
# As a training target, age runs from 0 to 1 between these.
_YOUNGEST_YEARS = 15
_OLDEST_YEARS = 90  # ages above 89 are stored as 300


@dataclass(frozen=True)
class LabelledRecord:
    path: Path
    person: str
    abnormal: bool
    fold: int | None = None  # where the publisher assigns one
    findings: dict[str, float] = field(default_factory=dict)  # further training targets, from 0 to 1


@dataclass
class Listing:
    """A data set's labelled records, and what became of the rest."""

    records: list[LabelledRecord] = field(default_factory=list)
    dropped: Counter[str] = field(default_factory=Counter)  # how many had no clear label, by cause
    bad: list[tuple[str, str]] = field(default_factory=list)  # the name and fault of each that cannot be used

    def keeps(self, normal: bool, other: bool) -> bool:
        """Tell whether a record has a clear label, and count it as dropped if not.

        `normal` says that it has the diagnosis of a normal ECG, and `other` that it has any other.
        """
        if normal == other:
            cause = "normal with another diagnosis" if normal else "no diagnosis"
            self.dropped[cause] += 1
        return normal != other


def list_ptbxl(root: Path) -> Listing:
    """List PTB-XL's records at 100 Hz. Normal is the diagnostic class NORM alone, without fibrillation or flutter."""
    try:
        class_of_code = _diagnostic_classes(root)
        table = pd.read_csv(root / "ptbxl_database.csv", usecols=_PTBXL_COLUMNS)
    except (ValueError, KeyError) as error:
        raise InputError(f"PTB-XL's tables are not as published ({error}): get a fresh copy") from error
    listing = Listing()
    for row in table.itertuples():
        try:
            codes = set(ast.literal_eval(row.scp_codes))
            person = str(int(row.patient_id))
            fold = int(row.strat_fold)
        except (ValueError, SyntaxError, TypeError):
            listing.bad.append((Path(str(row.filename_lr)).name, "its row in the table is malformed"))
            continue
        classes = {class_of_code[code] for code in codes if code in class_of_code}
        if listing.keeps(normal="NORM" in classes, other=bool(classes - {"NORM"})):
            path = root / f"{row.filename_lr}.hea"
            abnormal = "NORM" not in classes or bool(codes & NEVER_NORMAL)
            listing.records.append(LabelledRecord(path, person, abnormal, fold, _findings(row, codes, classes)))
    return listing


def _diagnostic_classes(root: Path) -> dict[str, str]:
    """Map the code of each diagnostic statement to its class, such as IMI to MI. Other statements have none."""
    statements = pd.read_csv(root / "scp_statements.csv", index_col=0)
    return statements.loc[statements["diagnostic"] == 1, "diagnostic_class"].to_dict()


def _findings(row: Any, codes: set[str], classes: set[str]) -> dict[str, float]:
    """Return the training targets of a row of PTB-XL's table: 1 for each statement and class, and age and sex."""
    stated = [*codes, *(f"class {name}" for name in classes)]
    scaled_age = min(max(row.age - _YOUNGEST_YEARS, 0) / (_OLDEST_YEARS - _YOUNGEST_YEARS), 1)
    return dict.fromkeys(stated, 1.0) | {"age": scaled_age, "sex": row.sex}


def list_challenge_style(root: Path) -> Listing:
    """List the records of Chapman or CPSC, which have one per person. Normal is sinus rhythm and nothing else."""
    listing = Listing()
    for path in sorted(root.rglob("*.hea")):
        codes = _header_diagnoses(path)
        is_sinus = bool(codes & SINUS_RHYTHM)
        if listing.keeps(normal=is_sinus, other=bool(codes - SINUS_RHYTHM)):
            listing.records.append(LabelledRecord(path, person=path.stem, abnormal=not is_sinus))
    return listing


def _header_diagnoses(path: Path) -> set[str]:
    """Return the diagnoses on a WFDB header's #Dx line, in lower case."""
    line = re.search(r"^#\s*Dx:(.*)$", path.read_text(errors="replace"), re.M)
    if not line:
        return set()
    codes = {code.strip().lower() for code in line[1].split(",")}
    return codes - {"", "unknown"}
