"""Reads the result of each row of a sample sheet. Writes the cohort's table and report."""

import logging
from pathlib import Path

from vitalflow.cli.cohort import table_row
from vitalflow.files import read_json, write_text
from vitalflow.pipeline.job import job
from vitalflow.report.cohort import cohort_page, spreadsheet_csv

with job(snakemake):
    log, paths = logging.getLogger("vitalflow"), [Path(path) for path in snakemake.input]
    rows = [
        table_row(row, read_json(path, 1)) | {"folder": str(path.parent)}
        for row, path in zip(snakemake.params.sheet, paths, strict=True)
    ]
    write_text(snakemake.output.table, spreadsheet_csv(rows))
    write_text(snakemake.output.report, cohort_page(rows, [path.with_name("plot.png") for path in paths]))
    for row in rows:
        if row["error"]:
            log.warning("not analysed: %r: %s", row["file"], row["error"])
    log.info("Report: %s", Path(snakemake.output.report).resolve())
