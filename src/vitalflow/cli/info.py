"""Show what a file holds: channels with rate and unit, start time and annotations.

examples:
  vitalflow info night.edf
  vitalflow info export.csv --fs 512 --plot export.png
"""

import argparse
import logging
from typing import TYPE_CHECKING

from vitalflow.recordings import Channel, Recording
from vitalflow.recordings.select import channel_named, with_choice
from vitalflow.terminal.analysis import Outcome, add_analysis_options, choice_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)
PLOTTED_CHANNELS = 12


def configure(parser: argparse.ArgumentParser) -> None:
    add_analysis_options(parser, analyse)


def analyse(recording: Recording, args: argparse.Namespace) -> Outcome:
    found = [channel_named(recording, args.channel)] if args.channel else recording.channels
    channels = [with_choice(channel, choice_of(args)) for channel in found]
    annotations = recording.read_annotations()

    def draw() -> "Figure":
        from vitalflow.drawing.plots import draw_channel, new_figure

        shown = [channel for channel in channels if not channel.fault][:PLOTTED_CHANNELS]
        figure, axes = new_figure(max(len(shown), 1), height=1.5 + 1.1 * len(shown), sharex=True, squeeze=False)
        for panel, channel in zip(axes[:, 0], shown, strict=False):
            draw_channel(panel, channel)
            panel.label_outer()
        for note in annotations[:1000]:
            axes[0, 0].axvline(note.onset_s, linewidth=0.5)
        return figure

    start = recording.start and recording.start.isoformat(" ")
    counts = [
        f"{len(own)} {name}{'s' * (len(own) != 1)}"
        for name, own in (("channel", channels), ("annotation", annotations))
    ]
    title = ", ".join([recording.format, *counts]) + (f", from {start}" if start else "")
    rows = [{key: getattr(channel, key) for key in ("name", "fs", "unit", "samples")} for channel in channels]
    for fault in dict.fromkeys(channel.fault for channel in channels if channel.fault):
        log.warning("%s", fault)
    result = {
        "format": recording.format,
        "start": start,
        "annotations": len(annotations),
        "channels": rows,
    }
    return Outcome(result, "\n".join([title, *map(_line, channels)]), draw, rows)


def _line(channel: Channel) -> str:
    timing = f"{channel.fs:g} Hz, {channel.duration_s:,.1f} s" if channel.fs else "rate not stated (--fs)"
    timing = "not readable as a signal" if channel.fault else timing
    timing += f" ({channel.measures})" * (channel.measures.lower() not in channel.name.lower())
    return f"  {channel.name:<20} {channel.unit or '-':<6} {channel.samples:>12,} samples, {timing}"
