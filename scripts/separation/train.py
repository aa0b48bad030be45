"""Reads the training clips. Writes the network's weights, and the dictionaries of both NMFs."""

from vitalflow.files import write_arrays
from vitalflow.pipeline.job import job
from vitalflow.studies.separation._clips import FS, drawn, load_clips
from vitalflow.studies.separation.reference import learn_dictionary
from vitalflow.studies.separation.restarts import best_bases
from vitalflow.studies.separation.training import train_u_net

with job(snakemake):
    clips, params = load_clips(snakemake.input.training), snakemake.params
    hearts = drawn([clip for clip in clips if clip.organ == "heart"], params.dictionary_clips, params.seed)
    dictionaries = {"dictionary": learn_dictionary((clip.samples for clip in hearts), FS, params.seed)}
    dictionaries |= best_bases(clips, params.dictionary_clips, params.seed)
    write_arrays(snakemake.output.model, train_u_net(clips, params.steps, params.seed) | dictionaries)
