"""Make the parts of a five-minute segment from short clips: a background, single events, and a rhythm of them."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from vitalflow.studies.snore.default import SEGMENT_S

FS = 8000
FAINT_POWER = 0.03  # 15 dB below a clip's loudest moment: there its event ends
TAPERED_SHARE = 0.1  # of an event, at both ends together
BACKGROUND_PIECE_S = (0.8, 4)
FADE_SAMPLES = FS // 5
TICK_PERIODS_S = (0.5, 1, 2)
BREATH_DRIFT = (0.8, 1.25)  # the factor by which a breathing period changes over a segment
BREATH_JITTER = 0.06
AMPLITUDE_JITTER = 4  # times the period's
PARTIAL_CHANCE = 0.35  # that a rhythm fills only a part of its segment,
PARTIAL_S = (90, 200)  # of this length


class Rhythm(NamedTuple):
    """How often an event recurs. The period drifts evenly from the segment's start to its end."""

    first_period_s: float
    last_period_s: float
    jitter: float  # the standard deviation of each single period's logarithm


def draw_ticking(rng: np.random.Generator) -> Rhythm:
    period_s = rng.choice(TICK_PERIODS_S)
    return Rhythm(period_s, period_s, jitter=0)


def draw_breathing(periods_s: tuple[float, float], rng: np.random.Generator) -> Rhythm:
    """Draw a rhythm whose period drifts, but stays within this range."""
    first_s = rng.uniform(*periods_s)
    last_s = first_s * rng.uniform(*BREATH_DRIFT)
    return Rhythm(first_s, np.clip(last_s, *periods_s), BREATH_JITTER)


def loudest_event(clip: np.ndarray) -> np.ndarray:
    """Cut out what lies within 15 dB and a second of a clip's loudest moment, and scale it to an RMS of 1."""
    power = ndimage.uniform_filter1d(clip.astype(float) ** 2, FS // 8)
    loudest = int(power.argmax())
    is_faint = power < FAINT_POWER * power[loudest]
    faint = np.concatenate([[-1], np.flatnonzero(is_faint), [len(clip)]])  # beyond its ends the clip is silent
    start = max(faint[faint < loudest].max() + 1, loudest - FS)
    stop = min(faint[faint > loudest].min(), loudest + FS)
    event = clip[start:stop] * signal.windows.tukey(stop - start, TAPERED_SHARE)
    return (event / event.std()).astype(np.float32)


def background(clip: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Fill a segment with a clip's sound, at an RMS of 1.

    Pieces of random length and place are cross-faded, since a looped clip would have a rhythm of its own.
    """
    sound = np.zeros(SEGMENT_S * FS, np.float32)
    fade_in = np.sqrt(np.linspace(0, 1, FADE_SAMPLES, dtype=np.float32))  # the root keeps the power even
    time_s = 0.0
    while time_s < SEGMENT_S:
        length = min(int(rng.uniform(*BACKGROUND_PIECE_S) * FS), len(clip))
        start = rng.integers(len(clip) - length + 1)
        piece = clip[start : start + length].copy()
        piece[:FADE_SAMPLES] *= fade_in
        piece[-FADE_SAMPLES:] *= fade_in[::-1]
        add_at(sound, time_s, piece)
        time_s += (length - FADE_SAMPLES) / FS
    return sound / sound.std()


def add_at(sound: np.ndarray, start_s: float, part: np.ndarray) -> None:
    """Mix a part into a sound, in place. What would run past the sound's end is cut off."""
    start = int(start_s * FS)
    target = sound[start : start + len(part)]
    target += part[: len(target)]


def add_repeatedly(sound: np.ndarray, event: np.ndarray, rhythm: Rhythm, rng: np.random.Generator) -> None:
    """Mix an event into a segment at a rhythm, in place: mostly throughout, and sometimes only for a while."""
    is_partial = rng.random() < PARTIAL_CHANCE
    length_s = rng.uniform(*PARTIAL_S) if is_partial else SEGMENT_S
    time_s = rng.uniform(0, SEGMENT_S - length_s)
    end_s = time_s + length_s
    while time_s < end_s:
        amplitude = np.exp(rng.normal(0, AMPLITUDE_JITTER * rhythm.jitter))
        add_at(sound, time_s, event * np.float32(amplitude))
        period_s = np.interp(time_s, [0, SEGMENT_S], [rhythm.first_period_s, rhythm.last_period_s])
        time_s += period_s * np.exp(rng.normal(0, rhythm.jitter))
