"""Read the instructions that a folder's README states for CMSIS-NN, which is not built here."""

import re
from pathlib import Path

from vitalflow.embed._cores import CORES, DEFAULT_CORE
from vitalflow.errors import InputError

PEER = "CMSIS-NN"
Counts = dict[str, dict[str, int]]  # by core, and then by model
_CORES_BY_TITLE = {core.title: name for name, core in CORES.items()}


def counts_by_core(readme: Path) -> Counts:
    """Read every Markdown table that has a column of the peer's counts in millions.

    A model's name is in the column "model", or else the first. Without a column "core", the counts are a Cortex-M4's.
    """
    counts: Counts = {}
    heading: list[str] = []
    for line in readme.read_text(errors="replace").splitlines():
        cells = [cell.strip(" `\t") for cell in line.strip().split("|")[1:-1]]
        if not cells or PEER in cells:  # a table has ended, or begins
            heading = cells
            continue
        row = dict(zip(heading, cells, strict=False))
        if not row.get(PEER, "").strip("-: "):  # empty, or the rule under the heading
            continue
        title = row.get("core", DEFAULT_CORE)
        model = row.get("model", cells[0]).removesuffix(".tflite")
        counts.setdefault(_CORES_BY_TITLE.get(title, title), {})[model] = _from_millions(row[PEER], readme)
    return counts


def _from_millions(stated: str, readme: Path) -> int:
    if not re.fullmatch(r"\d+(\.\d+)?", stated) or float(stated) == 0:
        raise InputError(f"{readme}: {stated!r} under {PEER} is not a count in millions, such as 5.96")
    return round(float(stated) * 1e6)
