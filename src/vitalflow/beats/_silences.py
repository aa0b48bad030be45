"""Look into the waits between beats, and tell a heart that stood still from a lead that was off.

A wait is cut into cells, which are compared with those among the beats beside it. While a lead is on, its noise, hum
and level stay as they were. So it was off where the noise vanishes, hum takes over, or the level runs away. A lead
that comes off without any of those signs cannot be told from asystole, and counts as on.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vitalflow.beats._hum import without_hum
from vitalflow.beats.found import LONGEST_INTERVAL_S, _Silence
from vitalflow.dsp.running import numbered_runs, running_mean, running_median, running_percentile
from vitalflow.recordings import Channel
from vitalflow.recordings.recording import unbroken_runs

_CELL_S = 0.1  # short enough that some lie wholly between a T wave and the next P wave
_CONTEXT_S = 5  # of beats on either side of a wait
_CHUNK_CELLS = 1200  # are read at a time
_LOST_BEAT = 1.7  # times the longer intervals nearby: a shorter wait has lost no beat
_LONGER_PERCENTILE = 70
_NEARBY_INTERVALS = 9
_NOISE_FS = 250  # a faster ECG's noise is measured as at this rate
_SLOPE_S = 0.02
_CALM_PERCENTILE = 20  # of the cells' noise: those without a wave
_BEAT_PERCENTILE = 95  # of the cells' slopes: those with a QRS
# Of the calm cells' noise, which a true pause keeps:
_VANISHED = 0.45
_FALLEN = 0.65  # for a whole lull, whose mean is surer
_NOISELESS = 5e-4  # of a beat's size; with less noise than this, none can be seen to vanish
_MORE_HUM = 4  # times the usual
_LEAST_HUM = 0.05  # of a beat's size
_QUIET = 0.2  # of the slope of a QRS; P waves stay below this
_STILL = 0.12  # of the slope of a QRS
_WANDER = 2  # times its range among the beats, the level may move by itself
_RUN_OFF_CELLS = 50
_POOLED_CELLS = 7
_SHORTEST_LULL_CELLS = 20
_SHORTEST_OFF_S = 0.6
_LONGEST_RECOVERY_S = 10
_BEAT_S = 0.7  # a QRS with its T wave, which are part of the wait and are not quiet


class _Cells(NamedTuple):
    """Measures of consecutive cells. All are NaN in a gap."""

    noise: np.ndarray
    hum: np.ndarray
    level: np.ndarray
    slope: np.ndarray  # the steepest
    swing: np.ndarray
    ripple: np.ndarray  # the swing of the slope, which drift leaves alone


class _Usual(NamedTuple):
    """What the cells among beats are like."""

    noise: float
    hum: float
    lowest: float
    highest: float
    slope: float
    size: float


def find_silences(channel: Channel, beats_s: np.ndarray) -> list[_Silence]:
    """Return the stretches between and around beats at these times in which the lead was off, or the heart still."""
    if len(beats_s) <= 2:
        return []
    edges_s = np.concatenate([[0], beats_s, [channel.duration_s]])
    waits_s = np.diff(edges_s)
    longer_s = np.pad(running_percentile(waits_s[1:-1], _LONGER_PERCENTILE, _NEARBY_INTERVALS), 1, "edge")
    silences = []
    for index in np.flatnonzero(waits_s > np.minimum(_LOST_BEAT * longer_s, LONGEST_INTERVAL_S)):
        silences += _silences_in(channel, float(edges_s[index]), float(edges_s[index + 1]), beats_s)
    return silences


def _silences_in(channel: Channel, start_s: float, end_s: float, beats_s: np.ndarray) -> list[_Silence]:
    usual_by_side = _usual_beside(channel, start_s, end_s, beats_s)
    if not usual_by_side:
        return []
    cell = _cell_samples(channel.rate)
    first = round(start_s * channel.rate)
    stop = round(end_s * channel.rate)
    chunks = range(first, stop - cell + 1, _CHUNK_CELLS * cell)
    measured = [_cells(channel, start, min(start + _CHUNK_CELLS * cell, stop)) for start in chunks]
    if not measured:
        return []
    cells = _Cells(*np.hstack(measured))
    is_off = np.all([_are_off(cells, usual) for usual in usual_by_side], axis=0)
    is_quiet = ~is_off & (cells.slope < _QUIET * min(usual.slope for usual in usual_by_side))

    def spans(is_chosen: np.ndarray, shortest_s: float) -> Iterator[tuple[float, float]]:
        cell_s = cell / channel.rate
        for run in unbroken_runs(np.where(is_chosen, 0, np.nan), round(shortest_s / cell_s)):
            yield start_s + run.start * cell_s, start_s + run.stop * cell_s

    off = [_Silence(*span, is_lead_off=True) for span in spans(is_off, _SHORTEST_OFF_S)]
    if end_s - start_s <= LONGEST_INTERVAL_S:
        return off
    quiet = []
    for from_s, until_s in spans(is_quiet, LONGEST_INTERVAL_S - _BEAT_S):
        # After a lead was off, the amplifier is quiet for a while as it recovers.
        follows_off = any(silence.start_s < from_s for silence in off)
        is_recovery = follows_off and until_s - from_s < _LONGEST_RECOVERY_S
        quiet.append(_Silence(from_s, until_s, is_lead_off=is_recovery))
    return _merged(sorted(off + quiet))


def _merged(silences: list[_Silence]) -> list[_Silence]:
    """Join the times in which the lead was off where little lies between them, as when it drifts from rail to rail."""
    merged = silences[:1]
    for silence in silences[1:]:
        last = merged[-1]
        if last.is_lead_off and silence.is_lead_off and silence.start_s - last.end_s < LONGEST_INTERVAL_S:
            merged[-1] = last._replace(end_s=silence.end_s)
        else:
            merged.append(silence)
    return merged


def _usual_beside(channel: Channel, start_s: float, end_s: float, beats_s: np.ndarray) -> list[_Usual]:
    """Describe the ECG before a wait and after it, on each side that has beats."""
    sides = []
    for from_s, until_s in ((start_s - _CONTEXT_S, start_s), (end_s, end_s + _CONTEXT_S)):
        near_s = beats_s[np.searchsorted(beats_s, from_s) : np.searchsorted(beats_s, until_s, "right")]
        if len(near_s) < 2:
            continue
        cells = _cells(channel, round(near_s[0] * channel.rate), round(near_s[-1] * channel.rate))
        cells = _Cells(*np.array(cells)[:, np.isfinite(cells.level)])
        if len(cells.level) >= _POOLED_CELLS:
            usual = _Usual(
                noise=np.percentile(cells.noise, _CALM_PERCENTILE),
                hum=np.median(cells.hum),
                lowest=np.percentile(cells.level, _CALM_PERCENTILE),
                highest=np.percentile(cells.level, 100 - _CALM_PERCENTILE),
                slope=np.percentile(cells.slope, _BEAT_PERCENTILE),
                size=np.percentile(cells.swing, _BEAT_PERCENTILE),
            )
            sides.append(usual)
    return sides


def _cell_samples(fs: float) -> int:
    return round(_CELL_S * fs)


def _cells(channel: Channel, start: int, stop: int) -> _Cells:
    """Measure the whole cells between two samples."""
    fs = channel.rate
    recorded = channel.read(start, stop)
    cell = _cell_samples(fs)
    count = len(recorded) // cell
    clean = np.full(len(recorded), np.nan)
    smooth = clean.copy()
    width = max(round(_SLOPE_S * fs), 1)
    for run in unbroken_runs(recorded, cell):
        clean[run] = without_hum(recorded[run], fs)
        smooth[run] = running_mean(clean[run], width)

    def by_cell(values: np.ndarray) -> np.ndarray:
        return values[: count * cell].reshape(count, cell)

    # A third difference hardly sees the P and T waves. It is of the samples as recorded, so that a flat line has none.
    thinned = by_cell(recorded)[:, :: max(round(fs / _NOISE_FS), 1)]
    slopes = smooth - np.concatenate([smooth[:width], smooth[:-width]])[: len(smooth)]
    return _Cells(
        noise=np.abs(np.diff(thinned, 3)).mean(axis=1),
        hum=np.abs(by_cell(recorded - clean)).mean(axis=1),
        level=by_cell(clean).mean(axis=1),
        slope=np.abs(by_cell(slopes)).max(axis=1),
        swing=np.ptp(by_cell(clean), axis=1),
        ripple=np.ptp(by_cell(slopes), axis=1),
    )


def _have_lost_noise(noise: np.ndarray, usual_noise: float) -> np.ndarray:
    """Tell of each cell whether its noise has vanished. One cell's is unsure, so a whole lull is judged as one."""
    has_lost = noise < _VANISHED * usual_noise
    is_lull = running_median(noise, _POOLED_CELLS) < usual_noise
    for run in unbroken_runs(np.where(is_lull, 0, np.nan), _SHORTEST_LULL_CELLS):
        if np.mean(noise[run]) < _FALLEN * usual_noise:
            has_lost[run] |= noise[run] < usual_noise
    return has_lost


def _are_off(cells: _Cells, usual: _Usual) -> np.ndarray:
    """Tell of each cell whether it and most of its neighbours show that the lead was off."""
    has_no_noise = _have_lost_noise(cells.noise, usual.noise) & (usual.noise > _NOISELESS * usual.size)
    hums = cells.hum > _MORE_HUM * usual.hum + _LEAST_HUM * usual.size
    is_still = cells.ripple < _STILL * usual.slope  # fibrillation is smooth too, and may wander
    is_off = hums | (is_still & (has_no_noise | _have_run_off(cells.level, usual)))
    return running_median(is_off.astype(int), _POOLED_CELLS) > 0


def _have_run_off(level: np.ndarray, usual: _Usual) -> np.ndarray:
    """Tell of each cell whether the level has left the usual range, and did so about when the beats were lost."""
    margin = usual.size + _WANDER * (usual.highest - usual.lowest)
    run_numbers = numbered_runs((level < usual.lowest - margin) | (level > usual.highest + margin))
    beside_beats = np.append(run_numbers[:_RUN_OFF_CELLS], run_numbers[-_RUN_OFF_CELLS:])
    return np.isin(run_numbers, beside_beats) & (run_numbers > 0)
