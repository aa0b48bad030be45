"""Measure the variability between normal beats, and say where it is not to be had or not to be trusted."""

from typing import NamedTuple

import numpy as np

from vitalflow.beats.variability import _NN50_MS, NormalVariability, are_steady, variability

# RMSSD rests on pairs of normal intervals in a row. With fewer than these, it rests on the labels' mistakes.
_LEAST_PAIR_SHARE = 0.1  # of the intervals
_FEWEST_PAIRS = 5  # unless those are all that the recording has
_MOSTLY = 0.5
# Fibrillation is worth a word from this share of the intervals on, or where it raises RMSSD by this factor.
_NOTABLE_SHARE = 0.05
_NOTABLE_RISE = 1.1
# A successive difference is a jump from this multiple of the 90th percentile of them all, and from pNN50's limit.
_JUMP_FACTOR = 3
_JUMP_PERCENTILE = 90
_MISLEADING_RISE = 1.5  # of RMSSD by its jumps


class Verdict(NamedTuple):
    hrv: NormalVariability | None
    note: str | None  # why there is none, or why it does not mean what it usually does


def judge_variability(
    intervals_s: np.ndarray, normal_s: np.ndarray, is_paced: np.ndarray, in_fibrillation: np.ndarray
) -> Verdict:
    """Measure the normal intervals, if they are enough. The last two arguments have a value for each beat."""
    all_s = intervals_s[np.isfinite(intervals_s)]
    if not _pairs(intervals_s):
        return Verdict(None, "there is no variability without three beats in a row")
    is_kept = np.isfinite(normal_s)
    left_out_share = 1 - int(is_kept.sum()) / len(all_s)
    figures = variability(normal_s)
    fewest_pairs = max(_LEAST_PAIR_SHARE * len(all_s), min(_FEWEST_PAIRS, _pairs(intervals_s)))
    if figures is None or _pairs(normal_s) < fewest_pairs:
        cause = "most beats are paced" if is_paced.mean() > _MOSTLY else "too few normal beats follow one another"
        return Verdict(None, f"there is no variability, as {cause}: {left_out_share:.0%} of the intervals are left out")

    hrv = NormalVariability(
        mean_rr_ms=figures.mean_rr_ms,
        sdnn_ms=figures.sdnn_ms,
        rmssd_ms=figures.rmssd_ms,
        pnn50=figures.pnn50,
        odd_share=float(np.mean(~are_steady(all_s))) if left_out_share else figures.odd_share,
        normal_intervals=int(is_kept.sum()),
        left_out_share=left_out_share,
        fibrillation_share=float(in_fibrillation[1:][is_kept].mean()),
    )
    outside_fibrillation_s = np.where(in_fibrillation[1:], np.nan, normal_s)
    note = _fibrillation_note(hrv, outside_fibrillation_s) or _brevity_note(normal_s) or _jumps_note(hrv, normal_s)
    return Verdict(hrv, note)


def _pairs(intervals_s: np.ndarray) -> int:
    return int(np.isfinite(np.diff(intervals_s)).sum())


def _fibrillation_note(hrv: NormalVariability, outside_s: np.ndarray) -> str | None:
    """Say so if fibrillation has a part in the figures. `outside_s` are the normal intervals outside it."""
    if not hrv.fibrillation_share:
        return None
    outside = variability(outside_s)
    is_raised = outside is None or hrv.rmssd_ms > _NOTABLE_RISE * outside.rmssd_ms
    if hrv.fibrillation_share < _NOTABLE_SHARE and not is_raised:
        return None
    percent = round(100 * hrv.fibrillation_share) or "under 1"
    return (
        f"{percent}% of the intervals are uneven enough to be in atrial fibrillation, so the variability does not mean "
        "what it usually does: it is no measure of stress, fitness or recovery"
    )


def _brevity_note(normal_s: np.ndarray) -> str | None:
    if _pairs(normal_s) >= _FEWEST_PAIRS:
        return None
    return f"the variability rests on only {np.isfinite(normal_s).sum()} intervals, and so is mostly chance"


def _jumps_note(hrv: NormalVariability, normal_s: np.ndarray) -> str | None:
    """Say so if RMSSD is mostly that of a few jumps, as where an artefact was taken for a normal beat."""
    differences_ms = 1000 * np.abs(np.diff(normal_s))
    differences_ms = differences_ms[np.isfinite(differences_ms)]
    is_jump = differences_ms > max(_JUMP_FACTOR * np.percentile(differences_ms, _JUMP_PERCENTILE), _NN50_MS)
    without_jumps_ms = float(np.sqrt(np.mean(differences_ms[~is_jump] ** 2)))
    if not is_jump.any() or hrv.rmssd_ms <= _MISLEADING_RISE * without_jumps_ms:
        return None
    return (
        f"sudden jumps in {is_jump.sum():,} of {len(is_jump):,} successive differences raise RMSSD from "
        f"{without_jumps_ms:.1f} to {hrv.rmssd_ms:.1f} ms: look at the plot for artefacts or missed extra beats"
    )
