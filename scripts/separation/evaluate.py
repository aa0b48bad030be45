"""Reads the clips and the model. Writes metrics.json, the score of every mixture, and one mixture as an example."""

import numpy as np
import soundfile

from vitalflow.files import atomic_path, read_arrays, read_json, write_text
from vitalflow.pipeline.job import job
from vitalflow.studies._headline import write_metrics
from vitalflow.studies.separation import STUDY
from vitalflow.studies.separation.data import load_clips
from vitalflow.studies.separation.evaluate import count_people, mixtures, score_alone, score_mixtures, summarize
from vitalflow.studies.separation.evaluate_cycle import score_cycles, score_heart_rate
from vitalflow.studies.separation.metrics import compare_methods
from vitalflow.studies.separation.sounds import FS

with job(snakemake):
    given, params = snakemake.input, snakemake.params
    training, test, model = load_clips(given.training), load_clips(given.test), read_arrays(given.model)
    scores = score_mixtures(training, test, model, params.pairs, params.seed)
    write_text(snakemake.output.scores, scores.to_csv(index=False, float_format="%.4f"))

    metrics = read_json(given.account)
    metrics["counts"].update(pairs_per_domain=params.pairs, scored=count_people(scores))
    metrics.update(seed=params.seed, settings=params.settings, scored_on=params.score_on, mixtures="composed")
    heart_rate = score_heart_rate(training, test, model, params.limits["heart_rate_clips"], params.seed)
    metrics.update(limits=params.limits, quality=summarize(scores, params.seed), heart_rate=heart_rate)
    metrics["alone"] = score_alone(test, model, params.pairs, params.seed)
    metrics["cycles"] = score_cycles(test, model, params.limits["marked_clips"], params.seed)
    write_metrics(STUDY, metrics | {"comparison": compare_methods(metrics)}, snakemake.output.metrics)

    *_, heart, lung = next(mixtures(test, params.pairs, params.seed))
    mixture = (heart + lung)[: 7 * FS]
    with atomic_path(snakemake.output.example) as scratch:
        soundfile.write(scratch, 0.9 * mixture / np.abs(mixture).max(), FS)
