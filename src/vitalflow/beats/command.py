"""Find the R peaks of an ECG of any lead, polarity and unit, with its mean heart rate and variability.

Noise gives no beats. Of several leads the clearest is taken. A list of RR intervals will do in place of an ECG.

examples:
  vitalflow beats 100.hea
  vitalflow beats ecg.csv --fs 256 --json --plot beats.png
  vitalflow beats strap_rr.txt --csv beats.csv
"""

import argparse
import logging
from collections.abc import Iterator
from typing import TYPE_CHECKING

from vitalflow.beats._doubts import warn_of_other_signals, warn_of_silences
from vitalflow.beats.analyse import channel_beats
from vitalflow.beats.best_lead import clearest_ecg
from vitalflow.beats.found import Beats
from vitalflow.beats.intervals import find_intervals
from vitalflow.beats.variability import Variability, variability
from vitalflow.dsp.conditioning import MAINS_HZ
from vitalflow.recordings import Recording
from vitalflow.terminal.analysis import Outcome, add_analysis_options, choice_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)
LOW_SHARE = 0.8  # of the time with clear beats: less brings a warning
MANY_ODD = 0.02  # of the intervals that are far from their neighbours: more brings a warning


def add_mains_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--mains", type=int, choices=MAINS_HZ, help="mains frequency (default: whichever is stronger)")


def configure(parser: argparse.ArgumentParser) -> None:
    add_analysis_options(parser, analyse)
    add_mains_option(parser)


def analyse(recording: Recording, args: argparse.Namespace) -> Outcome:
    """Report the beats of one recording, which is an ECG or a list of RR intervals."""
    choice = choice_of(args)
    interval_list = find_intervals(recording, choice)
    if interval_list:
        ecg = None
        name = interval_list.name
        beats = interval_list.beats
    else:
        ecg = clearest_ecg(recording, choice)
        name = ecg.name
        beats = channel_beats(ecg, args.mains)
        warn_of_other_signals(beats)
        warn_of_silences(beats.silences, ecg.duration_s)
    hrv = variability(beats.intervals_s)
    _warn_of_doubts(name, beats, hrv)

    def draw() -> "Figure":
        from vitalflow.beats.plots import plot_beats

        return plot_beats(ecg, beats.r_peaks_s, beats.intervals_s)

    result = {
        "channel": name,
        "input": "intervals" if interval_list else "ecg",
        "r_peaks_s": beats.r_peaks_s.round(4),
        "heart_rate_bpm": round(beats.heart_rate_bpm, 1) if beats.heart_rate_bpm else None,
        "usable_share": round(beats.usable_share, 3),
        "hrv": {key: round(value, 3) for key, value in vars(hrv).items()} if hrv else None,
    }
    source = f"RR intervals {name}" if interval_list else f"channel {name}"
    return Outcome(result, _summary(source, beats, hrv), draw, rows=_csv_rows(beats), columns=("r_peak_s", "rr_ms"))


def _warn_of_doubts(name: str, beats: Beats, hrv: Variability | None) -> None:
    if beats.heart_rate_bpm is None:
        apart = "within 3 s of each other " if len(beats.r_peaks_s) else ""
        log.warning("no heartbeats %swere found: channel %r may be flat, noise, or not an ECG", apart, name)
    elif beats.usable_share < LOW_SHARE:
        log.warning(
            "only %.0f%% of the recording has clear beats, and the figures rest on those", 100 * beats.usable_share
        )
    if hrv and hrv.odd_share > MANY_ODD:
        log.warning(
            "%.0f%% of the intervals are far from their neighbours, which inflates the variability", 100 * hrv.odd_share
        )


def _summary(source: str, beats: Beats, hrv: Variability | None) -> str:
    summary = f"{source}, {len(beats.r_peaks_s):,} beats"
    if beats.heart_rate_bpm:
        summary += f", mean heart rate {beats.heart_rate_bpm:.0f} bpm, {beats.usable_share:.0%} of the time usable"
    if hrv:
        summary += f"\n  mean RR {hrv.mean_rr_ms:.0f} ms, SDNN {hrv.sdnn_ms:.1f} ms, "
        summary += f"RMSSD {hrv.rmssd_ms:.1f} ms, pNN50 {hrv.pnn50:.1f}%"
    return summary


def _csv_rows(beats: Beats) -> Iterator[dict[str, float | None]]:
    """Yield each beat's time, with the interval that it ends."""
    peaks_s = beats.r_peaks_s.round(4).tolist()
    intervals_ms = (1000 * beats.intervals_s).round(1).tolist()
    for peak_s, interval_ms in zip(peaks_s, [None, *intervals_ms], strict=False):
        yield {"r_peak_s": peak_s, "rr_ms": interval_ms}
