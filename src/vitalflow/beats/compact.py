"""A beat detector small enough for firmware: integers only, on 10 s of int8 levels at 100 Hz.

It guards a network's decisions and gives it the beats' timing. `vf_beats.h` repeats it exactly.
"""

from dataclasses import dataclass

import numpy as np

FS = 100
SAMPLES = 1000
BLOCK_SAMPLES = 200  # holds a beat at any rate above 30 bpm
REACH = 5  # of the triangle under which squared slopes are summed
REFRACTORY = 20
T_WAVE = 36
# Energies, in eighths of the usual beat's and of a close neighbour's.
BEAT_EIGHTHS = 2
T_WAVE_EIGHTHS = 3
MAX_BEATS = SAMPLES // (REFRACTORY + 1) + 1
# No normal rhythm lies beyond these.
SLOWEST_BPM = 40
FASTEST_BPM = 130
LONGEST_PAUSE = 3 * FS


def slope_energy(signal: np.ndarray) -> np.ndarray:
    """Of (rows, samples). The first and last slope count as zero."""
    slope = np.pad(signal[:, 2:] - signal[:, :-2], ((0, 0), (REACH + 1, REACH + 1)))
    squares, samples = slope * slope, signal.shape[1]
    energy = np.zeros_like(signal)
    for shift in range(2 * REACH + 1):
        energy += (REACH + 1 - abs(shift - REACH)) * squares[:, shift : shift + samples]
    return energy


def usual_peak(values: np.ndarray) -> np.ndarray:
    """Per row, the median of the 2 s blocks' maxima, which neither an artefact nor a pause moves far."""
    peaks = np.sort(values.reshape(len(values), SAMPLES // BLOCK_SAMPLES, BLOCK_SAMPLES).max(axis=2), axis=1)
    return peaks[:, peaks.shape[1] // 2]


def beat_marks(levels: np.ndarray) -> np.ndarray:
    """Whether each sample of (rows, samples) is a beat."""
    energy = slope_energy(levels.astype(np.int32))
    strong = 8 * energy > BEAT_EIGHTHS * usual_peak(energy)[:, None]
    strong[:, 1:] &= energy[:, 1:] > energy[:, :-1]
    strong[:, :-1] &= energy[:, :-1] >= energy[:, 1:]
    rows, at = np.nonzero(strong)
    around = np.pad(energy, ((0, 0), (T_WAVE, T_WAVE)))[rows[:, None], at[:, None] + np.arange(2 * T_WAVE + 1)]
    own = around[:, T_WAVE]
    beats_earlier = own > around[:, T_WAVE - REFRACTORY : T_WAVE].max(axis=1)
    beats_later = own >= around[:, T_WAVE : T_WAVE + REFRACTORY + 1].max(axis=1)
    no_echo = 8 * own > T_WAVE_EIGHTHS * around.max(axis=1)
    strong[rows, at] = beats_earlier & beats_later & no_echo
    return strong


@dataclass(frozen=True)
class Pace:
    """What the beats of a stretch say of its rhythm."""

    too_slow: bool
    too_fast: bool
    pause: bool  # a wait at either end counts too

    @classmethod
    def of(cls, beats: np.ndarray, samples: int) -> "Pace":
        """`beats` are sample numbers."""
        intervals = len(beats) - 1
        span = int(beats[-1] - beats[0]) if intervals > 0 else 0
        return cls(
            too_slow=intervals < 1 or 60 * FS * intervals < SLOWEST_BPM * span,
            too_fast=intervals > 0 and 60 * FS * intervals > FASTEST_BPM * span,
            pause=int(np.diff(beats, prepend=0, append=samples - 1).max()) > LONGEST_PAUSE,
        )

    @property
    def is_alarming(self) -> bool:
        return self.too_slow or self.too_fast or self.pause
