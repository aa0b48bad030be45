"""Put the labels and the variability of beats into words, the same for every command."""

import logging

from vitalflow.beats.found import Beats

log = logging.getLogger(__name__)
LABEL_NAMES = {"N": "normal", "S": "supraventricular", "V": "ventricular", "Q": "paced, fused or unsure"}
TIMING_NAMES = {"N": "normal", "Q": "out of time"}  # intervals alone do not tell where an early beat began
MANY_ODD = 0.02  # of the intervals that are far from their neighbours: more brings a warning
_MUCH_LEFT_OUT = 0.2  # of the intervals: beyond this it is usual to set a recording's variability aside


def label_counts(beats: Beats) -> dict[str, int]:
    return {label: int((beats.labels == label).sum()) for label in LABEL_NAMES}


def counts_line(beats: Beats, names: dict[str, str]) -> str:
    """Count the beats of each label in `names`, as in "97 N (normal), 3 Q (out of time)"."""
    counts = label_counts(beats)
    return ", ".join(f"{counts[label]:,} {label} ({name})" for label, name in names.items())


def hrv_lines(beats: Beats) -> list[str]:
    """Give the variability with what it rests on, or say why there is none."""
    lines = []
    if hrv := beats.hrv:
        figures = f"SDNN {hrv.sdnn_ms:.1f} ms, RMSSD {hrv.rmssd_ms:.1f} ms, pNN50 {hrv.pnn50:.1f}%"
        lines.append(f"mean RR {hrv.mean_rr_ms:.0f} ms, {figures}")
        lines.append(f"over {hrv.normal_intervals:,} intervals between normal beats; {hrv.left_out_share:.1%} left out")
    if beats.hrv_note:
        lines.append(beats.hrv_note)
    return lines


def warn_of_variability(beats: Beats) -> None:
    """Warn where beats give no variability, or one that is to be read with care."""
    hrv = beats.hrv
    if beats.hrv_note:
        log.warning("%s", beats.hrv_note)
    elif hrv and hrv.left_out_share > _MUCH_LEFT_OUT:
        log.warning(
            "%.0f%% of the intervals are left out of the variability: read it with care", 100 * hrv.left_out_share
        )
    elif hrv and hrv.odd_share > MANY_ODD:
        log.warning(
            "%.0f%% of the intervals are far from their neighbours, and %.0f%% are left out of the variability",
            100 * hrv.odd_share,
            100 * hrv.left_out_share,
        )
