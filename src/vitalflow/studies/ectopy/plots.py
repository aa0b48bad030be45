"""Draw a recording's rate and extra beats over time, and the worst of them close up."""

from datetime import datetime
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from vitalflow.beats._label_styles import LABEL_COLOURS
from vitalflow.beats._patterns import rows_of
from vitalflow.beats._tally_words import count_text
from vitalflow.beats._trends import draw_extra_beats, draw_rate, share_time_axis
from vitalflow.beats._wording import LABEL_NAMES
from vitalflow.beats.found import Beats
from vitalflow.drawing.plots import draw_channel, new_figure
from vitalflow.recordings import Channel
from vitalflow.studies.ectopy.analyse import Ectopy

_DETAIL_S = 12  # of the ECG are drawn, so that single beats can be seen


class _Moment(NamedTuple):
    what: str
    time_s: float


def plot_ectopy(channel: Channel, ectopy: Ectopy, start: datetime | None = None) -> Figure:
    """Draw the rate and the V and S beats of the whole recording, above its worst moment with the labels on it."""
    tally = ectopy.tally
    figure, (rate, ventricular, supraventricular, detail) = new_figure(4, height=7.5, height_ratios=[3, 2, 2, 4])
    draw_rate(rate, ectopy.beats, tally.duration_s)
    draw_extra_beats(ventricular, ectopy.beats, tally, "V")
    draw_extra_beats(supraventricular, ectopy.beats, tally, "S")
    share_time_axis([rate, ventricular, supraventricular], tally.duration_s, start)

    moment = _worst_moment(ectopy)
    from_s = max(min(moment.time_s - _DETAIL_S / 2, tally.duration_s - _DETAIL_S), 0)
    draw_channel(detail, channel, from_s, from_s + _DETAIL_S)
    _draw_labels(detail, ectopy.beats, from_s, from_s + _DETAIL_S)
    detail.set_title(f"{moment.what} (model-labelled; Q is {LABEL_NAMES['Q']})", loc="left", pad=16)
    return figure


def _worst_moment(ectopy: Ectopy) -> _Moment:
    if ectopy.tally.ventricular_flutter:
        longest = max(ectopy.tally.ventricular_flutter, key=lambda found: found.duration_s)
        return _Moment("The start of the longest flutter or fibrillation of the ventricles", longest.start_s)
    peaks_s = ectopy.beats.r_peaks_s
    for label in ("V", "S"):
        if rows := rows_of(ectopy.beats, label):
            row = max(rows, key=lambda row: (row.beats, peaks_s[row.first] - peaks_s[row.last]))  # and the fastest
            middle_s = (peaks_s[row.first] + peaks_s[row.last]) / 2
            with_start_in_view_s = min(middle_s, peaks_s[row.first] + _DETAIL_S / 4)
            return _Moment(f"The longest row of {label}: {count_text(row.beats, 'beat')}", with_start_in_view_s)
    if len(peaks_s):
        return _Moment("The first beats", peaks_s[0])
    return _Moment("The start", 0)


def _draw_labels(axes: Any, beats: Beats, from_s: float, to_s: float) -> None:
    is_shown = (beats.r_peaks_s >= from_s) & (beats.r_peaks_s < to_s)
    for peak_s, label in zip(beats.r_peaks_s[is_shown], beats.labels[is_shown], strict=True):
        style = {"color": LABEL_COLOURS[label], "fontweight": "normal" if label == "N" else "bold"}
        axes.text(peak_s, 1, label, transform=axes.get_xaxis_transform(), ha="center", va="bottom", **style)
