"""Steps of the ECG models that today's code takes together with others, so that it filters only once."""

import numpy as np

from ..dsp.integer_filter import filtered
from ..embed.runtime import Int8Model
from ..studies.ecg.model import network_input
from ..studies.ecg.quality import quality_codes
from ..studies.rhythm.frontend import _clean_segments, _has_silence, _levels_from_clean


def score_windows(network: Int8Model, raw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the int8 logits and the quality codes of windows of raw µV, without the checks of their rhythm."""
    clean = filtered(raw)
    logits = network.run(network_input(network, clean))[:, 0]
    return logits, quality_codes(raw, clean)


def ecg_levels(segments: np.ndarray) -> np.ndarray:
    """Return the first row of the network's input for (segments, samples): the ECG itself."""
    return _levels_from_clean(_clean_segments(segments))


def has_silent_segment(segments: np.ndarray) -> bool:
    """Tell whether one of a window's (segments, samples) has far lower peaks than another."""
    return _has_silence(_clean_segments(segments))
