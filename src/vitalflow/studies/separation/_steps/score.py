"""Score a model on the held-out clips, in parts that a cluster runs side by side."""

from typing import Any, NamedTuple

from vitalflow.files import StrPath, read_arrays, write_json
from vitalflow.studies.separation._clips import load_clips
from vitalflow.studies.separation.evaluate import score_alone, score_mixtures
from vitalflow.studies.separation.evaluate_cycle import score_cycles, score_heart_rate


class Inputs(NamedTuple):
    training: StrPath  # clips, on which the fixed filters are fitted
    test: StrPath
    model: StrPath


def write_part(inputs: Inputs, part: str, output: StrPath, pairs: int, limits: dict[str, int], seed: int) -> None:
    """Write one part: "recordings" as they are, or the mixtures at a ratio such as "-5dB".

    Each domain has `pairs` mixtures, and `limits` say how many recordings are scored.
    """
    training = load_clips(inputs.training)
    test = load_clips(inputs.test)
    model = read_arrays(inputs.model)
    scores: dict[str, Any] = {"format_version": 1}
    if part == "recordings":
        scores["heart_rate"] = score_heart_rate(training, test, model, limits["heart_rate_clips"], seed)
        scores["alone"] = score_alone(test, model, pairs, seed)
        scores["cycles"] = score_cycles(test, model, limits["marked_clips"], seed)
    else:
        ratio_db = int(part.removesuffix("dB"))
        scores["mixtures"] = score_mixtures(training, test, model, pairs, seed, (ratio_db,)).to_numpy(object)
    write_json(output, scores)
