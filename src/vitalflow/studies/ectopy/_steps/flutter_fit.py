"""Fit the flutter detector to the training records of the public sets."""

import logging
from collections.abc import Sequence

import numpy as np

from vitalflow.beats._flutter import FlutterModel
from vitalflow.datasets.archive import describe_data
from vitalflow.files import StrPath
from vitalflow.studies.ectopy._flutter_data import (
    FLUTTER,
    archive_of,
    read_handhelds,
    read_holters,
    read_noise,
    read_vfdb,
)
from vitalflow.studies.ectopy._flutter_examples import draw_examples
from vitalflow.studies.ectopy._flutter_training import train_flutter

log = logging.getLogger(__name__)
# How many segments of flutter are drawn. The demo's is all alike, so a few will do.
_SEGMENTS = {"real": 10_000, "simulated": 300}


def fit_flutter(sources: Sequence[StrPath], seed: int, model_json: StrPath) -> None:
    """Write the detector. Without `sources`, as when a sheet replaces the public data, that is the released one."""
    if not sources:
        FlutterModel.load().save(model_json)
        return
    traces = read_vfdb(archive_of(sources, "vfdb"), is_tested=False)
    if not any((trace.kinds == FLUTTER).any() for trace in traces):
        log.warning(
            "no training record in this copy of vfdb has flutter, so the released detector is kept and scored: "
            "give the whole data set to fit it again"
        )
        FlutterModel.load().save(model_json)
        return
    traces += read_holters(sources, is_tested=False)
    traces += read_handhelds(archive_of(sources, "cinc2017"))
    noise = read_noise(archive_of(sources, "nstdb"), is_tested=False)
    data = describe_data(sources)["data"]
    examples = draw_examples(traces, noise, _SEGMENTS[data], np.random.default_rng(seed))
    train_flutter(examples.features, examples.is_flutter, data, seed).save(model_json)
