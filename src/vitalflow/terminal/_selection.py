"""The options that choose what of a recording is analysed: --from, --to, --epoch and --events."""

import argparse
import logging
import math
from dataclasses import replace
from pathlib import Path

from vitalflow.errors import InputError
from vitalflow.recordings import Recording
from vitalflow.recordings._epochs import (
    BY_ANNOTATIONS,
    Epoch,
    epochs_of_annotations,
    epochs_of_length,
    read_events,
)
from vitalflow.recordings._moments import Span, Timeline, duration_s
from vitalflow.recordings._parts import cut
from vitalflow.recordings.tables.stamps import moment_of

log = logging.getLogger(__name__)
_NOTABLE_SHORTFALL_S = 1


class Selection:
    """The part and the epochs that the options name. Making one refuses what is wrong with them, before any work."""

    def __init__(self, recording: Recording, args: argparse.Namespace) -> None:
        stated_start = getattr(args, "start", None)
        if stated_start and (start := moment_of(stated_start, args.dates)):
            recording = replace(recording, start=start)
        self._length_s = None if args.epoch is None else duration_s(args.epoch)
        if self._length_s == 0:
            raise InputError("--epoch must be longer than 0")
        events = _events_file(args)
        plain_timeline = Timeline(recording, args.dates)
        timeline = Timeline(recording, args.dates, lambda: read_events(events, plain_timeline) if events else [])
        span = timeline.span(args.part_from, args.part_to)
        self.part = recording if span == Span(0) else cut(recording, span, args.fs)
        is_by_name = args.epoch is not None and self._length_s is None
        self._named_epochs = epochs_of_annotations(timeline, span) if is_by_name else []

    def epochs(self, analysed_s: float) -> list[Epoch]:
        """Return the epochs, now that the part is known to last so long."""
        start_s, _ = self.part.span_s
        if self._length_s:
            return epochs_of_length(self._length_s, Span(start_s, start_s + analysed_s))
        return self._named_epochs

    def warn_if_cut_short(self, analysed_s: float) -> None:
        start_s, end_s = self.part.span_s
        if math.isfinite(end_s) and start_s + analysed_s < end_s - _NOTABLE_SHORTFALL_S:
            log.warning("the recording ends at %.0f s, before the part does at %.0f s", start_s + analysed_s, end_s)


def _events_file(args: argparse.Namespace) -> str | None:
    """Return the table of events that --events or --epoch names, if any."""
    epoch = args.epoch
    if epoch is None or epoch.lower() in BY_ANNOTATIONS or duration_s(epoch) is not None:
        return args.events
    if not Path(epoch).is_file():
        raise InputError(
            f"--epoch {epoch} is neither a length such as 5min, the word annotations, nor a file of events"
        )
    if args.events and args.events != epoch:
        raise InputError("--epoch and --events name two tables of events: give one")
    return epoch
