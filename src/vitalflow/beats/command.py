"""Find the R peaks of an ECG of any lead, polarity and unit, and its mean heart rate.

examples:
  vitalflow beats 100.hea
  vitalflow beats ecg.csv --fs 256 --json --plot beats.png
"""

import argparse
import logging
from typing import TYPE_CHECKING

from vitalflow.beats.analyse import channel_beats
from vitalflow.dsp.conditioning import MAINS_HZ
from vitalflow.recordings import Recording
from vitalflow.recordings.select import select_ecg
from vitalflow.terminal.analysis import Outcome, add_analysis_options, choice_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)


def add_mains_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--mains", type=int, choices=MAINS_HZ, help="mains frequency (default: whichever is stronger)")


def configure(parser: argparse.ArgumentParser) -> None:
    add_analysis_options(parser, analyse)
    add_mains_option(parser)


def analyse(recording: Recording, args: argparse.Namespace) -> Outcome:
    channel = select_ecg(recording, choice_of(args))
    beats = channel_beats(channel, args.mains)
    bpm = beats.heart_rate_bpm
    if bpm is None:
        log.warning("no heartbeats were found: channel %r may be flat, noise, or not an ECG", channel.name)

    def draw() -> "Figure":
        from vitalflow.beats.plots import plot_beats

        return plot_beats(channel, beats.r_peaks_s)

    summary = f"channel {channel.name}, {len(beats.r_peaks_s):,} beats" + (
        f", mean heart rate {bpm:.0f} bpm" if bpm else ""
    )
    return Outcome(
        {"channel": channel.name, "r_peaks_s": beats.r_peaks_s.round(4), "heart_rate_bpm": bpm and round(bpm, 1)},
        summary,
        draw,
    )
