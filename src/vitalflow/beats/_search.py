"""Search a stretch of ECG without gaps for beats, and set aside what only passes for them."""

from typing import NamedTuple

import numpy as np

from vitalflow.beats import _shapes, _spikes
from vitalflow.beats._hum import without_hum
from vitalflow.beats._lookalikes import SMOOTH_WAVE, SOUND, STEPS, are_steps, is_smooth_wave, is_sound, is_square_wave
from vitalflow.beats.detector import fine_positions, judged_peaks
from vitalflow.beats.quality import NEIGHBOURS, likeness
from vitalflow.beats.wild_samples import without_wild_samples
from vitalflow.dsp.conditioning import FS, condition_ecg
from vitalflow.dsp.running import running_percentile

_MOSTLY = 0.8  # of the peaks: if so many are steps, the rest are too
_LEAST_LIKENESS = 0.6  # of a beat to its most similar neighbour
_LEAST_OF_HUM = 0.05  # of the hum's size
_FAINT = 0.12  # of the larger beats' size
_LEAST_FAINT_LIKENESS = 0.8  # true beats may be faint beside artefacts, but are alike
_LARGER_PERCENTILE = 80
_FEWEST_LIVELY_S = 3
_LIVELY = 0.25  # of the steepest slope in the liveliest seconds


class Search(NamedTuple):
    """What one stretch holds."""

    ecg: np.ndarray  # conditioned
    peaks: np.ndarray  # its sample numbers: all that could be an R peak
    evidence: np.ndarray  # that each is a heartbeat; 0 for one that is not
    lone_spikes_s: np.ndarray = np.empty(0)  # pacing spikes that no beat follows
    looks_like: str | None = None  # what it is, if it is no ECG

    @property
    def times_s(self) -> np.ndarray:
        return fine_positions(self.ecg, self.peaks)

    @property
    def beats(self) -> np.ndarray:
        return self.peaks[self.evidence > 0]

    def without(self, is_dropped: np.ndarray) -> "Search":
        """Return it without these peaks, so that the beats on either side of one follow each other."""
        return self._replace(peaks=self.peaks[~is_dropped], evidence=self.evidence[~is_dropped])

    def doubting(self, is_doubted: np.ndarray) -> "Search":
        """Return it with no evidence for these of its beats."""
        evidence = self.evidence.copy()
        evidence[np.flatnonzero(evidence)[is_doubted]] = 0
        return self._replace(evidence=evidence)

    def as_no_ecg(self, looks_like: str) -> "Search":
        return self._replace(evidence=np.zeros(len(self.peaks)), looks_like=looks_like)


def search(raw_ecg: np.ndarray, fs: float, mains_hz: int | None = None) -> Search:
    """Find and judge the peaks of an ECG as it was recorded."""
    without_tones = without_hum(raw_ecg, fs, mains_hz)
    raw = without_wild_samples(without_tones, fs)
    ecg = condition_ecg(raw, fs, mains_hz)
    found = Search(ecg, *judged_peaks(ecg))
    raw_peaks = _at_rate(found.peaks, FS, fs)
    raw_beats = raw_peaks[found.evidence > 0]
    if is_square_wave(raw, fs, raw_beats):
        return found.as_no_ecg(STEPS)

    telling = raw_beats if len(raw_beats) else raw_peaks
    if is_sound(raw, fs, telling) and not _spikes.are_impulses(raw, fs, telling):
        return found.as_no_ecg(SOUND) if len(raw_beats) else found

    spikes = _spikes.find_spikes(raw, fs, raw_peaks)
    atrial = _spikes.atrial_spikes(raw, fs, raw_peaks)
    if len(spikes):
        found = _without_spikes(raw, fs, mains_hz, spikes, ecg)
    elif len(raw_beats):
        found = found.without(np.isin(raw_peaks, atrial))
    elif len(atrial):  # they have made the beats seem too uneven to be any
        found = _without_spikes(raw, fs, mains_hz, atrial, ecg)
    if without_tones is not raw_ecg:
        hum_sizes = _shapes.size(raw_ecg - without_tones, fs, _at_rate(found.beats, FS, fs))
        found = found.doubting(_are_left_by_hum(found, hum_sizes))
    found = _without_lookalikes(found)
    found = found.doubting(_are_faint_noise(found))
    return found._replace(lone_spikes_s=_spikes.unanswered(spikes / fs, found.beats / FS))


def short_lively_part(found: Search) -> tuple[int, int] | None:
    """Return the start and end in seconds of the only part that moves, if no beats were found and that part is short.

    A few beats beside a long silence are outvoted by its noise, and need a search of their own.
    """
    seconds = len(found.ecg) // FS
    if len(found.beats) or found.looks_like or len(found.lone_spikes_s) or seconds < 2 * _FEWEST_LIVELY_S:
        return None
    steepest = np.abs(np.diff(found.ecg[: seconds * FS].reshape(seconds, FS))).max(axis=1)
    lively = np.flatnonzero(steepest > _LIVELY * np.sort(steepest)[-_FEWEST_LIVELY_S])
    if len(lively) < _FEWEST_LIVELY_S or 2 * (lively[-1] - lively[0]) > seconds:
        return None
    return int(lively[0]), int(lively[-1]) + 1


def _at_rate(samples: np.ndarray, fs: float, other_fs: float) -> np.ndarray:
    return np.rint(samples * other_fs / fs).astype(int)


def _without_spikes(raw: np.ndarray, fs: float, mains_hz: int | None, spikes: np.ndarray, spiky: np.ndarray) -> Search:
    """Search again with the spikes bridged. `spiky` is the conditioned ECG that still has them."""
    ecg = condition_ecg(_spikes.bridged(raw, fs, spikes), fs, mains_hz)
    found = Search(ecg, *judged_peaks(ecg))
    conditioned_spikes = _at_rate(spikes, fs, FS)
    spike_size = float(np.median(_shapes.size(spiky, FS, conditioned_spikes)))
    found = found.without(_spikes.are_remnants(ecg, FS, found.peaks, conditioned_spikes, spike_size))
    is_alike = likeness(ecg, found.beats) > _LEAST_LIKENESS
    return found.doubting(np.full(len(is_alike), 2 * is_alike.sum() <= len(is_alike)))  # stray remnants are unalike


def _without_lookalikes(found: Search) -> Search:
    """Take the evidence from steps, and from all the peaks of a smooth wave."""
    if is_smooth_wave(found.ecg, found.beats):
        return found.as_no_ecg(SMOOTH_WAVE)
    is_step = are_steps(found.ecg, found.peaks) & (found.evidence > 0)
    if is_step.sum() > _MOSTLY * len(found.beats):
        return found.as_no_ecg(STEPS)
    return found._replace(evidence=found.evidence * ~is_step)


def _are_left_by_hum(found: Search, hum_sizes: np.ndarray) -> np.ndarray:
    """Tell of each beat whether it is what the fit has left of hum that starts, stops or is clipped."""
    sizes = _shapes.size(found.ecg, FS, found.beats)
    is_unlike = likeness(found.ecg, found.beats) < _LEAST_LIKENESS
    return (sizes < _LEAST_OF_HUM * hum_sizes) | (is_unlike & (sizes < hum_sizes))


def _are_faint_noise(found: Search) -> np.ndarray:
    """Tell of each beat whether it is the noise of a silence, which has only borrowed its neighbours' evidence."""
    sizes = _shapes.size(found.ecg, FS, found.beats)
    is_faint = sizes < _FAINT * running_percentile(sizes, _LARGER_PERCENTILE, 2 * NEIGHBOURS)
    if not is_faint.any():
        return is_faint
    return is_faint & (likeness(found.ecg, found.beats) < _LEAST_FAINT_LIKENESS)
