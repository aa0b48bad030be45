"""Choose each method's one limit on the tuning segments, and call the test segments with it.

Both tables have a row for each segment and form of the signal. A method's column holds its *calls*: true for snoring.
A form is how the night was stored, such as audio or a 100 Hz envelope. `kind` says what a segment really holds.
"""

import numpy as np
import pandas as pd

from vitalflow.studies.snore.reference import MIN_PEAK, best_loudness_threshold

# The limits that are tried: the default's least likeness to a snore, and the reference's clipping level.
LIKENESSES = (1.0, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.7, 1.8)
CLIP_SHARES = (0.05, 0.1, 0.15, 0.2, 0.3, 0.4)
_PEAK_TO_EXCEED = {"reference": 0, "reference_gated": MIN_PEAK}


def _best_column(calls: np.ndarray, segments: pd.DataFrame) -> int:
    """Choose the column of (segments, limits) with the best sensitivity plus specificity; the middle one of equals."""
    is_snoring = (segments["kind"] == "snoring").to_numpy()
    sensitivity = calls[is_snoring].mean(axis=0)
    false_alarm_rate = calls[~is_snoring].mean(axis=0)
    merit = sensitivity - false_alarm_rate
    best = np.flatnonzero(merit == merit.max())
    return int(best[len(best) // 2])


def _by_form(tuning: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Split the segments by form, leaving out a form that has only one kind of them and so nothing to tell apart."""
    return {form: segments for form, segments in tuning.groupby("form") if segments["kind"].nunique() > 1}


def with_likeness(test: pd.DataFrame, tuning: pd.DataFrame) -> pd.DataFrame:
    """Redo the default's calls at the limit that does best in audio, and note that limit in a column.

    `highest_limit` is the strictest limit at which the default still finds snoring in a segment.
    """
    audio = tuning[tuning["form"] == "audio"]
    calls_by_limit = audio[["highest_limit"]].to_numpy() >= np.array(LIKENESSES)
    limit = LIKENESSES[_best_column(calls_by_limit, audio)]
    return test.assign(default=test["highest_limit"] >= limit, limit=limit)


def with_clipping(test: pd.DataFrame, tuning: pd.DataFrame) -> pd.DataFrame:
    """Redo the reference's calls at the clipping level that does best in each form.

    It is tuned for the paper's task: snoring at the paper's periods, against noise. `peaks` holds a segment's
    autocorrelation peak at each of CLIP_SHARES, or 0 where the period is not snoring's.
    """
    if "paper_periods" in tuning:
        is_papers_snoring = tuning["paper_periods"] & (tuning["kind"] == "snoring")
        tuning = tuning[(tuning["kind"] == "noise") | is_papers_snoring]
    test = test.copy()
    for form, segments in _by_form(tuning).items():
        in_form = test["form"] == form
        for method, least_peak in _PEAK_TO_EXCEED.items():
            best = _best_column(np.stack(segments["peaks"]) > least_peak, segments)
            test.loc[in_form, method] = [peaks[best] > least_peak for peaks in test.loc[in_form, "peaks"]]
    return test


def with_loudness(test: pd.DataFrame, tuning: pd.DataFrame) -> pd.DataFrame:
    """Add the calls of the loudness threshold that does best on the tuning segments of each form."""
    thresholds_db = {}
    for form, segments in _by_form(tuning).items():
        is_snoring = (segments["kind"] == "snoring").to_numpy()
        thresholds_db[form] = best_loudness_threshold(segments["level_db"].to_numpy(), is_snoring)
    return test.assign(loudness=test["level_db"] >= test["form"].map(thresholds_db))
