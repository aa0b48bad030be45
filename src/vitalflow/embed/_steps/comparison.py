"""Gather every model's comparison with TFLite Micro into one table."""

from collections.abc import Iterable
from pathlib import Path

from vitalflow.embed.comparison import Comparison, comparison_page, stated_counts
from vitalflow.errors import InputError
from vitalflow.files import StrPath, read_json, write_json, write_text


def write_comparison(
    row_paths: Iterable[StrPath], readmes: Iterable[StrPath], json_path: StrPath, page_path: StrPath
) -> None:
    """Write the table as JSON and as a page, with the instructions that the READMEs state for CMSIS-NN.

    Nothing is written if any model's C differs from TFLite Micro.
    """
    rows: list[Comparison] = [read_json(path, 1)["row"] for path in row_paths]
    differing = [row["model"] for row in rows if row.get("equals_micro") is False]
    if differing:
        raise InputError(f"the C differs from TFLite Micro for {', '.join(differing)}")
    peer_instructions: dict[str, int] = {}
    for readme in readmes:
        peer_instructions |= stated_counts(Path(readme))
    for row in rows:
        row["peer_instructions"] = peer_instructions.get(row["model"])
    write_json(json_path, {"format_version": 1, "data": "simulated", "rows": rows})
    write_text(page_path, comparison_page(rows))
