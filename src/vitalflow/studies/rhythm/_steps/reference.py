"""Fit the reference, boosted trees on the beat intervals."""

from vitalflow.files import StrPath, write_arrays
from vitalflow.studies.rhythm.reference import reference_probabilities
from vitalflow.studies.rhythm.strips import load_strips


def write_probabilities(strips_npz: StrPath, seed: int, output: StrPath) -> None:
    """Write the trees' probability of each rhythm for every strip, with NaN for those that are not scored."""
    probabilities = reference_probabilities(load_strips(strips_npz), seed)
    write_arrays(output, {"probabilities": probabilities})
