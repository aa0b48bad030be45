"""Measure the power of a signal in frames of 0.1 s."""

from itertools import pairwise

import numpy as np

from vitalflow.studies.snore._motion import measure_motion
from vitalflow.studies.snore.timbre import _measure

FRAME_RATE = 10  # so a frame's spectrum has bins of 10 Hz
MIN_AUDIO_FS = 2000  # anything slower is taken for a sleep recorder's snore channel
# The flapping palate sounds in the first band. Breath, barks and ticks lie mostly above it, and wind below.
BAND_EDGES_HZ = (50, 350, 1000, 3500)
_AUDIO_COLUMNS = 7  # before those of the motion
_ROUNDING_MARGIN = 1e-6  # of a frame, so that rounding cannot cost the last one


def frame_powers(samples: np.ndarray, fs: float, with_motion: bool = False) -> np.ndarray:
    """Return a row of powers for each frame, which is NaN in a gap.

    Audio has seven columns: the low, middle and high band; those three together times the harmonics, the flutter and
    the voice that `timbre` measures; and the rumble below the bands. `with_motion` adds the columns of `Motion`,
    which `find_snoring` needs to tell a snore from machines and other deep sounds.
    A recorder's slow channel has two: its power if it is a vibration, and its power if it is already an envelope.
    """
    frames = _cut_into_frames(samples, fs)
    if fs < MIN_AUDIO_FS:
        return _slow_powers(frames)
    powers = _audio_powers(frames)
    return powers if with_motion else powers[:, :_AUDIO_COLUMNS]


def _cut_into_frames(samples: np.ndarray, fs: float) -> np.ndarray:
    """Return (frames, samples). At an odd rate a sample is left out now and then, so that the frames keep time."""
    size = int(fs / FRAME_RATE)
    count = int(len(samples) * FRAME_RATE / fs + _ROUNDING_MARGIN)
    if size * FRAME_RATE == fs:
        return samples[: count * size].reshape(count, size)
    starts = (np.arange(count) * fs / FRAME_RATE).astype(int)
    return samples[starts[:, None] + np.arange(size)]


def _slow_powers(frames: np.ndarray) -> np.ndarray:
    """Return each frame's power as a vibration, and as an envelope. firmware/snore has this in `vf_snore_push`."""
    # The variance of the steps ignores an offset and the slow swing of breathing itself.
    vibration = np.diff(frames, axis=1).var(axis=1)
    can_be_envelope = frames.min(axis=1) >= 0
    envelope = np.where(can_be_envelope, frames.mean(axis=1) ** 2, np.nan)
    return np.column_stack([vibration, envelope])


def _audio_powers(frames: np.ndarray) -> np.ndarray:
    size = frames.shape[1]
    edge_bins = np.minimum(np.array(BAND_EDGES_HZ) // FRAME_RATE, size // 2)
    frames = frames.astype(np.float32)
    frames -= frames.mean(axis=1, keepdims=True)  # the window would spread an offset into the rumble
    spectrum = np.fft.rfft(frames * np.hanning(size).astype(np.float32))[:, : edge_bins[-1]]
    power = spectrum.real**2 + spectrum.imag**2

    rumble = power[:, 1 : edge_bins[0]].sum(axis=1, dtype=float)
    bands = [power[:, low:high].sum(axis=1, dtype=float) for low, high in pairwise(edge_bins)]
    in_all_bands = np.sum(bands, axis=0)
    # Weighted by the power, a measure can be averaged over frames like the bands, and loud frames count most.
    timbre, rattle, tones = _measure(spectrum)
    weighted_timbre = [measure * in_all_bands for measure in timbre]
    motion = measure_motion(spectrum, in_all_bands, rattle, tones)
    return np.column_stack([*bands, *weighted_timbre, rumble, *motion]) / size**2
