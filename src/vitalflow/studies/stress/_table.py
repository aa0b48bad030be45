"""Read the table of features, which has a row for each minute.

Its other columns are `record`, `person`, `stress` (true or false) and `minute` (from 0 in each record).
This stands apart from `data.py`, so that a change to a reader of recordings does not rerun a fit.
"""

import pandas as pd

from vitalflow.files import StrPath
from vitalflow.studies._exact_table import read_exactly

INNER_FOLDS = 5  # of people, over which a method chooses its settings
MIN_PEOPLE = 4  # who have both conditions
EVEN_ODDS = 0.5  # in scoring, a minute with a higher probability is called stress


def feature_columns(table: pd.DataFrame) -> list[str]:
    """List the columns that hold features, which are named "<group>: <measure>"."""
    return [column for column in table.columns if ": " in column]


def has_enough_people(table: pd.DataFrame) -> bool:
    """Tell whether enough people have both a calm minute and a stressed one, to train and to score."""
    conditions_by_person = table.groupby("person")["stress"].nunique()
    return (conditions_by_person == 2).sum() >= MIN_PEOPLE


def load_table(path: StrPath) -> pd.DataFrame:
    """Read the table exactly as it was written: no digit is lost, and a person called 007 or NA keeps that name."""
    return read_exactly(path, text_columns=("record", "person"))
