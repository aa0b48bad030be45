"""The table of features, a row for each minute, as the classifiers read it."""

import pandas as pd

from vitalflow.files import StrPath

INNER_FOLDS = 5
MIN_PEOPLE = 4


def feature_columns(table: pd.DataFrame) -> list[str]:
    return [column for column in table.columns if ": " in column]


def load_table(path: StrPath) -> pd.DataFrame:
    return pd.read_csv(path, dtype={"record": str, "person": str}, keep_default_na=False, float_precision="round_trip")
