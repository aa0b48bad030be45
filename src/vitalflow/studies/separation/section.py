"""The separation study's section of the report."""

import io

import numpy as np
import pandas as pd
import soundfile
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vitalflow.drawing.page import Section, picked
from vitalflow.drawing.plots import new_figure, plain_log_axis
from vitalflow.dsp.resample import resample
from vitalflow.studies.separation import GROUPS, STUDY
from vitalflow.studies.separation._clips import ORGANS
from vitalflow.studies.separation.analyse import Separation
from vitalflow.studies.separation.metrics import GridRow, Metrics, OrganScores, Quality, Timing
from vitalflow.studies.separation.plots import plot_separation
from vitalflow.studies.separation.sounds import FS

# What the tables show: each key of the metrics, with its label.
METHODS = {
    "default": "default (network)",
    "reference": "reference (NMF)",
    "nmf": "NMF with learned dictionaries",
    "one_filter": "one fixed filter for all",
    "fixed_filter": "fixed filter of the domain",
    "best_filter": "best fixed filter, with hindsight",
    "ideal_mask": "ideal mask",
}
NMF = {
    "iteration_s": "ours",
    "scikit_learn_iteration_s": "scikit-learn",
    "products_iteration_s": "four matrix products alone",
    "times_faster_than_scikit_learn": "times faster",
    "divergence_ratio": "divergence, ours over theirs",
}
CYCLES = {
    "stretches": "stretches",
    "people": "people",
    "rate_within_5_bpm": "rate within 5 bpm",
    "s1_f1": "S1: F1 at 100 ms",
    "s2_f1": "S2: F1 at 100 ms",
}
GRID = (
    "audio_s",
    "cores",
    "seconds",
    "speed_up",
    "efficiency",
    "real_time_factor",
    "busy_cores",
    "iterations",
    "peak_mb",
)
_MEASURES = {"si_sdri": "SI-SDR gain", "sdr": "SDR", "sir": "SIR"}
_PLAYED_FS = 8000  # browsers do not all play 4 kHz
_PLAYED_PEAK = 0.8  # of full scale, for the mixture


def separation_section(metrics: Metrics, timing: Timing, mixture: np.ndarray, parts: Separation) -> Section:
    """Build the section, with one test `mixture` and its `parts` as the example to look at and listen to."""
    mixtures_label = "composed" if metrics["data"] == "real" else "simulated"
    section = Section(STUDY.name, STUDY.title, mixtures_label)
    _add_introduction(section, metrics)
    _add_quality(section, metrics["quality"])
    _add_sounds_alone(section, metrics)
    _add_example(section, mixture, parts)

    section.data = metrics["data"]  # it labels what follows, and these recordings are heard as they are
    _add_cycles(section, metrics)
    _add_heart_rates(section, metrics)
    section.sources(metrics["sources"], metrics.get("skipped_records", []))

    section.data = mixtures_label
    _add_speed(section, timing)
    return section


def _group_name(key: str) -> str:
    return GROUPS.get(key, key)


def _add_introduction(section: Section, metrics: Metrics) -> None:
    section.text(
        "After Villalón (2020). Mixtures are composed of one heart clip and one lung clip, from people and manikin "
        "sound types that training never saw. The ideal mask knows the sources, and bounds what masking can do."
    )
    if limits := metrics.get("limits"):
        section.text(
            f"The network trains on all {metrics['counts']['training_clips']:,} training clips. The reference "
            f"learns its spectra from up to {limits['dictionary_clips']} of the hearts, drawn at random."
        )


def _add_quality(section: Section, quality: Quality) -> None:
    """Add a table for each group of mixtures, with a row for each ratio of heart to lung and each method."""
    score_columns = [f"{organ} {label}" for label in _MEASURES.values() for organ in ORGANS]
    for group, by_ratio in quality.items():
        rows = []
        for ratio, by_method in by_ratio.items():
            for method, label in METHODS.items():
                if method in by_method:
                    rows.append([ratio, label, *_score_cells(by_method[method])])
        caption = f"Medians in dB on {_group_name(group)}, with 95% intervals; SDR and SIR of a few pairs."
        section.table(caption, ["heart/lung", "method", *score_columns], rows, folded="murmur" in group)


def _score_cells(by_organ: dict[str, OrganScores]) -> list[object]:
    """Return each measure for the heart and then for the lung."""
    heart_cells = picked(by_organ["heart"], _MEASURES)
    lung_cells = picked(by_organ["lung"], _MEASURES)
    return [cell for pair in zip(heart_cells, lung_cells, strict=True) for cell in pair]


def _add_sounds_alone(section: Section, metrics: Metrics) -> None:
    if alone := metrics.get("alone"):
        rows = [[_group_name(group), by_organ.get("heart"), by_organ.get("lung")] for group, by_organ in alone.items()]
        section.table("With nothing mixed in: a clip over what is taken from it, in dB.", ["", "heart", "lung"], rows)


def _add_example(section: Section, mixture: np.ndarray, parts: Separation) -> None:
    """Add the spectrograms, and the three sounds at one gain, so that their loudness can be compared."""
    figure = plot_separation(mixture, parts.heart, parts.lung, fs=FS, s1_s=parts.s1_s, s2_s=parts.s2_s)
    section.figure(figure, "The first test mixture at 0 dB, and the default's parts.")
    mixture_peak = np.abs(mixture).max()
    for label, sound in (("Mixture.", mixture), ("Heart.", parts.heart), ("Lung.", parts.lung)):
        played = _PLAYED_PEAK * resample(sound, FS, _PLAYED_FS) / mixture_peak
        wav = io.BytesIO()
        soundfile.write(wav, played.clip(-1, 1), _PLAYED_FS, format="WAV")
        section.audio(wav.getvalue(), label)


def _add_cycles(section: Section, metrics: Metrics) -> None:
    if cycles := metrics.get("cycles"):
        rows = [[_group_name(group), *picked(scores, CYCLES)] for group, scores in cycles.items()]
        section.table("Marked stretches of unseen people, against the annotators.", ["", *CYCLES.values()], rows)


def _add_heart_rates(section: Section, metrics: Metrics) -> None:
    if clips := metrics["heart_rate"]["clips"]:
        marked = metrics["heart_rate"].get("marked_clips", len(clips))
        caption = f"Heart rate in bpm against the annotators' marks, on {len(clips):,} of {marked:,} marked clips."
        rows = [list(clip.values()) for clip in clips]
        section.table(caption, list(clips[0]), rows, folded=True)


def _add_speed(section: Section, timing: Timing) -> None:
    section.heading(f"Speed on {timing['machine']}")
    nmf = timing["nmf"]
    caption = f"Seconds per NMF iteration on {nmf['audio_s']} s of audio, float32, one core."
    section.table(caption, list(NMF.values()), [picked(nmf, NMF)])

    grid = timing["grid"]
    section.figure(_plot_scaling(grid), "The reference method by duration and core count.")
    columns = [key.replace("_", " ") for key in GRID] + list(grid[0]["phases"])
    rows = [[*picked(case, GRID), *case["phases"].values()] for case in grid]
    section.table("Every case, with seconds per phase.", columns, rows, folded=True)

    columns = ["method", "audio (s)", "seconds", "peak MB", "time over that of a sixth"]
    rows = [
        [method, *picked(growth["whole"], ("audio_s", "seconds", "peak_mb")), growth["time_ratio"]]
        for method, growth in timing["growth"].items()
    ]
    section.table("Long audio on one core.", columns, rows)


def _plot_scaling(grid: list[GridRow]) -> Figure:
    """Draw time and parallel efficiency against duration, and where the time goes for the longest audio."""
    figure, (time_panel, efficiency_panel, phases_panel) = new_figure(1, 3)
    table = pd.DataFrame(grid)
    for cores, rows in table.groupby("cores"):
        time_panel.loglog(rows["audio_s"], rows["seconds"], "o-", label=f"cores: {cores}")
        efficiency_panel.semilogx(rows["audio_s"], rows["efficiency"], "o-")
    for axis in (time_panel.xaxis, time_panel.yaxis, efficiency_panel.xaxis):
        plain_log_axis(axis)
    time_panel.set(xlabel="audio (s)", ylabel="time (s)")
    efficiency_panel.set(xlabel="audio (s)", ylabel="parallel efficiency", ylim=(0, 1.15))
    time_panel.legend(frameon=False)
    _draw_phases(phases_panel, table[table["audio_s"] == table["audio_s"].max()])
    return figure


def _draw_phases(panel: Axes, cases: pd.DataFrame) -> None:
    """Stack the seconds of each phase, in a bar for each core count. All `cases` have one duration."""
    stacked_s = np.zeros(len(cases))
    for phase, seconds in pd.DataFrame(list(cases["phases"])).items():
        panel.bar(cases["cores"].astype(str), seconds, bottom=stacked_s, label=phase)
        stacked_s += seconds.to_numpy()
    top_s = 1.6 * stacked_s.max()  # with room for the legend
    panel.set(xlabel="cores", ylabel=f"time for {cases['audio_s'].iloc[0]} s (s)", ylim=(0, top_s))
    panel.legend(frameon=False, fontsize=8)
