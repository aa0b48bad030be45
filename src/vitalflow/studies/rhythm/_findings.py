"""Name what the labelled beats, the flutter detector and the pauses show in each window."""

from dataclasses import replace
from typing import TYPE_CHECKING

from vitalflow.beats._flutter import Flutter
from vitalflow.beats._patterns import Span, bigeminy_of, runs_of
from vitalflow.beats.found import Beats
from vitalflow.studies.rhythm.pauses import Pause

if TYPE_CHECKING:
    from vitalflow.studies.rhythm.analyse import RhythmWindow

# Each finding in words, the most urgent first.
FINDINGS = {
    "ventricular_flutter": "ventricular flutter or fibrillation",
    "ventricular_run": "ventricular run",
    "pause": "pause",
    "bigeminy": "bigeminy",
    "paced": "paced rhythm",
}


def with_findings(
    windows: list["RhythmWindow"], beats: Beats, flutter: list[Flutter], pauses: list[Pause]
) -> list["RhythmWindow"]:
    def times_of(spans: list[Span]) -> list[tuple[float, float]]:
        return [(beats.r_peaks_s[span.first], beats.r_peaks_s[span.last]) for span in spans]

    stretches = {
        "ventricular_flutter": [(found.start_s, found.end_s) for found in flutter if found.is_sure],
        "ventricular_run": times_of(runs_of(beats, "V")),
        "pause": [(pause.start_s, pause.end_s) for pause in pauses],
        "bigeminy": times_of(bigeminy_of(beats, "V")),
        "paced": [(time_s, time_s) for time_s in beats.r_peaks_s[beats.is_paced]],
    }
    marked = []
    for window in windows:
        end_s = window.start_s + window.duration_s
        findings = [name for name in FINDINGS if any(a < end_s and b >= window.start_s for a, b in stretches[name])]
        is_overruled = window.rhythm in ("sinus", "af") and any(name.startswith("ventricular") for name in findings)
        rhythm = "other" if is_overruled else window.rhythm
        marked.append(replace(window, rhythm=rhythm, send=window.send or bool(findings), findings=findings))
    return marked
