"""Generate the 100 Hz detector's C, and the segments that test it."""

import numpy as np

from vitalflow.datasets.archive import unpacked
from vitalflow.embed.application import write_sources
from vitalflow.files import StrPath
from vitalflow.studies.snore.data import compose, possible, read_clips, recipes, recorder_channels
from vitalflow.studies.snore.firmware import snore_sources, snore_vectors

SNORING_SEGMENTS = 2  # at each signal-to-noise ratio; the other kinds follow in proportion


def write_firmware(esc50: StrPath, sources_folder: StrPath, vectors_path: StrPath) -> None:
    """Write the C sources, and test segments composed from ESC-50's archive, as a vibration and as an envelope."""
    with unpacked(esc50) as root:
        clips = read_clips(root, tuning=True)
    rng = np.random.default_rng(0)
    planned = possible(recipes(SNORING_SEGMENTS), clips)
    segments = [recorder_channels(compose(recipe, clips, rng)) for recipe in planned]
    signals = []
    for form in segments[0]:
        signals.append(np.concatenate([segment[form] for segment in segments]))
    write_sources(sources_folder, snore_sources())
    snore_vectors(signals).save(vectors_path)
