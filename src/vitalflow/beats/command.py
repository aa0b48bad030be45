"""Find the R peaks of an ECG of any lead, polarity and unit, with its mean heart rate and variability.

Noise gives no beats. Of several leads the clearest is taken. A list of RR intervals will do in place of an ECG.

examples:
  vitalflow beats 100.hea
  vitalflow beats ecg.csv --fs 256 --json --plot beats.png
  vitalflow beats strap_rr.txt --csv beats.csv
"""

import argparse
import logging
from typing import TYPE_CHECKING

from vitalflow.beats.analyse import channel_beats
from vitalflow.beats.best_lead import clearest_ecg
from vitalflow.beats.intervals import find_intervals
from vitalflow.beats.variability import variability
from vitalflow.dsp.conditioning import MAINS_HZ
from vitalflow.recordings import Recording
from vitalflow.terminal.analysis import Outcome, add_analysis_options, choice_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)
LOW_SHARE = 0.8
MANY_ODD = 0.02


def add_mains_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--mains", type=int, choices=MAINS_HZ, help="mains frequency (default: whichever is stronger)")


def configure(parser: argparse.ArgumentParser) -> None:
    add_analysis_options(parser, analyse)
    add_mains_option(parser)


def analyse(recording: Recording, args: argparse.Namespace) -> Outcome:
    choice, channel = choice_of(args), None
    if listed := find_intervals(recording, choice):
        name, beats = listed.name, listed.beats
    else:
        channel = clearest_ecg(recording, choice)
        name, beats = channel.name, channel_beats(channel, args.mains)
    bpm, hrv = beats.heart_rate_bpm, variability(beats.intervals_s)
    if bpm is None:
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

    def draw() -> "Figure":
        from vitalflow.beats.plots import plot_beats

        return plot_beats(channel, beats.r_peaks_s, beats.intervals_s)

    summary = f"{'RR intervals' if listed else 'channel'} {name}, {len(beats.r_peaks_s):,} beats"
    if bpm:
        summary += f", mean heart rate {bpm:.0f} bpm, {beats.usable_share:.0%} of the time usable"
    if hrv:
        summary += f"\n  mean RR {hrv.mean_rr_ms:.0f} ms, SDNN {hrv.sdnn_ms:.1f} ms, "
        summary += f"RMSSD {hrv.rmssd_ms:.1f} ms, pNN50 {hrv.pnn50:.1f}%"
    result = {
        "channel": name,
        "input": "intervals" if listed else "ecg",
        "r_peaks_s": beats.r_peaks_s.round(4),
        "heart_rate_bpm": bpm and round(bpm, 1),
        "usable_share": round(beats.usable_share, 3),
        "hrv": hrv and {key: round(value, 3) for key, value in vars(hrv).items()},
    }
    before_ms = [None, *(1000 * beats.intervals_s).round(1).tolist()]
    rows = (
        {"r_peak_s": peak, "rr_ms": rr} for peak, rr in zip(beats.r_peaks_s.round(4).tolist(), before_ms, strict=False)
    )
    return Outcome(result, summary, draw, rows, ("r_peak_s", "rr_ms"))
