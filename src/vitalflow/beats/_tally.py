"""Count the labelled beats of a recording, as a whole and by the hour."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from vitalflow.beats._flutter import Flutter
from vitalflow.beats._patterns import RUN_BEATS, Span, bigeminy_of, rows_of
from vitalflow.beats._wording import LABEL_NAMES, label_counts
from vitalflow.beats.found import Beats

HOUR_S = 3600
_SHORTEST_LAST_HOUR_S = 1  # less is a file's padding, and goes to the hour before
_SHARE_DECIMALS = 6  # so that one beat in a week is not rounded to none


@dataclass(frozen=True)
class Stretch:
    start_s: float
    duration_s: float


@dataclass(frozen=True)
class Run:
    """Extra beats that belong together, timed from the first to the last."""

    start_s: float
    duration_s: float
    beats: int  # the extra ones
    heart_rate_bpm: float  # of all the beats within it


@dataclass(frozen=True)
class ExtraBeats:
    """How the beats of one label, S or V, are grouped. Each is a single, or in one couplet or run."""

    per_hour: float | None  # of usable time; None without any
    singles: int  # those in bigeminy too
    couplets: int
    runs: list[Run]  # of three beats or more
    bigeminy: list[Run]


@dataclass(frozen=True)
class Hour:
    """One row of the table by the hour. A couplet or a run counts where it starts."""

    start_s: float
    duration_s: float
    usable_s: float
    heart_rate_bpm: float | None
    beats: int
    n_beats: int
    s_beats: int
    v_beats: int
    q_beats: int
    paced_beats: int
    s_couplets: int
    s_runs: int
    v_couplets: int
    v_runs: int


@dataclass(frozen=True)
class Tally:
    """What a recording's beats add up to. A share is of the counted beats, and None if there are none."""

    duration_s: float
    usable_s: float  # in which counted beats follow one another
    heart_rate_bpm: float | None
    beats: int
    counts: dict[str, int]  # by label
    burden: dict[str, float | None]  # each label's share
    supraventricular: ExtraBeats
    ventricular: ExtraBeats
    paced_beats: int
    paced_share: float | None
    fibrillation_share: float | None  # of the atria
    # No beat is counted in either of these.
    ventricular_flutter: list[Stretch]
    flutter_or_artefact: list[Stretch]
    hours: list[Hour]


def tally_beats(
    beats: Beats, duration_s: float, flutter: Sequence[Flutter] = (), start: datetime | None = None
) -> Tally:
    """Count labelled beats. The hours are the clock's if the recording has a `start`, so the first may be short."""
    counted = outside_flutter(beats, flutter)
    total = len(counted.r_peaks_s)
    usable_s = float(np.nansum(counted.intervals_s))
    counts = label_counts(counted)
    paced_beats = int(counted.is_paced.sum())
    return Tally(
        duration_s=round(duration_s, 2),
        usable_s=round(usable_s, 2),
        heart_rate_bpm=_rate_bpm(int(np.isfinite(counted.intervals_s).sum()), usable_s),
        beats=total,
        counts=counts,
        burden={label: _share(count, total) for label, count in counts.items()},
        supraventricular=_extra_beats(counted, "S", usable_s),
        ventricular=_extra_beats(counted, "V", usable_s),
        paced_beats=paced_beats,
        paced_share=_share(paced_beats, total),
        fibrillation_share=_share(int(counted.in_fibrillation.sum()), total),
        ventricular_flutter=[_stretch_of(found) for found in flutter if found.is_sure],
        flutter_or_artefact=[_stretch_of(found) for found in flutter if not found.is_sure],
        hours=_hours(counted, _hour_edges_s(duration_s, start)),
    )


def outside_flutter(beats: Beats, flutter: Sequence[Flutter]) -> Beats:
    """Leave out the peaks within flutter of the ventricles, or what may be it, and the intervals that touch it.

    Such peaks are waves or artefact, and would pass for long runs. The rate and the usable share stay as they were.
    """
    peaks_s = beats.r_peaks_s
    if not flutter or not len(peaks_s):
        return beats
    is_kept = np.ones(len(peaks_s), bool)
    interval_after_s = np.append(beats.intervals_s, np.nan)
    for found in flutter:
        first, after = np.searchsorted(peaks_s, [found.start_s, found.end_s])
        is_kept[first:after] = False
        interval_after_s[max(first - 1, 0) : after] = np.nan
    return replace(
        beats,
        r_peaks_s=peaks_s[is_kept],
        intervals_s=interval_after_s[is_kept][:-1],
        labels=beats.labels[is_kept],
        is_paced=beats.is_paced[is_kept],
        in_fibrillation=beats.in_fibrillation[is_kept],
        slips_s=beats.slips_s[is_kept] if len(beats.slips_s) else beats.slips_s,
    )


def run_of(beats: Beats, span: Span) -> Run:
    """Time two or more beats in a row. The extra ones are those with the label of the first."""
    start_s = float(beats.r_peaks_s[span.first])
    duration_s = float(beats.r_peaks_s[span.last]) - start_s
    labels = beats.labels[span.first : span.last + 1]
    heart_rate_bpm = 60 * (span.beats - 1) / duration_s
    return Run(round(start_s, 3), round(duration_s, 3), int(np.sum(labels == labels[0])), round(heart_rate_bpm, 1))


def usable_between(beats: Beats, edges_s: np.ndarray) -> np.ndarray:
    """Return the seconds between each two edges in which beats follow one another."""
    if not len(beats.r_peaks_s):
        return np.zeros(len(edges_s) - 1)
    usable_so_far_s = np.append(0, np.nancumsum(beats.intervals_s))
    return np.diff(np.interp(edges_s, beats.r_peaks_s, usable_so_far_s))


def rates_between(beats: Beats, edges_s: np.ndarray) -> list[float | None]:
    """Return the mean rate, in bpm, of the intervals that end between each two edges."""
    is_known = np.isfinite(beats.intervals_s)
    ends_s = beats.r_peaks_s[1:][is_known]
    counts, _ = np.histogram(ends_s, edges_s)
    totals_s, _ = np.histogram(ends_s, edges_s, weights=beats.intervals_s[is_known])
    return [_rate_bpm(count, total_s) for count, total_s in zip(counts.tolist(), totals_s.tolist(), strict=True)]


def _rate_bpm(intervals: int, total_s: float) -> float | None:
    return round(60 * intervals / total_s, 1) if intervals else None


def _share(count: int, total: int) -> float | None:
    return round(count / total, _SHARE_DECIMALS) if total else None


def _stretch_of(found: Flutter) -> Stretch:
    return Stretch(round(found.start_s, 2), round(found.end_s - found.start_s, 2))


def _extra_beats(beats: Beats, label: str, usable_s: float) -> ExtraBeats:
    rows = rows_of(beats, label)
    lengths = [row.beats for row in rows]
    return ExtraBeats(
        per_hour=round(HOUR_S * sum(lengths) / usable_s, 2) if usable_s else None,
        singles=lengths.count(1),
        couplets=lengths.count(2),
        runs=[run_of(beats, row) for row in rows if row.beats >= RUN_BEATS],
        bigeminy=[run_of(beats, chain) for chain in bigeminy_of(beats, label)],
    )


def seconds_past_the_hour(start: datetime | None) -> float:
    if start is None:
        return 0.0
    return (start - start.replace(minute=0, second=0, microsecond=0)).total_seconds()


def _hour_edges_s(duration_s: float, start: datetime | None) -> np.ndarray:
    first_full_hour_s = HOUR_S - seconds_past_the_hour(start)
    full_hours_s = np.arange(first_full_hour_s, duration_s - _SHORTEST_LAST_HOUR_S, HOUR_S)
    return np.concatenate([[0], full_hours_s, [duration_s]])


def _hours(beats: Beats, edges_s: np.ndarray) -> list[Hour]:
    def by_hour(chosen: np.ndarray | list[int]) -> np.ndarray:
        return np.histogram(beats.r_peaks_s[chosen], edges_s)[0]

    columns = {f"{label.lower()}_beats": by_hour(beats.labels == label) for label in LABEL_NAMES}
    columns["beats"] = np.sum(list(columns.values()), axis=0)
    columns["paced_beats"] = by_hour(beats.is_paced)
    for label in ("S", "V"):
        rows = rows_of(beats, label)
        columns[f"{label.lower()}_couplets"] = by_hour([row.first for row in rows if row.beats == 2])
        columns[f"{label.lower()}_runs"] = by_hour([row.first for row in rows if row.beats >= RUN_BEATS])
    usable_s = usable_between(beats, edges_s).tolist()
    durations_s = np.diff(edges_s).tolist()
    return [
        Hour(
            start_s=round(float(edges_s[hour]), 6),  # to the microsecond, as a start is
            duration_s=round(durations_s[hour], 2),
            usable_s=round(usable_s[hour], 2),
            heart_rate_bpm=rate_bpm,
            **{name: int(counts[hour]) for name, counts in columns.items()},
        )
        for hour, rate_bpm in enumerate(rates_between(beats, edges_s))
    ]
