"""Score a model on the held-out clips, and write the metrics, every mixture's scores and one mixture as an example."""

from typing import Any, NamedTuple

import numpy as np
import soundfile

from vitalflow.files import StrPath, atomic_path, read_arrays, read_json, write_text
from vitalflow.studies._headline import write_metrics
from vitalflow.studies.separation import STUDY
from vitalflow.studies.separation._clips import load_clips
from vitalflow.studies.separation._mixtures import mixtures
from vitalflow.studies.separation.evaluate import count_people, score_alone, score_mixtures, summarize
from vitalflow.studies.separation.evaluate_cycle import score_cycles, score_heart_rate
from vitalflow.studies.separation.metrics import Metrics, compare_methods
from vitalflow.studies.separation.sounds import FS, Clip

_EXAMPLE_S = 7
_WAV_PEAK = 0.9  # of full scale


class Inputs(NamedTuple):
    training: StrPath  # clips, on which the fixed filters are fitted
    test: StrPath
    account: StrPath  # the JSON that describes the data, with which metrics.json opens
    model: StrPath


class Outputs(NamedTuple):
    metrics: StrPath
    scores: StrPath
    example: StrPath


def write_evaluation(
    inputs: Inputs,
    outputs: Outputs,
    pairs: int,
    limits: dict[str, int],
    score_on: str,
    settings: dict[str, Any],
    seed: int,
) -> None:
    """Score `pairs` mixtures of each domain, and as many recordings as `limits` allows, and write the outputs.

    `score_on` and `settings` are only noted in the metrics.
    """
    training = load_clips(inputs.training)
    test = load_clips(inputs.test)
    model = read_arrays(inputs.model)
    scores = score_mixtures(training, test, model, pairs, seed)
    write_text(outputs.scores, scores.to_csv(index=False, float_format="%.4f"))

    metrics: Metrics = read_json(inputs.account)
    metrics["counts"]["pairs_per_domain"] = pairs
    metrics["counts"]["scored"] = count_people(scores)
    metrics["seed"] = seed
    metrics["settings"] = settings
    metrics["scored_on"] = score_on
    metrics["mixtures"] = "composed"
    metrics["limits"] = limits
    metrics["quality"] = summarize(scores, seed)
    metrics["heart_rate"] = score_heart_rate(training, test, model, limits["heart_rate_clips"], seed)
    metrics["alone"] = score_alone(test, model, pairs, seed)
    metrics["cycles"] = score_cycles(test, model, limits["marked_clips"], seed)
    metrics["comparison"] = compare_methods(metrics)
    write_metrics(STUDY, metrics, outputs.metrics)
    _write_example(outputs.example, test, pairs, seed)


def _write_example(path: StrPath, test: list[Clip], pairs: int, seed: int) -> None:
    """Write the start of the first mixture that was scored at 0 dB."""
    first = next(mixtures(test, pairs, seed))
    mixture = (first.heart + first.lung)[: _EXAMPLE_S * FS]
    with atomic_path(path) as scratch:
        soundfile.write(scratch, _WAV_PEAK * mixture / np.abs(mixture).max(), FS)
