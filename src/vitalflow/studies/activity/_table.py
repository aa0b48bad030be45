"""The table of features, a row for each window, as the classifiers read it."""

import pandas as pd

from vitalflow.files import StrPath
from vitalflow.studies.activity.features import STATISTICS


def feature_columns(table: pd.DataFrame) -> list[str]:
    return [column for column in table if column.endswith(STATISTICS)]


def load_table(path: StrPath) -> pd.DataFrame:
    return pd.read_csv(path, dtype={"person": str}, keep_default_na=False, float_precision="round_trip")
