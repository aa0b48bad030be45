"""Times and bouts in words, for the terminal and the reports."""

from datetime import timedelta

from vitalflow.recordings._origin import in_recording
from vitalflow.studies.snore._bouts import Bout
from vitalflow.studies.snore._silence import Stretch
from vitalflow.studies.snore.analyse import Night


def length_in_words(seconds: float) -> str:
    """Write a length as 45 s, 3 min 20 s or 1 h 5 min."""
    minutes, rest_s = divmod(round(seconds), 60)
    hours, rest_min = divmod(minutes, 60)
    if hours:
        return f"{hours} h {rest_min} min"
    if not minutes:
        return f"{rest_s} s"
    return f"{minutes} min {rest_s} s" if rest_s else f"{minutes} min"


def exact_clock(night: Night, seconds: float) -> str:
    """Write a moment like `Night.clock`, but to the second."""
    whole_s = round(seconds)
    if night.start is None:
        return f"{night.clock(whole_s)}:{int(in_recording(whole_s)) % 60:02d}"
    return f"{night.start + timedelta(seconds=whole_s):%H:%M:%S}"


def span_in_words(night: Night, span: Bout | Stretch) -> str:
    return f"{exact_clock(night, span.start_s)} to {exact_clock(night, span.end_s)}"


def bouts_in_words(night: Night) -> str:
    """Say how many bouts there were, how long they took, and when the longest was."""
    if not night.bouts:
        return "none"
    longest = max(night.bouts, key=lambda bout: bout.end_s - bout.start_s)
    total = length_in_words(night.summary()["in_bouts_s"])
    which = "from" if len(night.bouts) == 1 else "in all, the longest from"
    return f"{len(night.bouts)}, lasting {total} {which} {span_in_words(night, longest)}"


def unheard_in_words(night: Night) -> str:
    """Say for how long nothing was heard, and when that first was."""
    total = length_in_words(night.summary()["unheard_s"])
    which = "from" if len(night.unheard) == 1 else "first from"
    return f"for {total}, {which} {span_in_words(night, night.unheard[0])}"


def why_unknown(night: Night) -> str:
    """Say why no segment of a night could be analysed."""
    return "nothing was heard" if night.unheard else "too little signal"
