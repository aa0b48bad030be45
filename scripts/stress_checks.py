"""Reads MIT-BIH, CapnoBase and the drive. Writes how beats and derived respiration compare with the truth."""

from vitalflow.datasets.archive import describe_data, unpacked
from vitalflow.datasets.marked_signals import read_capnobase, read_mitdb
from vitalflow.files import write_arrays, write_json
from vitalflow.pipeline.job import job
from vitalflow.recordings import open_recording
from vitalflow.studies.stress.checks import check_beats, check_capnobase, check_drives

with job(snakemake):
    with (
        unpacked(snakemake.input[0]) as mitdb,
        unpacked(snakemake.input[1]) as capnobase,
        unpacked(snakemake.input[2]) as drives,
    ):
        driving, example = check_drives([open_recording(path) for path in sorted(drives.glob("*.hea"))])
        breathing = {"capnobase": check_capnobase(read_capnobase(capnobase)), "drivedb": driving}
        write_json(
            snakemake.output.checks,
            {**describe_data(snakemake.input), "beats": check_beats(read_mitdb(mitdb)), "breathing": breathing},
        )
    write_arrays(snakemake.output.example, vars(example))
