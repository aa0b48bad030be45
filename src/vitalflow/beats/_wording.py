"""Put the labels and the variability of beats into words, the same for every command."""

import logging
from typing import Any

from vitalflow.beats.found import Beats
from vitalflow.beats.variability import NormalVariability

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
        lines += _further_lines(hrv)
        lines.append(f"over {hrv.normal_intervals:,} intervals between normal beats; {hrv.left_out_share:.1%} left out")
    if beats.hrv_note:
        lines.append(beats.hrv_note)
    return lines


def _further_lines(hrv: NormalVariability) -> list[str]:
    """Give the best known of the further measures, as far as there are any."""
    groups = (
        {"VLF {:,.0f} ms²": hrv.vlf_ms2, "LF {:,.0f} ms²": hrv.lf_ms2, "HF {:,.0f} ms²": hrv.hf_ms2},
        {"sample entropy {:.2f}": hrv.sample_entropy, "DFA alpha 1 {:.2f}": hrv.dfa_alpha1},
    )
    lines = [", ".join(form.format(value) for form, value in group.items() if value is not None) for group in groups]
    return [line for line in lines if line]


def hrv_figures(beats: Beats, prefix: str) -> dict[str, Any]:
    """Return the variability for a command's JSON, under keys that begin with `prefix`."""
    figures = beats.hrv and {name: value and round(value, 3) for name, value in vars(beats.hrv).items()}
    return {prefix: figures, f"{prefix}_note": beats.hrv_note, f"{prefix}_missing": beats.hrv_missing}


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
