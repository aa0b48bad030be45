"""Write a table for Weka."""

from collections.abc import Sequence

import numpy as np


def arff_text(
    relation: str, names: Sequence[str], values: np.ndarray, classes: Sequence[str], labels: np.ndarray
) -> str:
    """Numeric features, then the class; `labels` index `classes`."""

    def quoted(text: str) -> str:
        return "'" + " ".join(text.split()).replace("\\", "\\\\").replace("'", "\\'") + "'"

    lines = [f"@relation {quoted(relation)}", *(f"@attribute {quoted(name)} numeric" for name in names)]
    lines += [f"@attribute class {{{','.join(map(quoted, classes))}}}", "@data"]
    lines += [
        ",".join([*map(repr, row), quoted(classes[label])]) for row, label in zip(values.tolist(), labels, strict=True)
    ]
    return "\n".join(lines) + "\n"
