"""Find waits of over 3 s between beats. A missed beat or a quiet moment in noise must not pass for one.

A signal's energy here is that of its slopes, which is high in a QRS. Counts of samples are at 100 Hz.
"""

from dataclasses import dataclass

import numpy as np

from vitalflow.beats.compact import BLOCK_SAMPLES, FS, LONGEST_PAUSE, slope_energy
from vitalflow.dsp.integer_filter import filtered
from vitalflow.recordings import Channel
from vitalflow.studies.rhythm.frontend import to_samples

LONGEST_S = 30  # beyond this, a lost contact is far likelier
CONTEXT_S = 4  # read on either side of a wait, to compare its beats with their neighbours
STRONG_SHARE = 1 / 8  # of the usual beat's energy: a weaker peak is no beat
# The most energy within a pause, as a share of that of the weaker beat beside it.
QUIET_SHARE = 1 / 12  # a blocked P wave stays below this
QUIET_BESIDE_WIDE = 1 / 40  # between large ventricular beats, a lead may show the ordinary ones very small
WIDE = 4  # samples above half the height, from which on a QRS counts as wide
APART = 40  # samples, so that a T wave is no peak of its own
T_WAVE_ENDS = 60  # samples after its beat
QRS_REACH = 12  # samples on either side of its peak
MIN_LIKENESS = 0.85  # the correlation at which two peaks have the same shape
GLITCH_SHARE = 0.05  # of a peak's largest sample; even at 50 Hz, a QRS has another above that
_USUAL_BEAT_PERCENTILE = 85  # of the highest energy in each 2 s; so high, since a pause may fill most of them
_PEAK_SLACK = 3  # samples by which a peak's energy may lie beside its given time
_QUIET_UNTIL = QRS_REACH + 5  # samples before the beat that ends a pause, whose energy spreads beyond its QRS
_NEIGHBOURS = 3  # further peaks on either side of a wait, among which its own two must find their like
_FEWEST_COMPARED = 3  # peaks
_FLAT_MARGIN_S = 1  # left out at either end of a pause in asking whether it is flat


@dataclass(frozen=True)
class Pause:
    """A wait from one beat to the next."""

    start_s: float  # the beat before it
    duration_s: float
    flat: bool  # the signal does not move at all, as it may not when contact is lost

    @property
    def end_s(self) -> float:
        return self.start_s + self.duration_s


def strong_peaks(samples: np.ndarray) -> np.ndarray:
    """Return the sample numbers of whatever could be a beat in an int16 window at 100 Hz.

    Peaks are judged against the whole window, since a long pause fills most of a 10 s segment.
    """
    energy = _energy(_clean(samples))
    block_maxima = np.maximum.reduceat(energy, np.arange(0, len(energy), BLOCK_SAMPLES))
    usual_beat = np.percentile(block_maxima, _USUAL_BEAT_PERCENTILE)
    is_crest = (energy[1:-1] > energy[:-2]) & (energy[1:-1] >= energy[2:])
    crests = np.flatnonzero(is_crest) + 1
    strong = crests[energy[crests] > STRONG_SHARE * usual_beat]

    strongest_first = strong[np.argsort(-energy[strong], kind="stable")]
    is_near_a_peak = np.zeros(len(energy), bool)
    peaks = []
    for crest in strongest_first:
        if not is_near_a_peak[crest]:
            peaks.append(crest)
            is_near_a_peak[max(crest - APART, 0) : crest + APART] = True
    return np.sort(np.array(peaks, int))


def find_pauses(channel: Channel, peaks_s: np.ndarray) -> list[Pause]:
    """Return the waits of 3 to 30 s between peaks at these times that a closer look at the channel confirms."""
    waits_s = np.diff(peaks_s)
    shortest_s = LONGEST_PAUSE / FS + 1e-6  # a float's error must not lift exactly 3 s over the limit
    pauses = []
    for index in np.flatnonzero((waits_s > shortest_s) & (waits_s <= LONGEST_S)).tolist():
        start_s = float(peaks_s[index])
        end_s = float(peaks_s[index + 1])
        nearby_s = peaks_s[max(index - _NEIGHBOURS, 0) : index + 2 + _NEIGHBOURS]
        if _is_pause(channel, start_s, end_s, nearby_s):
            pauses.append(Pause(round(start_s, 2), round(end_s - start_s, 2), _is_flat(channel, start_s, end_s)))
    return pauses


def _is_pause(channel: Channel, start_s: float, end_s: float, nearby_s: np.ndarray) -> bool:
    """Tell whether the peaks at these two times are true beats with quiet between them.

    `nearby_s` has their times too, and those of the peaks around them.
    """
    first = max(round((start_s - CONTEXT_S) * channel.rate), 0)
    stretch = channel.read(first, round((end_s + CONTEXT_S) * channel.rate))
    if np.isnan(stretch).any() or _is_glitch(channel, start_s) or _is_glitch(channel, end_s):
        return False
    clean = _clean(to_samples(stretch, channel.rate))

    # From here on, times are sample numbers in `clean`.
    offset_s = first / channel.rate
    before = round((start_s - offset_s) * FS)
    after = round((end_s - offset_s) * FS)
    nearby = np.rint((nearby_s - offset_s) * FS).astype(int)
    if _has_beat_between(clean, before, after):
        return False
    return _beats_recur(clean, nearby[nearby <= before], nearby[nearby >= after])


def _clean(samples: np.ndarray) -> np.ndarray:
    """Filter the baseline and the hum out of int16 samples at 100 Hz."""
    return filtered(samples[None, :, None])[0, :, 0].astype(float)


def _energy(clean: np.ndarray) -> np.ndarray:
    return slope_energy(clean[None])[0]


def _is_glitch(channel: Channel, time_s: float) -> bool:
    """Tell whether a peak is one wild sample. That is no beat, and true beats beside it would look like silence."""
    reach_s = QRS_REACH / FS
    near = channel.read(round((time_s - reach_s) * channel.rate), round((time_s + reach_s) * channel.rate))
    sizes = np.sort(np.abs(near - np.median(near)))
    return bool(sizes[-2] < GLITCH_SHARE * sizes[-1])


def _has_beat_between(clean: np.ndarray, before: int, after: int) -> bool:
    """Tell whether anything between the beats at these samples has the energy to be a small beat that was missed."""
    energy = _energy(clean)

    def energy_of(beat: int) -> float:
        return energy[max(beat - _PEAK_SLACK, 0) : beat + _PEAK_SLACK + 1].max()

    weaker_beat = min(energy_of(before), energy_of(after))
    are_both_wide = _is_wide(clean, before) and _is_wide(clean, after)
    quiet_share = QUIET_BESIDE_WIDE if are_both_wide else QUIET_SHARE
    between = energy[before + T_WAVE_ENDS : after - _QUIET_UNTIL]
    return bool(between.max() > quiet_share * weaker_beat)


def _is_wide(clean: np.ndarray, beat: int) -> bool:
    size = np.abs(clean[max(beat - QRS_REACH, 0) : beat + QRS_REACH])
    samples_above_half = (size > size.max() / 2).sum()
    return bool(samples_above_half >= WIDE)


def _beats_recur(clean: np.ndarray, before: np.ndarray, after: np.ndarray) -> bool:
    """Tell whether the peaks on either side of a wait each resemble another nearby, as those of noise do not.

    `before` has the sample numbers of the peaks up to the wait's start, and `after` of those from its end on.
    """
    # A peak that the recording's end cuts off cannot be compared, and is given the benefit of the doubt.
    whole = [peak for peak in (*before, *after) if QRS_REACH < peak < len(clean) - QRS_REACH - 1]
    if len(whole) < _FEWEST_COMPARED:
        return False
    return all(_has_its_like(clean, peak, whole) for peak in (before[-1], after[0]) if peak in whole)


def _has_its_like(clean: np.ndarray, peak: int, peaks: list[int]) -> bool:
    """Tell whether another of the peaks has this one's shape, if need be when moved by a sample."""

    def shape_at(centre: int) -> np.ndarray:
        return clean[centre - QRS_REACH : centre + QRS_REACH]

    others = [shape_at(other + shift) for other in peaks if other != peak for shift in (-1, 0, 1)]
    if not others:
        return False
    correlations = np.corrcoef(shape_at(peak), others)[0, 1:]
    return bool(correlations.max() >= MIN_LIKENESS)


def _is_flat(channel: Channel, start_s: float, end_s: float) -> bool:
    """Tell whether the signal stands quite still between the beats at these times."""
    first = round((start_s + _FLAT_MARGIN_S) * channel.rate)
    stop = round((end_s - _FLAT_MARGIN_S) * channel.rate)
    return not np.ptp(channel.read(first, stop))
