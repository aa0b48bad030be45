"""Reads every model's comparison. Writes them as one table, only if none differs from TFLite Micro."""

from pathlib import Path

from vitalflow.embed.comparison import comparison_page, stated_counts
from vitalflow.errors import InputError
from vitalflow.files import read_json, write_json, write_text
from vitalflow.pipeline.job import job

with job(snakemake):
    rows = [read_json(path, 1)["row"] for path in snakemake.input]
    if wrong := [row["model"] for row in rows if row.get("equals_micro") is False]:
        raise InputError(f"the C differs from TFLite Micro for {', '.join(wrong)}")
    counts = {name: count for path in snakemake.params.readmes for name, count in stated_counts(Path(path)).items()}
    rows = [row | {"peer_instructions": counts.get(row["model"])} for row in rows]
    write_json(snakemake.output.rows, {"format_version": 1, "data": "simulated", "rows": rows})
    write_text(snakemake.output.page, comparison_page(rows))
