"""Rows as CSV that is safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable
from typing import Any


def spreadsheet_csv(rows: list[dict[str, Any]], columns: Iterable[str] = ()) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def inert(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value

    output = io.StringIO()
    writer = csv.DictWriter(output, list(dict.fromkeys([*columns, *(key for row in rows for key in row)])))
    writer.writeheader()
    writer.writerows({key: inert(value) for key, value in row.items()} for row in rows)
    return output.getvalue()
