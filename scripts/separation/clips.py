"""Reads the sound data sets or a labelled sheet. Writes the training clips and the held-out clips."""

from contextlib import ExitStack
from pathlib import Path

from vitalflow.datasets.archive import describe_data, unpacked
from vitalflow.files import write_json
from vitalflow.pipeline.job import job
from vitalflow.studies.separation.data import clips_from_sheet, save_clips, split_clips
from vitalflow.studies.separation.sounds import list_clips

with job(snakemake), ExitStack() as folders:
    params = snakemake.params
    if params.sheet:
        clips, description = clips_from_sheet(snakemake.input[0])
    else:
        clips, skipped = [], []
        for archive in snakemake.input:
            clips += list_clips(Path(archive).stem, folders.enter_context(unpacked(archive)), skipped)
        description = describe_data(snakemake.input) | {"skipped_records": skipped}
    training, test = split_clips(clips, params.seed)
    if params.score_on == "validation":
        training, test = split_clips(training, params.seed)
    save_clips(snakemake.output.training, training)
    save_clips(snakemake.output.test, test)
    held_out = sorted({f"{clip.domain} {clip.organ} {clip.group}" for clip in test})
    people = {
        organ: len({c.group for c in clips if (c.domain, c.organ) == ("human", organ)}) for organ in ("heart", "lung")
    }
    counts = {"training_clips": len(training), "test_clips": len(test), "people": people, "held_out": held_out}
    description.setdefault("counts", {}).update(counts)
    write_json(snakemake.output.account, description)
