"""Score the methods on nights that are composed from ESC-50's clips, or on those of a labelled sheet.

A sheet is the user's table of their own recordings, one per row. A call is a method's answer to whether a
segment holds snoring. A form is how the night was stored: as audio, as a 100 Hz channel, or as the user recorded it.
"""

from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from vitalflow.datasets.archive import describe_data, is_left_out, unpacked
from vitalflow.datasets.skipping import Skipped
from vitalflow.files import StrPath, write_text
from vitalflow.studies._headline import write_metrics
from vitalflow.studies.snore import STUDY
from vitalflow.studies.snore._clips import call_clips, read_numbered_clips, score_clips
from vitalflow.studies.snore.analyse import Night, analyse_night
from vitalflow.studies.snore.data import Clips, Fold, read_folds
from vitalflow.studies.snore.evaluate import score_folds, score_sheet
from vitalflow.studies.snore.metrics import Metrics, _Checks, compare_methods
from vitalflow.studies.snore.scores import summarize
from vitalflow.studies.snore.section import snore_section


class _Evaluated(NamedTuple):
    """What either kind of night gives. Both tables have a row of calls for each segment and form of the signal."""

    scored: pd.DataFrame  # the rows that make the main scores
    listed: pd.DataFrame  # the rows and columns of segments.csv
    metrics: Metrics  # so far only the keys that depend on the kind of night
    example: Night | None  # for the report to draw


def evaluate(
    *,
    data_path: StrPath,
    is_sheet: bool,
    segment_count: int,
    settings: dict[str, Any],
    seed: int,
    metrics_path: StrPath,
    segments_path: StrPath,
    section_path: StrPath,
    clips_path: StrPath | None = None,
) -> None:
    """Write metrics.json, a table of each method's call on every segment, and the report's section.

    `data_path` is a sheet or ESC-50's archive. From that, `segment_count` snoring segments are composed at each
    signal-to-noise ratio. The `settings` are only noted in the metrics. `clips_path` is the archive of Khan's clips,
    which are scored over ESC-50's noise.
    """
    if is_sheet:
        evaluated = _on_recorded_nights(data_path, seed)
    else:
        evaluated = _on_composed_nights(data_path, clips_path, segment_count, seed)
    metrics = evaluated.metrics
    forms = evaluated.listed["form"].nunique()
    metrics["counts"]["segments"] = len(evaluated.listed) // forms
    metrics["seed"] = seed
    metrics["settings"] = settings
    metrics["nights"] = "recorded" if is_sheet else "composed"
    metrics["scores"] = summarize(evaluated.scored, seed)
    metrics["comparison"] = compare_methods(metrics)

    write_metrics(STUDY, metrics, metrics_path)
    write_text(segments_path, evaluated.listed.to_csv(index=False, float_format="%.2f"))
    snore_section(metrics, evaluated.example).save(section_path)


def _on_recorded_nights(sheet: StrPath, seed: int) -> _Evaluated:
    segments, description = score_sheet(sheet, seed)
    without_people = segments.drop(columns="source")
    return _Evaluated(scored=segments, listed=without_people, metrics=cast(Metrics, description), example=None)


def _on_composed_nights(esc50: StrPath, clips_path: StrPath | None, segment_count: int, seed: int) -> _Evaluated:
    """Compose and call segments at breathing's periods, which make the main scores, and at the paper's."""
    skipped: Skipped = []
    with unpacked(esc50) as root:
        folds = read_folds(root, skipped)
    segments, first_night = score_folds(folds, segment_count, np.random.default_rng(seed))
    snore_sources = [source for fold in folds.values() for source in fold.sources["snoring"]]
    at_paper_periods = segments["paper_periods"]
    is_noise = segments["kind"] == "noise"  # which has no period, and serves both
    metrics = {
        **describe_data([esc50]),
        "counts": {"test_snore_clips": len(snore_sources), "snore_recordings": len(set(snore_sources))},
        "skipped_records": skipped,
        "limits_by_fold": segments.groupby("fold")["limit"].first().tolist(),
        "at_paper_periods": summarize(segments[at_paper_periods | is_noise], seed),
    }
    if clips_path:
        metrics["checks"] = _on_repeated_clips(clips_path, folds, seed)
    vibration = first_night[0]
    return _Evaluated(
        scored=segments[~at_paper_periods],
        listed=segments,
        metrics=cast(Metrics, metrics),
        example=analyse_night(vibration),
    )


def _on_repeated_clips(clips_path: StrPath, folds: dict[int, Fold], seed: int) -> _Checks:
    """Score Khan's clips over the noise of all folds, or only describe that optional set if it was not at hand."""
    checks = cast(_Checks, describe_data([clips_path]))
    if is_left_out(clips_path):
        return checks
    room = Clips()
    for fold in folds.values():
        for category, fold_clips in fold.clips.items():
            room.setdefault(category, []).extend(fold_clips)
    checks["skipped_records"] = []
    with unpacked(clips_path) as root:
        clips = read_numbered_clips(root, checks["skipped_records"])
    scores = score_clips(call_clips(clips, room, seed), seed) if clips else {}
    if scores:
        checks["clips"] = scores
    return checks
