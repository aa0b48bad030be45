"""The beats that were found, in an ECG or in a list of intervals."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

# Trainings load this module, and an edit to the variability must not rerun them. So it is imported where it is used.
if TYPE_CHECKING:
    from vitalflow.beats._measures import Measures
    from vitalflow.beats._normal_variability import Verdict
    from vitalflow.beats.variability import NormalVariability

LONGEST_INTERVAL_S = 3  # one this long is a pause or lost beats, and is left out
_FEWEST_SPIKES = 3  # of a pacemaker, without a beat after them, that are more than chance
_USABLE_END_INTERVALS = 1.5  # so much time before the first beat, and after the last, still counts as usable


class _Silence(NamedTuple):
    """A stretch without beats that is not mere noise."""

    start_s: float
    end_s: float
    is_lead_off: bool  # the signal shows it; otherwise the heart may have stood still

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    def overlap_s(self, start_s: float, end_s: float) -> float:
        return max(min(self.end_s, end_s) - max(self.start_s, start_s), 0)


@dataclass(frozen=True)
class Beats:
    """A recording's heartbeats, with their mean rate, their labels and the variability of the normal ones."""

    r_peaks_s: np.ndarray
    heart_rate_bpm: float | None  # None without two beats in a row
    usable_share: float = 0.0  # of the recording: the time in which beats follow one another
    intervals_s: np.ndarray = field(default_factory=lambda: np.empty(0))  # after each peak; NaN across a gap or noise
    lone_spikes_s: np.ndarray = field(default_factory=lambda: np.empty(0))  # pacing spikes that no beat follows
    looks_like: str | None = None  # what most of the signal is, if it is no ECG
    silences: tuple[_Silence, ...] = ()
    # These have a value for each peak, and are empty until the beats are labelled.
    labels: np.ndarray = field(default_factory=lambda: np.empty(0, "U1"))  # N, S, V, or Q for paced, fused or unsure
    is_paced: np.ndarray = field(default_factory=lambda: np.empty(0, bool))
    in_fibrillation: np.ndarray = field(default_factory=lambda: np.empty(0, bool))  # of the atria
    # How much later in its QRS each peak lies than the one before. It is empty without an ECG.
    slips_s: np.ndarray = field(default_factory=lambda: np.empty(0))
    flutter_s: tuple[tuple[float, float], ...] = ()  # the start and end of each flutter of the ventricles

    @classmethod
    def of(cls, peaks_s: np.ndarray, unbroken: np.ndarray, duration_s: float) -> "Beats":
        """Work out the intervals and the rate. `unbroken` says of each peak if it directly follows the one before."""
        intervals_s = np.diff(peaks_s)
        intervals_s[~unbroken[1:] | (intervals_s >= LONGEST_INTERVAL_S)] = np.nan
        if np.isnan(intervals_s).all():
            return cls(peaks_s, None, 0.0, intervals_s)
        mean_interval_s = float(np.nanmean(intervals_s))
        longest_end_s = _USABLE_END_INTERVALS * mean_interval_s
        ends_s = min(peaks_s[0], longest_end_s) + min(duration_s - peaks_s[-1], longest_end_s)
        usable_s = float(np.nansum(intervals_s) + ends_s)
        return cls(peaks_s, 60 / mean_interval_s, min(usable_s / duration_s, 1.0), intervals_s)

    @cached_property
    def normal_intervals_s(self) -> np.ndarray:
        """`intervals_s` less the slips, with NaN beside a beat that is not normal, or across a missing one."""
        from vitalflow.beats._normal_intervals import normal_intervals_s

        if len(self.labels) != len(self.r_peaks_s):
            raise ValueError("these beats have no labels: take them from find_beats")
        matched_s = self.intervals_s - self._for_each_peak(self.slips_s)[1:]
        return normal_intervals_s(matched_s, self.labels == "N", self._for_each_peak(self.in_fibrillation))

    @cached_property
    def hrv(self) -> "NormalVariability | None":
        """The variability of `normal_intervals_s`, or None where those are too few."""
        simplest = self._verdict.hrv
        return simplest and replace(simplest, **self._measures.values)  # type: ignore[arg-type]

    @property
    def hrv_missing(self) -> dict[str, str]:
        """Why each measure of `hrv` that is None is so."""
        return self._measures.missing if self._verdict.hrv else {}

    @property
    def hrv_note(self) -> str | None:
        """Why `hrv` is None, or why it does not mean what it usually does."""
        return self._verdict.note

    def between(self, start_s: float, end_s: float) -> "Beats":
        """Return the beats from `start_s` up to `end_s`. Their times stay those of the recording."""
        inside = slice(*np.searchsorted(self.r_peaks_s, [start_s, end_s]))
        peaks_s = self.r_peaks_s[inside]
        unbroken = np.append(False, np.isfinite(self.intervals_s[inside]))[: len(peaks_s)]
        spikes_s = self.lone_spikes_s
        return replace(
            Beats.of(peaks_s - start_s, unbroken, end_s - start_s),
            r_peaks_s=peaks_s,
            lone_spikes_s=spikes_s[(spikes_s >= start_s) & (spikes_s < end_s)],
            looks_like=self.looks_like,
            silences=tuple(silence for silence in self.silences if silence.overlap_s(start_s, end_s)),
            labels=self.labels[inside],
            is_paced=self._for_each_peak(self.is_paced)[inside],
            in_fibrillation=self._for_each_peak(self.in_fibrillation)[inside],
            slips_s=self._for_each_peak(self.slips_s)[inside],
            flutter_s=tuple(
                (max(first_s, start_s), min(last_s, end_s))
                for first_s, last_s in self.flutter_s
                if first_s < end_s and last_s > start_s
            ),
        )

    def _earlier_by(self, seconds: float) -> "Beats":
        """Return the beats as those of a part that starts then."""
        return replace(
            self,
            r_peaks_s=self.r_peaks_s - seconds,
            lone_spikes_s=self.lone_spikes_s - seconds,
            silences=tuple(_Silence(start - seconds, end - seconds, off) for start, end, off in self.silences),
            flutter_s=tuple((start - seconds, end - seconds) for start, end in self.flutter_s),
        )

    @cached_property
    def _verdict(self) -> "Verdict":
        from vitalflow.beats._normal_variability import judge_variability

        is_paced = self._for_each_peak(self.is_paced)
        in_fibrillation = self._for_each_peak(self.in_fibrillation)
        return judge_variability(self.intervals_s, self.normal_intervals_s, is_paced, in_fibrillation)

    @cached_property
    def _measures(self) -> "Measures":
        from vitalflow.beats._measures import further_measures

        return further_measures(self.r_peaks_s[1:], self.normal_intervals_s)

    def _for_each_peak(self, values: np.ndarray) -> np.ndarray:
        """Return the values, or zero for every peak if there are none, as with beats from elsewhere."""
        return values if len(values) else np.zeros(len(self.r_peaks_s), values.dtype)
