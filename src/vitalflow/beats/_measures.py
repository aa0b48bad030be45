"""Take every measure of variability that a stretch of normal intervals supports, and say why it lacks the others."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vitalflow.beats._complexity import sample_entropy, scaling_exponent
from vitalflow.beats._histogram import triangle_base_ms, triangular_index
from vitalflow.beats._spectrum import LEAST_FILLED, Spectrum, spectrum_of

BANDS_HZ = {"VLF": (0.0033, 0.04), "LF": (0.04, 0.15), "HF": (0.15, 0.4)}
_SEGMENT_S = 300
_FEWEST_SEGMENTS = 3
_SLACK_S = 5  # the beats of a stretch span a little less than it does
_SLACK_SHARE = 0.05  # and a few at its ends may be left out
_LEAST_WINDOW_SHARE = 0.5
_LEAST_NORMAL_SHARE = 0.8  # of the time, for the measures that read the intervals in their order
_SHORT_BOXES = range(4, 17)
_LONG_BOXES = range(16, 65)
_LEAST_SPREAD_MS = 1e-3  # less is the rounding of a heart that keeps exact time


class _NotToBeHadError(Exception):
    """The stretch does not support a measure. The message says why."""


class Measures(NamedTuple):
    values: dict[str, float | None]
    missing: dict[str, str]  # the reason for each that is None


class _Stretch:
    """Normal intervals, with what several measures share. Each demand raises the reason if it is not met."""

    def __init__(self, ends_s: np.ndarray, normal_s: np.ndarray) -> None:
        self.ends_s = ends_s
        self.with_gaps_ms = 1000 * normal_s
        self.is_normal = np.isfinite(normal_s)
        self.intervals_ms = self.with_gaps_ms[self.is_normal]
        self.start_s = ends_s[self.is_normal][0] - self.intervals_ms[0] / 1000
        self.span_s = ends_s[self.is_normal][-1] - self.start_s
        self.filled_s = self.intervals_ms.sum() / 1000

    def lasting(self, least_s: int) -> "_Stretch":
        if self.span_s < least_s - max(_SLACK_S, _SLACK_SHARE * least_s):
            raise _NotToBeHadError(f"too short: it needs {least_s // 60} min of beats, and has {self.span_s:.0f} s")
        return self

    def with_intervals(self, fewest: int) -> "_Stretch":
        if len(self.intervals_ms) < fewest:
            raise _NotToBeHadError(f"too short: it needs {fewest} normal intervals, and has {len(self.intervals_ms)}")
        return self

    def unbroken(self) -> "_Stretch":
        if self.filled_s < _LEAST_NORMAL_SHARE * self.span_s:
            raise _NotToBeHadError(f"too broken: normal intervals fill under {_LEAST_NORMAL_SHARE:.0%} of the time")
        return self

    def varying(self) -> "_Stretch":
        if self.intervals_ms.std() < _LEAST_SPREAD_MS:
            raise _NotToBeHadError("the intervals do not vary")
        return self

    @cached_property
    def pairs_ms(self) -> np.ndarray:
        """Each normal interval that another follows, above that other."""
        pairs = np.array([self.with_gaps_ms[:-1], self.with_gaps_ms[1:]])
        pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
        if pairs.shape[1] < 2:
            raise _NotToBeHadError("too short: it needs two pairs of normal intervals in a row")
        return pairs

    @cached_property
    def segments_ms(self) -> list[np.ndarray]:
        """The intervals of each five minutes that they mostly fill."""
        self.lasting(_FEWEST_SEGMENTS * _SEGMENT_S)
        edges = np.searchsorted(self.ends_s[self.is_normal], self.start_s + np.arange(0, self.span_s, _SEGMENT_S))
        segments = [part for part in np.split(self.intervals_ms, edges) if part.sum() >= 1000 * _SEGMENT_S / 2]
        if len(segments) < _FEWEST_SEGMENTS:
            raise _NotToBeHadError("too broken: it needs three stretches of 5 min that normal intervals half fill")
        return segments

    @cached_property
    def _any_spectrum(self) -> Spectrum | None:
        return spectrum_of(self.ends_s, self.with_gaps_ms)

    @property
    def spectrum(self) -> Spectrum:
        spectrum = self._any_spectrum
        if spectrum is None or spectrum.used_share < _LEAST_WINDOW_SHARE:
            raise _NotToBeHadError(f"too broken: normal intervals fill under {LEAST_FILLED:.0%} of most windows")
        return spectrum

    def spectrum_for(self, band: str) -> Spectrum:
        """Return the spectrum if the stretch holds a few of the band's slower cycles."""
        return self.lasting({"VLF": 300, "LF": 120, "HF": 60}[band]).spectrum

    def power_ms2(self, band: str) -> float:
        return self.spectrum_for(band).power_ms2(*BANDS_HZ[band])

    def peak_hz(self, band: str) -> float:
        return self.varying().spectrum_for(band).peak_hz(*BANDS_HZ[band])

    def normalized_power(self, band: str) -> float:
        both_ms2 = self.varying().power_ms2("LF") + self.power_ms2("HF")
        return 100 * self.power_ms2(band) / both_ms2

    def spread_ms(self, sign: int) -> float:
        """Return the Poincaré cloud's spread across its diagonal with a sign of -1, and along it with 1."""
        earlier, later = self.pairs_ms
        return float(np.std(later + sign * earlier, ddof=1) / np.sqrt(2))


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole > _LEAST_SPREAD_MS**2 else None


_MEASURES: dict[str, Callable[[_Stretch], float | None]] = {
    "median_rr_ms": lambda it: float(np.median(it.intervals_ms)),
    "sdsd_ms": lambda it: float(np.std(np.diff(it.pairs_ms, axis=0), ddof=1)),
    "sdann_ms": lambda it: float(np.std([part.mean() for part in it.segments_ms], ddof=1)),
    "sdnn_index_ms": lambda it: float(np.mean([part.std(ddof=1) for part in it.segments_ms])),
    "triangular_index": lambda it: triangular_index(it.lasting(300).with_intervals(150).intervals_ms),
    "tinn_ms": lambda it: triangle_base_ms(it.lasting(300).with_intervals(150).intervals_ms),
    "vlf_ms2": lambda it: it.power_ms2("VLF"),
    "lf_ms2": lambda it: it.power_ms2("LF"),
    "hf_ms2": lambda it: it.power_ms2("HF"),
    "total_power_ms2": lambda it: sum(map(it.power_ms2, BANDS_HZ)),
    "lf_hf": lambda it: _ratio(it.varying().power_ms2("LF"), it.power_ms2("HF")),
    "lf_nu": lambda it: it.normalized_power("LF"),
    "hf_nu": lambda it: it.normalized_power("HF"),
    "lf_peak_hz": lambda it: it.peak_hz("LF"),
    "hf_peak_hz": lambda it: it.peak_hz("HF"),
    "sd1_ms": lambda it: it.spread_ms(-1),
    "sd2_ms": lambda it: it.spread_ms(1),
    "sd1_sd2": lambda it: _ratio(it.varying().spread_ms(-1), it.spread_ms(1)),
    "sample_entropy": lambda it: sample_entropy(it.with_intervals(100).unbroken().varying().with_gaps_ms),
    "dfa_alpha1": lambda it: scaling_exponent(it.with_intervals(100).unbroken().varying().with_gaps_ms, _SHORT_BOXES),
    "dfa_alpha2": lambda it: scaling_exponent(it.with_intervals(256).unbroken().varying().with_gaps_ms, _LONG_BOXES),
}


def further_measures(ends_s: np.ndarray, normal_s: np.ndarray) -> Measures:
    """Measure intervals of which at least two in a row are normal. `ends_s` are the times at which they end."""
    stretch = _Stretch(ends_s, normal_s)
    measures = Measures({}, {})
    for name, measure in _MEASURES.items():
        reason = "it is not defined for these intervals"
        try:
            measures.values[name] = measure(stretch)
        except _NotToBeHadError as error:
            measures.values[name] = None
            reason = str(error)
        if measures.values[name] is None:
            measures.missing[name] = reason
    return measures


def spectrum_or_reason(ends_s: np.ndarray, normal_s: np.ndarray) -> Spectrum | str:
    try:
        return _Stretch(ends_s, normal_s).spectrum_for("HF")
    except _NotToBeHadError as error:
        return str(error)
