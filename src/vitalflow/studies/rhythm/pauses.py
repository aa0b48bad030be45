"""Waits of over 3 s between beats. A missed beat or a quiet moment in noise must not pass for one."""

from dataclasses import dataclass

import numpy as np

from vitalflow.beats.compact import BLOCK_SAMPLES, FS, LONGEST_PAUSE, slope_energy
from vitalflow.dsp.integer_filter import filtered
from vitalflow.recordings import Channel
from vitalflow.studies.rhythm.frontend import to_samples

LONGEST_S = 30  # beyond this, a lost contact is far likelier
CONTEXT_S = 4
STRONG_SHARE = 1 / 8  # of the usual beat's energy
QUIET_SHARE = 1 / 12  # of the energy of the beats on either side; a blocked P wave stays below it
QUIET_BESIDE_WIDE = 1 / 40  # between large ventricular beats, a lead may show the ordinary ones very small
WIDE = 4  # samples above half the height
APART = 40  # samples, so that a T wave is no peak of its own
T_WAVE_ENDS = 60
QRS_REACH = 12
MIN_LIKENESS = 0.85
GLITCH_SHARE = 0.05  # of a peak's largest sample; even at 50 Hz, a QRS has another above that


@dataclass(frozen=True)
class Pause:
    start_s: float  # the beat before it
    duration_s: float
    flat: bool  # the signal does not move at all, as it may not when contact is lost

    @property
    def end_s(self) -> float:
        return self.start_s + self.duration_s


def _clean(samples: np.ndarray) -> np.ndarray:
    return filtered(samples[None, :, None])[0, :, 0].astype(float)


def strong_peaks(samples: np.ndarray) -> np.ndarray:
    """Whatever could be a beat, judged against the whole window, since a long pause fills most of a segment."""
    energy = slope_energy(_clean(samples)[None])[0]
    blocks = np.maximum.reduceat(energy, np.arange(0, len(energy), BLOCK_SAMPLES))
    crests = np.flatnonzero((energy[1:-1] > energy[:-2]) & (energy[1:-1] >= energy[2:])) + 1
    crests = crests[energy[crests] > STRONG_SHARE * np.percentile(blocks, 85)]
    taken, peaks = np.zeros(len(energy), bool), []
    for crest in crests[np.argsort(-energy[crests], kind="stable")]:
        if not taken[crest]:
            peaks.append(crest)
            taken[max(crest - APART, 0) : crest + APART] = True
    return np.sort(np.array(peaks, int))


def find_pauses(channel: Channel, peaks_s: np.ndarray) -> list[Pause]:
    waits_s = np.diff(peaks_s)
    candidates = np.flatnonzero((waits_s > LONGEST_PAUSE / FS + 1e-6) & (waits_s <= LONGEST_S))
    return [pause for index in candidates if (pause := _confirmed(channel, peaks_s, int(index)))]


def _confirmed(channel: Channel, peaks_s: np.ndarray, index: int) -> Pause | None:
    start_s, end_s = float(peaks_s[index]), float(peaks_s[index + 1])
    first = max(round((start_s - CONTEXT_S) * channel.rate), 0)
    stretch = channel.read(first, round((end_s + CONTEXT_S) * channel.rate))
    if np.isnan(stretch).any() or _is_glitch(channel, start_s) or _is_glitch(channel, end_s):
        return None
    clean = _clean(to_samples(stretch, channel.rate))
    at = np.rint((peaks_s[max(index - 3, 0) : index + 5] - first / channel.rate) * FS).astype(int)
    before, after = (round((time_s - first / channel.rate) * FS) for time_s in (start_s, end_s))
    energy = slope_energy(clean[None])[0]
    quiet_share = QUIET_BESIDE_WIDE if _is_wide(clean, before) and _is_wide(clean, after) else QUIET_SHARE
    beside = min(energy[max(beat - 3, 0) : beat + 4].max() for beat in (before, after))
    if energy[before + T_WAVE_ENDS : after - QRS_REACH - 5].max() > quiet_share * beside:
        return None
    if not _beats_recur(clean, at[at <= before], at[at >= after]):
        return None
    inside = channel.read(round((start_s + 1) * channel.rate), round((end_s - 1) * channel.rate))
    return Pause(round(start_s, 2), round(end_s - start_s, 2), flat=not np.ptp(inside))


def _is_glitch(channel: Channel, time_s: float) -> bool:
    """One wild sample is no beat, and true beats beside it would look like silence."""
    near = channel.read(*(round((time_s + side * QRS_REACH / FS) * channel.rate) for side in (-1, 1)))
    sizes = np.sort(np.abs(near - np.median(near)))
    return bool(sizes[-2] < GLITCH_SHARE * sizes[-1])


def _is_wide(clean: np.ndarray, beat: int) -> bool:
    size = np.abs(clean[max(beat - QRS_REACH, 0) : beat + QRS_REACH])
    return bool((size > size.max() / 2).sum() >= WIDE)


def _beats_recur(clean: np.ndarray, before: np.ndarray, after: np.ndarray) -> bool:
    """The peak on either side of the wait must resemble another one nearby, as those of noise do not."""
    at = np.array([peak for peak in (*before, *after) if QRS_REACH < peak < len(clean) - QRS_REACH - 1])

    def recurs(peak: int) -> bool:
        if peak not in at:
            return True  # cut off by the recording's end
        shapes = [
            clean[other + shift - QRS_REACH :][: 2 * QRS_REACH] for other in at if other != peak for shift in (-1, 0, 1)
        ]
        return (
            bool(shapes)
            and np.corrcoef(clean[peak - QRS_REACH :][: 2 * QRS_REACH], shapes)[0, 1:].max() >= MIN_LIKENESS
        )

    return len(at) > 2 and recurs(before[-1]) and recurs(after[0])
