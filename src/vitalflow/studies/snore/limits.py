"""Each method has one limit to calibrate. It is chosen on the tuning segments, and judges the test segments."""

import numpy as np
import pandas as pd

from vitalflow.studies.snore.reference import MIN_PEAK, best_loudness_threshold

LIKENESSES = (1.0, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.7, 1.8)
CLIP_SHARES = (0.05, 0.1, 0.15, 0.2, 0.3, 0.4)


def _best_column(calls: np.ndarray, segments: pd.DataFrame) -> int:
    """By sensitivity plus specificity; the middle one of equals."""
    snoring = (segments["kind"] == "snoring").to_numpy()
    right = calls[snoring].mean(axis=0) - calls[~snoring].mean(axis=0)
    best = np.flatnonzero(right == right.max())
    return int(best[len(best) // 2])


def with_likeness(test: pd.DataFrame, tuning: pd.DataFrame) -> pd.DataFrame:
    """The default's calls, at the limit that does best in audio."""
    audio = tuning[tuning["form"] == "audio"]
    limit = LIKENESSES[_best_column(audio[["highest_limit"]].to_numpy() >= np.array(LIKENESSES), audio)]
    return test.assign(default=test["highest_limit"] >= limit, limit=limit)


def with_clipping(test: pd.DataFrame, tuning: pd.DataFrame) -> pd.DataFrame:
    """The reference's calls, at the clipping level that does best at its own task in each form."""
    if "paper_periods" in tuning:
        tuning = tuning[(tuning["kind"] == "noise") | (tuning["paper_periods"] & (tuning["kind"] == "snoring"))]
    test = test.copy()
    for form, rows in tuning.groupby("form"):
        own = test["form"] == form
        for method, least in (("reference", 0), ("reference_gated", MIN_PEAK)) if rows["kind"].nunique() > 1 else ():
            best = _best_column(np.stack(rows["peaks"]) > least, rows)
            test.loc[own, method] = [peaks[best] > least for peaks in test.loc[own, "peaks"]]
    return test


def with_loudness(test: pd.DataFrame, tuning: pd.DataFrame) -> pd.DataFrame:
    """Add the calls of the loudness threshold that does best on the tuning segments of each form."""
    limits = {
        form: best_loudness_threshold(rows["level_db"].to_numpy(), (rows["kind"] == "snoring").to_numpy())
        for form, rows in tuning.groupby("form")
        if rows["kind"].nunique() > 1
    }
    return test.assign(loudness=test["level_db"] >= test["form"].map(limits))
