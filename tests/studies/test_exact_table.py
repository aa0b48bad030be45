import warnings

import pandas as pd

from vitalflow.studies._exact_table import read_exactly


def test_a_table_comes_back_with_every_digit_and_name_and_no_warning(tmp_path, rng):
    values = rng.normal(size=3000) * 10.0 ** rng.integers(-8, 8, 3000)
    written = pd.DataFrame({"person": ["007", "NA", "1e3"] * 1000, "value": values})
    written.to_csv(tmp_path / "table.csv", index=False)
    with warnings.catch_warnings(action="error"):
        table = read_exactly(tmp_path / "table.csv", text_columns=("person",))
    assert table.to_dict("list") == written.to_dict("list")
