"""Analyse one batch of a sample sheet's rows."""

import hashlib
import json
from pathlib import Path

from vitalflow.cli._cohort.batches import read_plan
from vitalflow.cli._cohort.running import result_of
from vitalflow.files import StrPath, write_json, write_text
from vitalflow.progress import progress


def write_batch(plans: StrPath, batch_json: StrPath) -> None:
    """Write each row's result into a folder of its own, and last the batch's file, with a digest of each."""
    batch = Path(batch_json)
    plan = read_plan(plans, batch.stem)
    digests = {}
    for key, row in progress(zip(plan.keys, plan.rows, strict=True), len(plan.rows), "rows"):
        folder = batch.parent.parent / key
        text = json.dumps(result_of(row, folder, plan.has_plots), ensure_ascii=False)
        write_text(folder / "result.json", text + "\n")
        digests[key] = hashlib.sha256(text.encode(errors="replace")).hexdigest()
    write_json(batch, {"format_version": 1, "rows": digests})
