"""Read a table that the workflow wrote."""

import pandas as pd

from vitalflow.files import StrPath

_EXACT_FROM = (3, 1)  # from this version on, pandas keeps every digit unasked, and warns if it is asked to


def read_exactly(path: StrPath, text_columns: tuple[str, ...]) -> pd.DataFrame:
    """Read a table exactly as it was written: no digit is lost, and a person called 007 or NA keeps that name."""
    version = tuple(int(number) for number in pd.__version__.split(".")[:2])
    precision = {"float_precision": "round_trip"} if version < _EXACT_FROM else {}
    return pd.read_csv(path, dtype=dict.fromkeys(text_columns, str), keep_default_na=False, **precision)
