"""Reads EEGMAT or a labelled sheet. Writes the features of every readable minute."""

from vitalflow.datasets.archive import describe_data, unpacked
from vitalflow.files import write_json, write_text
from vitalflow.pipeline.job import job
from vitalflow.studies.stress.data import feature_table, read_eegmat, read_stress_sheet

with job(snakemake):
    conditions = snakemake.params.conditions
    if snakemake.params.sheet:
        recordings, description = read_stress_sheet(snakemake.input[0], conditions)
    else:
        conditions, skipped = ["rest", "arithmetic"], []
        with unpacked(snakemake.input[0]) as root:
            recordings = read_eegmat(root, skipped)
        description = describe_data(snakemake.input) | {"skipped_records": skipped}
    table, counts = feature_table(recordings)
    description.setdefault("counts", {}).update(counts)
    write_text(snakemake.output.table, table.to_csv(index=False))
    write_json(snakemake.output.account, {**description, "conditions": conditions})
