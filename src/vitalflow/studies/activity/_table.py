"""Read the table of features, which has a row for each window.

This stands apart from `data.py`, so that a change to a reader of recordings does not rerun a fit.
"""

import pandas as pd

from vitalflow.files import StrPath
from vitalflow.studies._exact_table import read_exactly
from vitalflow.studies.activity.features import STATISTICS


def feature_columns(table: pd.DataFrame) -> list[str]:
    """List the columns that hold features, the gyroscope's included."""
    return [column for column in table if column.endswith(STATISTICS)]


def load_table(path: StrPath) -> pd.DataFrame:
    """Read the table exactly as it was written: no digit is lost, and a person called 007 or NA keeps that name."""
    return read_exactly(path, text_columns=("person",))
