"""Find each pulse of a photoplethysmogram, with its onset, peak and dicrotic notch.

Any unit and any rate from 25 Hz will do, upright or inverted.

examples:
  vitalflow notch finger.edf --plot pulses.png
  vitalflow notch sensor.csv --channel IR --fs 100 --json
"""

import argparse
import logging
from dataclasses import fields
from typing import TYPE_CHECKING

import numpy as np

from vitalflow.recordings import Recording
from vitalflow.recordings.select import select
from vitalflow.studies.notch.analyse import _LOW_SHARE, PULSE_WAVE, _examine, _Findings, _warn, usable_share
from vitalflow.studies.notch.default import Pulse
from vitalflow.studies.notch.landmarks import NotchModel
from vitalflow.studies.notch.polarity import POLARITIES
from vitalflow.terminal.analysis import Outcome, add_analysis_options, add_model_option, choice_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Released under these names.
log = logging.getLogger(__name__)
LOW_SHARE = _LOW_SHARE


def configure(parser: argparse.ArgumentParser) -> None:
    add_analysis_options(parser, analyse)
    add_model_option(parser, "notch")
    parser.add_argument(
        "--polarity",
        choices=POLARITIES,
        default="auto",
        help="pulses point up, or down as in raw light (default: auto)",
    )


def analyse(recording: Recording, args: argparse.Namespace) -> Outcome:
    """Find the pulses in one recording's pulse wave, and warn if few of them are usable."""
    channel = select(recording, PULSE_WAVE, choice_of(args))
    found = _examine(channel, NotchModel.load(args.model), args.polarity)
    _warn(found, channel, advice="see --plot, and try --polarity")
    pulses = found.pulses
    share = usable_share(pulses, channel.duration_s)

    def draw() -> "Figure":
        from vitalflow.studies.notch.plots import plot_pulses

        return plot_pulses(channel, pulses)

    rows = [vars(pulse) for pulse in pulses]
    return Outcome(
        result={
            "channel": channel.name,
            "polarity": found.polarity,
            "usable_share": round(share, 3),
            "pulses": rows,
            "pulseless_s": round(found.pulseless_s, 1),
        },
        summary=_summary(channel.name, found, share),
        draw=draw,
        rows=rows,
        columns=[field.name for field in fields(Pulse)],
    )


def _summary(channel_name: str, found: _Findings, good_share: float) -> str:
    pulses = found.pulses
    delays_s = [pulse.notch_s - pulse.onset_s for pulse in pulses if pulse.notch_s is not None]
    heights = [pulse.notch_height for pulse in pulses if pulse.notch_height is not None]
    poor = sum(pulse.quality == "poor" for pulse in pulses)
    lines = [
        f"channel {channel_name}, {len(pulses):,} pulses ({poor:,} of poor quality), {len(delays_s):,} with a notch",
        f"  read as {found.polarity}; good pulses fill {good_share:.0%} of the time",
    ]
    if found.pulseless_s:
        start_s, end_s = found.pulseless[np.diff(found.pulseless).argmax()]
        cause = found.fault.value if found.fault else "may be flat, noise or missing"
        longest = f"longest from {start_s:,.0f} to {end_s:,.0f} s"
        lines.append(f"  no pulse for {found.pulseless_s:,.0f} s, {longest}: the signal {cause}")
    if delays_s:
        delay_ms = 1000 * np.median(delays_s)
        height = np.median(heights)
        lines.append(f"  the median notch is {delay_ms:.0f} ms after the onset, at {height:.0%} of the pulse's height")
    return "\n".join(lines)
