"""Show what a file holds: channels with rate and unit, start time and annotations.

examples:
  vitalflow info night.edf
  vitalflow info export.csv --fs 512 --plot export.png
"""

import argparse
import logging
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings import Channel, Recording
from vitalflow.recordings.recording import Annotation
from vitalflow.recordings.select import channel_named, with_choice
from vitalflow.terminal.analysis import Outcome, add_analysis_options, choice_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)
PLOTTED_CHANNELS = 12
_PLOTTED_ANNOTATIONS = 1000
_PANEL_INCHES = 1.1  # the plot's height for each channel
_FRAME_INCHES = 1.5  # and for its title and time axis


def configure(parser: argparse.ArgumentParser) -> None:
    add_analysis_options(parser, analyse)


def analyse(recording: Recording, args: argparse.Namespace) -> Outcome:
    """Describe the recording's channels, or only the one that --channel names."""
    as_stored = [channel_named(recording, args.channel)] if args.channel else recording.channels
    channels = [with_choice(channel, choice_of(args)) for channel in as_stored]
    annotations = recording.read_annotations()
    distinct_faults = dict.fromkeys(channel.fault for channel in channels if channel.fault)
    if recording.whole and channels and all(channel.fault for channel in channels):
        raise InputError(channels[0].fault)
    for fault in distinct_faults:
        log.warning("%s", fault)

    start = recording.start.isoformat(" ") if recording.start else None
    title = f"{recording.format}, {_counted(len(channels), 'channel')}, {_counted(len(annotations), 'annotation')}"
    if start:
        title += f", from {start}"
    summary = "\n".join([title, *map(_channel_line, channels)])
    rows = [
        {"name": channel.name, "fs": channel.fs, "unit": channel.unit, "samples": channel.samples}
        for channel in channels
    ]
    result = {"format": recording.format, "start": start, "annotations": len(annotations), "channels": rows}
    timed = [channel for channel in channels if channel.fs and not channel.fault]
    duration_s = max((channel.duration_s for channel in timed), default=0)
    return Outcome(result, summary, lambda: _draw(channels, annotations), rows, (), duration_s, partial(_filled, timed))


def _filled(channels: list[Channel], start_s: float, end_s: float) -> dict[str, float]:
    """Say how much of an epoch has samples, in the channel that has the fewest."""
    shares = []
    for channel in channels:
        own = channel.cut(round(start_s * channel.rate), round(end_s * channel.rate))
        shares.append(sum(int(np.isfinite(block).sum()) for block in own.blocks()) / max(own.samples, 1))
    return {"usable_share": min(shares)}


def _counted(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number} {noun}s"


def _channel_line(channel: Channel) -> str:
    if channel.fault:
        details = "not readable as a signal"
    elif channel.fs:
        details = f"{channel.fs:g} Hz, {channel.duration_s:,.1f} s"
    else:
        details = "rate not stated (--fs)"
    name_says_what_it_measures = channel.measures.lower() in channel.name.lower()
    if not name_says_what_it_measures:
        details += f" ({channel.measures})"
    return f"  {channel.name:<20} {channel.unit or '-':<6} {channel.samples:>12,} samples, {details}"


def _draw(channels: list[Channel], annotations: list[Annotation]) -> "Figure":
    """Draw the readable channels one below another, and mark the annotations on the first."""
    from vitalflow.drawing.plots import draw_channel, new_figure

    shown = [channel for channel in channels if not channel.fault][:PLOTTED_CHANNELS]
    height = _FRAME_INCHES + _PANEL_INCHES * len(shown)
    figure, axes = new_figure(rows=max(len(shown), 1), height=height, sharex=True, squeeze=False)
    panels = axes[:, 0]
    for panel, channel in zip(panels, shown, strict=False):
        draw_channel(panel, channel)
        panel.label_outer()
    for annotation in annotations[:_PLOTTED_ANNOTATIONS]:
        panels[0].axvline(annotation.onset_s, linewidth=0.5)
    return figure
