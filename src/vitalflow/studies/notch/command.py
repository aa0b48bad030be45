"""Find each pulse of a photoplethysmogram, with its onset, peak and dicrotic notch.

Any unit and any rate from 25 Hz will do, upright or inverted.

examples:
  vitalflow notch finger.edf --plot pulses.png
  vitalflow notch sensor.csv --channel IR --fs 100 --json
"""

import argparse
import logging
from typing import TYPE_CHECKING

import numpy as np

from vitalflow.recordings import Recording
from vitalflow.recordings.select import select
from vitalflow.studies.notch.analyse import PULSE_WAVE, channel_pulses
from vitalflow.studies.notch.landmarks import NotchModel
from vitalflow.terminal.analysis import Outcome, add_analysis_options, add_model_option, choice_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    add_analysis_options(parser, analyse)
    add_model_option(parser, "notch")


def analyse(recording: Recording, args: argparse.Namespace) -> Outcome:
    channel = select(recording, PULSE_WAVE, choice_of(args))
    pulses = channel_pulses(channel, NotchModel.load(args.model))
    if not pulses:
        log.warning("no pulses were found: channel %r may be flat, noise, or shorter than two pulses", channel.name)

    def draw() -> "Figure":
        from vitalflow.studies.notch.plots import plot_pulses

        return plot_pulses(channel, pulses)

    notches = [(pulse.notch_s - pulse.onset_s, pulse.notch_height) for pulse in pulses if pulse.notch_s is not None]
    poor = sum(pulse.quality == "poor" for pulse in pulses)
    summary = (
        f"channel {channel.name}, {len(pulses):,} pulses ({poor:,} of poor quality), {len(notches):,} with a notch"
    )
    if notches:
        delay_s, height = np.median(np.array(notches), axis=0)
        summary += (
            f"\n  the median notch is {1000 * delay_s:.0f} ms after the onset, at {height:.0%} of the pulse's height"
        )
    return Outcome({"channel": channel.name, "pulses": list(map(vars, pulses))}, summary, draw)
