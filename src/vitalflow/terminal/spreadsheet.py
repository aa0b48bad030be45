"""Rows as CSV that is safe to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable
from typing import Any

_FORMULA_SIGNS = ("=", "+", "-", "@")  # a spreadsheet runs a cell that starts with one of these
_HARMLESS = re.compile(r"[-+]((\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)? ?[a-z%]*)?")  # a sign, or with it an amount


def spreadsheet_csv(rows: list[dict[str, Any]], columns: Iterable[str] = ()) -> str:
    """Return the rows as CSV, with `columns` first and then any other keys in the order in which they occur.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.
    """
    keys_of_rows = [key for row in rows for key in row]
    header = list(dict.fromkeys([*columns, *keys_of_rows]))
    output = io.StringIO()
    writer = csv.DictWriter(output, header)
    writer.writerow({column: _never_a_formula(column) for column in header})
    for row in rows:
        writer.writerow({key: _never_a_formula(value) for key, value in row.items()})
    return output.getvalue()


def _never_a_formula(value: Any) -> Any:
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_SIGNS) and not _HARMLESS.fullmatch(value):
        return f"'{value}"
    return value
