"""Make the time axes of a part's plot read in the time of the whole recording."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator

from vitalflow.recordings._origin import in_recording

_SECONDS_OF_LABEL = {
    "time (s)": 1,
    "seconds since the start": 1,
    "minutes since the start": 60,
    "hours since the start": 3600,
}


class _MovedLocator(AutoLocator):
    """Puts ticks where an axis reads round numbers, once `origin` is added to it."""

    def __init__(self, origin: float) -> None:
        super().__init__()
        self._origin = origin

    def tick_values(self, vmin: float, vmax: float) -> list[float]:
        return (np.asarray(super().tick_values(vmin + self._origin, vmax + self._origin)) - self._origin).tolist()


def show_recordings_time(figure: Figure) -> None:
    """Relabel each axis of time, which is known by its label, or by that of the panel below it."""
    origin_s = in_recording(0)
    if not origin_s:
        return
    unit_s = None
    for axes in reversed(figure.axes):
        if axes.get_xlabel():
            unit_s = _SECONDS_OF_LABEL.get(axes.get_xlabel())
        if unit_s and isinstance(axes.xaxis.get_major_locator(), AutoLocator):  # fixed ticks have their own names
            _move(axes, origin_s / unit_s)


def _move(axes: Axes, origin: float) -> None:
    axes.xaxis.set_major_locator(_MovedLocator(origin))
    axes.xaxis.set_major_formatter(lambda value, _: f"{round(value + origin, 6):.10g}")
