"""Find and label the R peaks of an ECG of any lead, polarity and unit, with its mean heart rate and variability.

A beat is N (normal), S (supraventricular), V (ventricular) or Q (paced, fused or unsure). Variability is taken between
normal beats.

Noise gives no beats. Of several leads the clearest is taken. A list of RR intervals will do in place of an ECG.

examples:
  vitalflow beats 100.hea
  vitalflow beats *.hea --annotations {name}.vf
  vitalflow beats ecg.csv --fs 256 --json --plot beats.png
  vitalflow beats strap_rr.txt --csv beats.csv
  vitalflow beats session.edf --from task --to +5min
  vitalflow beats night.edf --epoch 5min --csv epochs.csv
"""

import argparse
import logging
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vitalflow.beats._doubts import warn_of_other_signals, warn_of_silences
from vitalflow.beats._fluttering import warn_of_flutter, with_flutter
from vitalflow.beats._labeller import Labeller
from vitalflow.beats._labelling import with_labels, with_labels_by_timing
from vitalflow.beats._wording import (
    LABEL_NAMES,
    TIMING_NAMES,
    counts_line,
    hrv_figures,
    hrv_lines,
    label_counts,
    warn_of_variability,
)
from vitalflow.beats._wording import MANY_ODD as MANY_ODD
from vitalflow.beats.analyse import channel_beats
from vitalflow.beats.annotations import _check_target, _is_as_we_wrote_it, save_labels
from vitalflow.beats.best_lead import clearest_ecg
from vitalflow.beats.found import Beats
from vitalflow.beats.intervals import find_intervals
from vitalflow.dsp.conditioning import MAINS_HZ
from vitalflow.errors import InputError
from vitalflow.recordings import Recording
from vitalflow.recordings._origin import in_recording
from vitalflow.terminal.analysis import (
    Outcome,
    _free_for_output,
    add_analysis_options,
    add_model_option,
    choice_of,
    output_for,
    printable,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)
LOW_SHARE = 0.8  # of the time with clear beats: less brings a warning
_NAME = "{name}"  # in --annotations, it stands for the name of each recording
_COLUMNS = ("r_peak_s", "rr_ms", "label", "nn_ms")
_MAIN_FIGURES = ("heart_rate_bpm", "hrv_rmssd_ms", "hrv_lf_hf")


def add_mains_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--mains", type=int, choices=MAINS_HZ, help="mains frequency (default: whichever is stronger)")


def configure(parser: argparse.ArgumentParser) -> None:
    add_analysis_options(parser, analyse)
    add_model_option(parser, "ectopy")
    add_mains_option(parser)
    parser.add_argument(
        "--annotations",
        metavar="FILE",
        help=f"write the labels as EDF+ (.edf) or WFDB annotations (such as .vf); {_NAME} is the recording's name",
    )


def analyse(recording: Recording, args: argparse.Namespace) -> Outcome:
    """Report the beats of one recording, which is an ECG or a list of RR intervals."""
    annotations_path = _annotations_path(args) if args.annotations else None  # refused before any work is done
    labeller = Labeller.load(args.model)
    choice = choice_of(args)
    interval_list = find_intervals(recording, choice)
    if interval_list:
        ecg = None
        name = interval_list.name
        duration_s = interval_list.duration_s
        beats = with_labels_by_timing(interval_list.beats, labeller)
    else:
        ecg = clearest_ecg(recording, choice)
        name = ecg.name
        duration_s = ecg.duration_s
        beats = with_flutter(ecg, with_labels(ecg, channel_beats(ecg, args.mains), labeller))
        warn_of_flutter(beats)
        warn_of_other_signals(beats)
        warn_of_silences(beats.silences, ecg.duration_s)
    _warn_of_doubts(name, beats)
    if annotations_path:
        of_whole = replace(beats, r_peaks_s=beats.r_peaks_s + in_recording(0))
        save_labels(of_whole, annotations_path, ecg.rate if ecg else None, (recording.whole or recording).start)
        log.info("annotations: %s", printable(str(annotations_path)))

    def draw() -> "Figure":
        from vitalflow.beats._variability_plot import with_variability_row
        from vitalflow.beats.plots import plot_beats

        figure = plot_beats(ecg, beats.r_peaks_s, beats.intervals_s, beats.labels, beats.normal_intervals_s)
        if ecg is None:  # its upper panel is a Poincaré cloud too
            figure.axes[0].remove()
        return with_variability_row(figure, beats, "beats")

    def between(start_s: float, end_s: float) -> dict[str, Any]:
        own = beats.between(start_s, end_s)
        warn_of_flutter(own)
        if own.heart_rate_bpm is None:
            log.warning("no beats follow one another in it")
        else:
            _warn_of_doubts(name, own, "epoch")
        return {"beats": len(own.r_peaks_s), **_figures(own)}

    result = {
        "channel": name,
        "input": "intervals" if interval_list else "ecg",
        "r_peaks_s": beats.r_peaks_s.round(4),
        "labels": beats.labels,
        **_figures(beats),
    }
    source = f"RR intervals {name}" if interval_list else f"channel {name}"
    summary = _summary(source, beats, TIMING_NAMES if interval_list else LABEL_NAMES)
    return Outcome(result, summary, draw, _csv_rows(beats), _COLUMNS, duration_s, between, _MAIN_FIGURES)


def _figures(beats: Beats) -> dict[str, Any]:
    return {
        "heart_rate_bpm": round(beats.heart_rate_bpm, 1) if beats.heart_rate_bpm else None,
        "usable_share": round(beats.usable_share, 3),
        **hrv_figures(beats, "hrv"),
        "label_counts": label_counts(beats),
    }


def _annotations_path(args: argparse.Namespace) -> Path:
    """Return where the current file's labels go. WFDB's tools look for them under the record's own name."""
    if _NAME in args.annotations:
        names = [Path(file).stem for file in args.files]
        name = names[args.position]
        if name in names[: args.position]:
            raise InputError(
                f"two recordings are called {name}, so their annotations would share a file: run each alone"
            )
        path = _free_for_output(Path(args.annotations.replace(_NAME, name)), args, _is_as_we_wrote_it)
    else:
        path = output_for(args.annotations, args, _is_as_we_wrote_it)
    _check_target(path)
    return path


def _warn_of_doubts(name: str, beats: Beats, whole: str = "recording") -> None:
    if beats.heart_rate_bpm is None and beats.flutter_s:
        return
    if beats.heart_rate_bpm is None:
        apart = "within 3 s of each other " if len(beats.r_peaks_s) else ""
        log.warning("no heartbeats %swere found: channel %r may be flat, noise, or not an ECG", apart, name)
        return
    if beats.usable_share < LOW_SHARE:
        log.warning(
            "only %.0f%% of the %s has clear beats, and the figures rest on those", 100 * beats.usable_share, whole
        )
    warn_of_variability(beats)


def _summary(source: str, beats: Beats, label_names: dict[str, str]) -> str:
    title = f"{source}, {len(beats.r_peaks_s):,} beats"
    if not beats.heart_rate_bpm:
        return title
    title += f", mean heart rate {beats.heart_rate_bpm:.0f} bpm, {beats.usable_share:.0%} of the time usable"
    return "\n  ".join([title, counts_line(beats, label_names), *hrv_lines(beats)])


def _csv_rows(beats: Beats) -> Iterator[dict[str, float | str | None]]:
    """Yield each beat's time and label, with the interval that it ends, and that again if it is a normal one."""
    peaks_s = beats.r_peaks_s.round(4).tolist()
    intervals_ms = [None, *(1000 * beats.intervals_s).round(1).tolist()]
    normal_ms = [None, *(1000 * beats.normal_intervals_s).round(1).tolist()]
    for row in zip(peaks_s, intervals_ms, beats.labels.tolist(), normal_ms, strict=False):
        yield dict(zip(_COLUMNS, row, strict=True))
