"""The separation study's section of the report."""

import io

import numpy as np
import pandas as pd
import soundfile
from matplotlib.figure import Figure

from vitalflow.drawing.page import Section, picked
from vitalflow.drawing.plots import new_figure, plain_log_axis
from vitalflow.dsp.resample import resample
from vitalflow.studies.separation import GROUPS, STUDY
from vitalflow.studies.separation.analyse import Separation
from vitalflow.studies.separation.metrics import GridRow, Metrics, OrganScores, Timing
from vitalflow.studies.separation.plots import plot_separation
from vitalflow.studies.separation.sounds import FS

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


def separation_section(metrics: Metrics, timing: Timing, mixture: np.ndarray, parts: Separation) -> Section:
    real = metrics["data"] == "real"
    section = Section(STUDY.name, STUDY.title, "composed" if real else "simulated")
    section.text(
        "After Villalón (2020). Mixtures are composed of one heart clip and one lung clip, from people and manikin "
        "sound types that training never saw. The ideal mask knows the sources, and bounds what masking can do."
    )
    if limits := metrics.get("limits"):
        section.text(
            f"The network trains on all {metrics['counts']['training_clips']:,} training clips. The reference "
            f"learns its spectra from up to {limits['dictionary_clips']} of the hearts, drawn at random."
        )
    for domain, by_ratio in metrics["quality"].items():
        rows = [
            [ratio, label, *_by_measure(methods[method])]
            for ratio, methods in by_ratio.items()
            for method, label in METHODS.items()
            if method in methods
        ]
        columns = [f"{organ} {name}" for name in ("SI-SDR gain", "SDR", "SIR") for organ in ("heart", "lung")]
        section.table(
            f"Medians in dB on {GROUPS.get(domain, domain)}, with 95% intervals; SDR and SIR of a few pairs.",
            ["heart/lung", "method", *columns],
            rows,
            folded="murmur" in domain,
        )
    if alone := metrics.get("alone"):
        rows = [[GROUPS.get(domain, domain), own.get("heart"), own.get("lung")] for domain, own in alone.items()]
        section.table("With nothing mixed in: a clip over what is taken from it, in dB.", ["", "heart", "lung"], rows)
    section.figure(
        plot_separation(mixture, parts.heart, parts.lung, fs=FS, s1_s=parts.s1_s, s2_s=parts.s2_s),
        "The first test mixture at 0 dB, and the default's parts.",
    )
    for label, sound in (("Mixture.", mixture), ("Heart.", parts.heart), ("Lung.", parts.lung)):
        wav = io.BytesIO()  # browsers do not all play 4 kHz
        soundfile.write(wav, (0.8 * resample(sound, FS, 8000) / np.abs(mixture).max()).clip(-1, 1), 8000, format="WAV")
        section.audio(wav.getvalue(), label)
    section.data = metrics["data"]
    if cycles := metrics.get("cycles"):
        rows = [[GROUPS.get(domain, domain), *picked(own, CYCLES)] for domain, own in cycles.items()]
        section.table("Marked stretches of unseen people, against the annotators.", ["", *CYCLES.values()], rows)
    if clips := metrics["heart_rate"]["clips"]:
        marked = metrics["heart_rate"].get("marked_clips", len(clips))
        caption = f"Heart rate in bpm against the annotators' marks, on {len(clips):,} of {marked:,} marked clips."
        section.table(caption, list(clips[0]), [list(clip.values()) for clip in clips], folded=True)
    section.sources(metrics["sources"], metrics.get("skipped_records", []))
    section.data = "composed" if real else "simulated"
    _add_speed(section, timing)
    return section


def _by_measure(organs: dict[str, OrganScores]) -> list[object]:
    heart, lung = (picked(organs[organ], ("si_sdri", "sdr", "sir")) for organ in ("heart", "lung"))
    return [cell for pair in zip(heart, lung, strict=True) for cell in pair]


def _add_speed(section: Section, timing: Timing) -> None:
    section.heading(f"Speed on {timing['machine']}")
    nmf = timing["nmf"]
    section.table(
        f"Seconds per NMF iteration on {nmf['audio_s']} s of audio, float32, one core.",
        list(NMF.values()),
        [picked(nmf, NMF)],
    )
    section.figure(_scaling(timing["grid"]), "The reference method by duration and core count.")
    rows = [[*picked(row, GRID), *row["phases"].values()] for row in timing["grid"]]
    section.table(
        "Every case, with seconds per phase.",
        [*(key.replace("_", " ") for key in GRID), *timing["grid"][0]["phases"]],
        rows,
        True,
    )
    rows = [
        [m, *picked(g["whole"], ("audio_s", "seconds", "peak_mb")), g["time_ratio"]]
        for m, g in timing["growth"].items()
    ]
    section.table(
        "Long audio on one core.", ["method", "audio (s)", "seconds", "peak MB", "time over that of a sixth"], rows
    )


def _scaling(grid: list[GridRow]) -> Figure:
    figure, (seconds, efficiency, phases) = new_figure(1, 3)
    table = pd.DataFrame(grid)
    for cores, rows in table.groupby("cores"):
        seconds.loglog(rows["audio_s"], rows["seconds"], "o-", label=f"cores: {cores}")
        efficiency.semilogx(rows["audio_s"], rows["efficiency"], "o-")
    for axis in (seconds.xaxis, seconds.yaxis, efficiency.xaxis):
        plain_log_axis(axis)
    seconds.set(xlabel="audio (s)", ylabel="time (s)")
    efficiency.set(xlabel="audio (s)", ylabel="parallel efficiency", ylim=(0, 1.15))
    seconds.legend(frameon=False)
    longest = table[table["audio_s"] == table["audio_s"].max()]
    bottom = np.zeros(len(longest))
    for name, spent in pd.DataFrame(list(longest["phases"])).items():
        phases.bar(longest["cores"].astype(str), spent, bottom=bottom, label=name)
        bottom += spent.to_numpy()
    phases.set(xlabel="cores", ylabel=f"time for {longest['audio_s'].iloc[0]} s (s)", ylim=(0, 1.6 * bottom.max()))
    phases.legend(frameon=False, fontsize=8)
    return figure
