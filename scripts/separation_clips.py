"""Reads the sound data sets or a labelled sheet. Writes the training clips and the held-out clips."""

from pathlib import Path

from vitalflow.datasets.archive import describe_data, unpacked
from vitalflow.datasets.sounds import read_clips
from vitalflow.files import write_json
from vitalflow.pipeline.job import job
from vitalflow.studies.separation.clips import clips_from_sheet, save_clips, split_clips

with job(snakemake):
    params = snakemake.params
    if params.sheet:
        clips, description = clips_from_sheet(snakemake.input[0])
    else:
        clips, description = [], describe_data(snakemake.input)
        for archive in snakemake.input:
            with unpacked(archive) as root:
                clips += read_clips(Path(archive).stem, root)
    training, test = split_clips(clips, params.seed)
    if params.score_on == "validation":
        training, test = split_clips(training, params.seed)
    save_clips(snakemake.output.training, training)
    save_clips(snakemake.output.test, test)
    held_out = sorted({f"{clip.domain} {clip.organ} {clip.group}" for clip in test})
    description.setdefault("counts", {}).update(training_clips=len(training), test_clips=len(test), held_out=held_out)
    write_json(snakemake.output.account, description)
