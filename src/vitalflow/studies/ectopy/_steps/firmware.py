"""Write the labeller as C, with the stretches on which it must agree with Python."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from vitalflow.beats._labeller import FEWEST_BEATS, Labeller
from vitalflow.beats._stretches import Stretch, stretch_of
from vitalflow.embed.application import write_sources
from vitalflow.errors import InputError
from vitalflow.files import StrPath
from vitalflow.studies.ectopy._records import PACING_TEST, TEST, MarkedRecord
from vitalflow.studies.ectopy.data import read_records
from vitalflow.studies.ectopy.firmware import ectopy_sources, ectopy_vectors

_STRETCH_S = 30


def write_firmware(
    model_json: StrPath,
    sources: Sequence[StrPath],
    sources_folder: StrPath,
    vectors_npz: StrPath,
    *,
    is_sheet: bool,
    seed: int,
) -> None:
    """Write the model's C sources, and the test records in stretches of 30 s with Python's answers."""
    labeller = Labeller.load(Path(model_json).parent)
    records = read_records(sources, is_sheet, seed, skipped=[], parts=(TEST, PACING_TEST))
    stretches = [stretch for record in records for stretch in _stretches_of(record)]
    if not stretches:
        raise InputError("no test record has beats on which the C could be checked: give a whole copy of the data")
    write_sources(sources_folder, ectopy_sources(labeller))
    ectopy_vectors(labeller, stretches).save(vectors_npz)


def _stretches_of(record: MarkedRecord) -> Iterator[Stretch]:
    """Cut the scored lead into stretches, each with its marked beats."""
    for start_s in range(0, int(record.duration_s), _STRETCH_S):
        beats_s = record.beats_s[(record.beats_s >= start_s) & (record.beats_s < start_s + _STRETCH_S)] - start_s
        if len(beats_s) >= FEWEST_BEATS:
            ecg = record.leads[round(start_s * record.fs) : round((start_s + _STRETCH_S) * record.fs), 0]
            yield stretch_of(ecg, record.fs, beats_s, np.ones(len(beats_s), bool))
