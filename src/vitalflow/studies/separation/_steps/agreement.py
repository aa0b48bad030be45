"""Compare the exported C with Python on the held-out clips."""

from vitalflow.embed._agreement import write_agreements
from vitalflow.files import StrPath, read_arrays, read_json
from vitalflow.studies.separation._agreement import Comparison
from vitalflow.studies.separation._clips import load_clips

_RATES_PER_PAIR = 5  # a rate takes less time to compare than a pair's three mixtures in each group


def write_agreement(
    test_path: StrPath, account_path: StrPath, model_path: StrPath, output: StrPath, pairs: int, seed: int
) -> None:
    clips = load_clips(test_path)
    data = read_json(account_path)["data"]
    comparison = Comparison(read_arrays(model_path))
    mixtures = comparison.of_mixtures(clips, pairs, seed, "composed" if data == "real" else data)
    write_agreements(output, [mixtures, comparison.of_rates(clips, _RATES_PER_PAIR * pairs, seed, data)])
