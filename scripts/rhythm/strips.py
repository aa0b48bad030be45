"""Reads the ECG sets and the noise, or a labelled sheet. Writes the strips and an account of them."""

from collections import Counter, defaultdict
from pathlib import Path

from vitalflow.datasets.archive import describe_data, unpacked
from vitalflow.files import write_json
from vitalflow.pipeline.job import job
from vitalflow.studies.rhythm.data import READERS, strips_from_sheet
from vitalflow.studies.rhythm.strips import save_strips

with job(snakemake):
    if snakemake.params.sheet:
        strips, description = strips_from_sheet(snakemake.input[0], snakemake.params.seed)
    else:
        strips, skipped = [], []
        for archive in snakemake.input:
            with unpacked(archive) as root:
                strips += READERS[Path(archive).stem](root, skipped)
        description = describe_data(snakemake.input) | {"skipped_records": skipped}
    counts = description.setdefault("counts", {})["strips"] = defaultdict(Counter)
    for strip in strips:
        counts[strip.source][strip.part] += 1
    save_strips(snakemake.output.strips, strips)
    write_json(snakemake.output.account, description)
