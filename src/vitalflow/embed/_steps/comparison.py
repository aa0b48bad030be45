"""Gather every model's comparison with TFLite Micro into one table."""

from collections.abc import Iterable
from pathlib import Path

from vitalflow.embed._cores import DEFAULT_CORE
from vitalflow.embed._stated_counts import Counts, counts_by_core
from vitalflow.embed.comparison import Comparison, comparison_page
from vitalflow.errors import InputError
from vitalflow.files import StrPath, read_json, write_json, write_text

_STUDIES_BY_NETWORK = {"released ECG network": "ecg", "released rhythm network": "rhythm"}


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
    stated = [counts_by_core(Path(readme)) for readme in readmes]
    for row in rows:
        row["peer_by_core"] = _stated_for(row["model"], stated)
        row["peer_instructions"] = row["peer_by_core"].get(DEFAULT_CORE)
    write_json(json_path, {"format_version": 1, "data": "simulated", "rows": rows})
    write_text(page_path, comparison_page(rows))


def _stated_for(model: str, stated: list[Counts]) -> dict[str, int]:
    """Return a model's count by core. A table may name it in full, without its folder, or by its study."""
    names = (model, model.rpartition("/")[2], _STUDIES_BY_NETWORK.get(model))
    found = {}
    for counts in stated:
        for core, by_model in counts.items():
            if name := next((name for name in names if name in by_model), None):
                found[core] = by_model[name]
    return found
