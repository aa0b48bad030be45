"""Reads the training clips. Writes the mask network's weights and the reference's heart dictionary."""

from vitalflow.files import write_arrays
from vitalflow.pipeline.job import job
from vitalflow.studies.separation.data import drawn, load_clips
from vitalflow.studies.separation.reference import learn_dictionary
from vitalflow.studies.separation.sounds import FS
from vitalflow.studies.separation.train import train_network

with job(snakemake):
    clips, seed = load_clips(snakemake.input.training), snakemake.params.seed
    hearts = drawn([clip for clip in clips if clip.organ == "heart"], snakemake.params.dictionary_clips, seed)
    dictionary = learn_dictionary((clip.samples for clip in hearts), FS, seed)
    write_arrays(
        snakemake.output.model, {**train_network(clips, snakemake.params.steps, seed), "dictionary": dictionary}
    )
