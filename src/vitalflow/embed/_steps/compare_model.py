"""Compare one model's C with TFLite Micro."""

from pathlib import Path

from vitalflow.embed.comparison import compare
from vitalflow.files import StrPath, write_json


def write_model_comparison(name: str, model_path: StrPath, row_path: StrPath) -> None:
    """Write whether a TFLite model's C equals TFLite Micro and what it costs, or why the model is refused."""
    row = compare(name, Path(model_path).read_bytes())
    write_json(row_path, {"format_version": 1, "row": row})
