"""Find each pulse of a photoplethysmogram, with its onset, peak and dicrotic notch, and the pulse-rate variability.

Any unit and any rate from 25 Hz will do, upright or inverted.

examples:
  vitalflow notch finger.edf --plot pulses.png
  vitalflow notch sensor.csv --channel IR --fs 100 --json
"""

import argparse
import logging
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from vitalflow.beats._wording import hrv_figures, hrv_lines
from vitalflow.beats.found import Beats
from vitalflow.recordings import Recording
from vitalflow.recordings._origin import in_recording
from vitalflow.recordings.select import select
from vitalflow.studies.notch.analyse import _LOW_SHARE, PULSE_WAVE, _examine, _Findings, _warn, usable_share
from vitalflow.studies.notch.default import Pulse
from vitalflow.studies.notch.landmarks import NotchModel
from vitalflow.studies.notch.polarity import POLARITIES
from vitalflow.studies.notch.variability import _channel_beats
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
    beats = _channel_beats(channel, pulses)
    if beats.hrv_note and beats.hrv:
        log.warning("%s", beats.hrv_note)
    onsets_s = np.array([pulse.onset_s for pulse in pulses])

    def draw() -> "Figure":
        from vitalflow.beats._variability_plot import with_variability_row
        from vitalflow.studies.notch.plots import plot_pulses

        return with_variability_row(plot_pulses(channel, pulses), beats, "pulses")

    def between(start_s: float, end_s: float) -> dict[str, Any]:
        own = pulses[slice(*np.searchsorted(onsets_s, [start_s, end_s]))]
        from_start = [replace(pulse, onset_s=pulse.onset_s - start_s) for pulse in own]
        own_share = round(usable_share(from_start, end_s - start_s), 3)
        return {"pulses": len(own), "usable_share": own_share, **_figures(own, beats.between(start_s, end_s))}

    rows = [vars(pulse) for pulse in pulses]
    return Outcome(
        result={
            "channel": channel.name,
            "polarity": found.polarity,
            "usable_share": round(share, 3),
            "pulses": rows,
            "pulseless_s": round(found.pulseless_s, 1),
            **_figures(pulses, beats),
        },
        summary=_summary(channel.name, found, share) + _variability_text(beats),
        draw=draw,
        rows=rows,
        columns=[field.name for field in fields(Pulse)],
        duration_s=channel.duration_s,
        between=between,
        main_figures=("pulse_rate_bpm", "prv_rmssd_ms", "notch_height"),
    )


def _figures(pulses: list[Pulse], beats: Beats) -> dict[str, Any]:
    """Return the rate, the medians of the good pulses' notches, and the pulse-rate variability."""
    notched = [pulse for pulse in pulses if pulse.quality == "good" and pulse.notch_s is not None]
    medians = {
        name: round(float(np.median([getattr(pulse, name) for pulse in notched])), 4) if notched else None
        for name in ("notch_height", "notch_timing")
    }
    return {
        "pulse_rate_bpm": beats.heart_rate_bpm and round(beats.heart_rate_bpm, 1),
        **medians,
        **hrv_figures(beats, "prv"),
    }


def _variability_text(beats: Beats) -> str:
    if not beats.hrv:
        return ""
    lines = [line.replace("mean RR", "mean interval").replace(" beats;", " pulses;") for line in hrv_lines(beats)]
    return "\n    ".join(["\n  pulse-rate variability, which only approximates the heart's:", *lines])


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
        longest = f"longest from {in_recording(start_s):,.0f} to {in_recording(end_s):,.0f} s"
        lines.append(f"  no pulse for {found.pulseless_s:,.0f} s, {longest}: the signal {cause}")
    if delays_s:
        delay_ms = 1000 * np.median(delays_s)
        height = np.median(heights)
        lines.append(f"  the median notch is {delay_ms:.0f} ms after the onset, at {height:.0%} of the pulse's height")
    return "\n".join(lines)
