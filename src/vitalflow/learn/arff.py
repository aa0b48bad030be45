"""Write a table for Weka."""

from collections.abc import Sequence

import numpy as np


def arff_text(
    relation: str, names: Sequence[str], values: np.ndarray, classes: Sequence[str], labels: np.ndarray
) -> str:
    """Return an ARFF file with the numeric features, and then the class.

    `values` is (rows, features), with the features called `names`. `labels` index `classes`.
    """
    quoted_classes = [_quoted(name) for name in classes]
    lines = [f"@relation {_quoted(relation)}"]
    lines += [f"@attribute {_quoted(name)} numeric" for name in names]
    lines.append("@attribute class {" + ",".join(quoted_classes) + "}")
    lines.append("@data")
    for row, label in zip(values.tolist(), labels, strict=True):
        cells = [*map(repr, row), quoted_classes[label]]
        lines.append(",".join(cells))
    return "\n".join(lines) + "\n"


def _quoted(text: str) -> str:
    on_one_line = " ".join(text.split())
    escaped = on_one_line.replace("\\", "\\\\").replace("'", "\\'")
    return f"'{escaped}'"
