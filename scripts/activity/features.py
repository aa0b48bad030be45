"""Reads WISDM or a labelled sheet. Writes the features as CSV and ARFF, and some raw bursts for the firmware."""

from vitalflow.datasets.archive import describe_data, unpacked
from vitalflow.files import write_arrays, write_json, write_text
from vitalflow.learn.arff import arff_text
from vitalflow.pipeline.job import job
from vitalflow.studies.activity.data import feature_columns, feature_table, read_activity_sheet
from vitalflow.studies.activity.features import LEVELS
from vitalflow.studies.activity.wisdm import read_wisdm

with job(snakemake):
    if snakemake.params.sheet:
        bouts, description = read_activity_sheet(snakemake.input[0])
    else:
        skipped = []
        with unpacked(snakemake.input[0]) as root:
            bouts = list(read_wisdm(root, skipped))
        description = describe_data(snakemake.input) | {"skipped_records": skipped}
    table, bursts = feature_table(bouts)
    names, output = feature_columns(table), snakemake.output
    description.setdefault("counts", {}).update(
        people=table["person"].nunique(), bursts=table["burst"].nunique(), windows=len(table)
    )
    write_text(output.table, table.to_csv(index=False))
    write_text(output.arff, arff_text("activity", names, table[names].to_numpy(), LEVELS, table["level"].to_numpy()))
    write_arrays(output.bursts, {"bursts": bursts})
    write_json(output.account, {**description, "features": names})
