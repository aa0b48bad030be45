"""Find runs and bigeminy among labelled beats."""

from typing import NamedTuple

import numpy as np

from vitalflow.beats.found import Beats

RUN_BEATS = 3  # two in a row are a couplet
_BIGEMINY_BEATS = 3  # extra beats, with one normal beat between each two


class Span(NamedTuple):
    """Some beats in a row, by their indices."""

    first: int
    last: int

    @property
    def beats(self) -> int:
        return self.last - self.first + 1


def rows_of(beats: Beats, label: str) -> list[Span]:
    """Find each row of beats with this label, even of one beat. A gap or noise ends a row."""
    return _chains(beats.labels == label, np.isfinite(beats.intervals_s), step=1)


def runs_of(beats: Beats, label: str) -> list[Span]:
    return [row for row in rows_of(beats, label) if row.beats >= RUN_BEATS]


def bigeminy_of(beats: Beats, label: str) -> list[Span]:
    """Find where every second beat has this label, from the first such beat to the last."""
    is_unbroken = np.isfinite(beats.intervals_s)
    has_normal_between = is_unbroken[:-1] & (beats.labels[1:-1] == "N") & is_unbroken[1:]
    chains = _chains(beats.labels == label, has_normal_between, step=2)
    return [chain for chain in chains if chain.beats // 2 + 1 >= _BIGEMINY_BEATS]


def _chains(is_chosen: np.ndarray, may_link: np.ndarray, step: int) -> list[Span]:
    """Link each chosen beat to the one `step` later, if that is chosen too and `may_link` allows it."""
    links_on = np.zeros(len(is_chosen), bool)
    links_on[:-step] = is_chosen[:-step] & is_chosen[step:] & may_link
    is_linked_to = np.roll(links_on, step)
    firsts = np.flatnonzero(is_chosen & ~is_linked_to)
    lasts = np.flatnonzero(is_chosen & ~links_on)
    return [Span(int(first), int(last)) for first, last in zip(firsts, lasts, strict=True)]
