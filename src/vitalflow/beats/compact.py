"""A beat detector small enough for firmware: integers only, on 10 s of ECG at 100 Hz in int8 (its levels).

It guards a network's decisions and gives it the beats' timing. `vf_beats.h` repeats it exactly, and takes the public
numbers below as macros. Times are in samples, and fractions are multiplied out so that nothing needs a division.
"""

from dataclasses import dataclass

import numpy as np

FS = 100
SAMPLES = 1000
BLOCK_SAMPLES = 200  # holds a beat at any rate above 30 bpm
REACH = 5  # of the triangle under which squared slopes are summed
REFRACTORY = 20  # two beats are never this close
T_WAVE = 36  # a weak peak this close to a strong one is its P or T wave
# A beat has more energy than this many eighths of the usual beat's, and of any peak's within T_WAVE.
BEAT_EIGHTHS = 2
T_WAVE_EIGHTHS = 3
MAX_BEATS = SAMPLES // (REFRACTORY + 1) + 1
# No normal rhythm lies beyond these.
SLOWEST_BPM = 40
FASTEST_BPM = 130
LONGEST_PAUSE = 3 * FS


def slope_energy(signal: np.ndarray) -> np.ndarray:
    """Sum the squared slopes under a triangle around each sample of (rows, samples).

    The first and last slope count as zero.
    """
    samples = signal.shape[1]
    slope = signal[:, 2:] - signal[:, :-2]
    slope = np.pad(slope, ((0, 0), (REACH + 1, REACH + 1)))
    squares = slope * slope
    energy = np.zeros_like(signal)
    for shift in range(2 * REACH + 1):
        weight = REACH + 1 - abs(shift - REACH)
        energy += weight * squares[:, shift : shift + samples]
    return energy


def usual_peak(values: np.ndarray) -> np.ndarray:
    """Return each row's median of the 2 s blocks' maxima, which neither an artefact nor a pause moves far."""
    block_count = SAMPLES // BLOCK_SAMPLES
    blocks = values.reshape(len(values), block_count, BLOCK_SAMPLES)
    sorted_maxima = np.sort(blocks.max(axis=2), axis=1)
    return sorted_maxima[:, block_count // 2]


def beat_marks(levels: np.ndarray) -> np.ndarray:
    """Tell of each sample of (rows, samples) whether it is a beat: a strong peak of energy that stands alone."""
    energy = slope_energy(levels.astype(np.int32))
    marks = 8 * energy > BEAT_EIGHTHS * usual_peak(energy)[:, None]
    marks[:, 1:] &= energy[:, 1:] > energy[:, :-1]
    marks[:, :-1] &= energy[:, :-1] >= energy[:, 1:]
    rows, peaks = np.nonzero(marks)
    marks[rows, peaks] = _stand_alone(energy, rows, peaks)
    return marks


def _stand_alone(energy: np.ndarray, rows: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """Tell of each peak whether it is the largest within REFRACTORY, and no P or T wave. Of equals the first wins."""
    padded = np.pad(energy, ((0, 0), (T_WAVE, T_WAVE)))
    nearby = padded[rows[:, None], peaks[:, None] + np.arange(2 * T_WAVE + 1)]  # each peak is in column T_WAVE
    height = nearby[:, T_WAVE]
    exceeds_earlier = height > nearby[:, T_WAVE - REFRACTORY : T_WAVE].max(axis=1)
    reaches_later = height >= nearby[:, T_WAVE : T_WAVE + REFRACTORY + 1].max(axis=1)
    is_no_side_wave = 8 * height > T_WAVE_EIGHTHS * nearby.max(axis=1)
    return exceeds_earlier & reaches_later & is_no_side_wave


@dataclass(frozen=True)
class Pace:
    """What the beats of a stretch say of its rhythm."""

    too_slow: bool
    too_fast: bool
    pause: bool  # a wait at either end counts too

    @classmethod
    def of(cls, beats: np.ndarray, samples: int) -> "Pace":
        """Judge beats at these sample numbers, in a stretch of so many samples. Fewer than two are too slow."""
        longest_wait = int(np.diff(beats, prepend=0, append=samples - 1).max())
        pause = longest_wait > LONGEST_PAUSE
        intervals = len(beats) - 1
        if intervals < 1:
            return cls(too_slow=True, too_fast=False, pause=pause)
        span = int(beats[-1] - beats[0])
        bpm_times_span = 60 * FS * intervals
        return cls(
            too_slow=bpm_times_span < SLOWEST_BPM * span,
            too_fast=bpm_times_span > FASTEST_BPM * span,
            pause=pause,
        )

    @property
    def is_alarming(self) -> bool:
        return self.too_slow or self.too_fast or self.pause
