"""Reads MIT-BIH, BIDMC, the drives and CapnoBase. Writes how beats and derived respiration compare with the truth."""

from vitalflow.datasets.archive import describe_data, is_left_out, unpacked
from vitalflow.datasets.bidmc import read_bidmc
from vitalflow.datasets.marked_signals import each_capnobase_case, each_mitdb_record
from vitalflow.datasets.skipping import each_readable
from vitalflow.files import write_arrays, write_json
from vitalflow.pipeline.job import job
from vitalflow.recordings import open_recording
from vitalflow.studies.stress.checks import check_beats, check_bidmc, check_capnobase, drive_minutes, summarize_drives

with job(snakemake):
    given, seed, skipped, breathing = snakemake.input, snakemake.params.seed, [], {}
    with unpacked(given.mitdb) as root:
        beats = check_beats(each_mitdb_record(root, skipped))
    with unpacked(given.bidmc) as root:
        breathing["bidmc"] = check_bidmc(read_bidmc(root, skipped), seed)
    if not is_left_out(given.capnobase):
        with unpacked(given.capnobase) as root:
            breathing["capnobase"] = check_capnobase(each_capnobase_case(root, skipped), seed)
    with unpacked(given.drivedb) as root:
        drives = each_readable(sorted(root.glob("*.hea")), lambda path: drive_minutes(open_recording(path)), skipped)
        breathing["drivedb"], example = summarize_drives([row for drive in drives for row in drive], seed)
    checks = {"beats": beats, "breathing": breathing, "skipped_records": skipped}
    write_json(snakemake.output.checks, describe_data(given) | checks)
    write_arrays(snakemake.output.example, vars(example))
