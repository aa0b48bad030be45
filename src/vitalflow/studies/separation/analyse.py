"""Separate a recording of any length, a block at a time."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.dsp.threads import TileMap, tile_threads
from vitalflow.errors import InputError
from vitalflow.files import StrPath, read_arrays
from vitalflow.progress import progress
from vitalflow.recordings import Channel
from vitalflow.recordings.arrays import array_channel, in_argument_words
from vitalflow.recordings.recording import unbroken_runs
from vitalflow.recordings.select import Kind
from vitalflow.resources import MODELS
from vitalflow.studies.separation.cycle import Sounds, heart_sounds, rate_of, usual_intervals
from vitalflow.studies.separation.default import FRAME_S, hear, is_u_net
from vitalflow.studies.separation.heart_rate import overall_rate, window_rates
from vitalflow.studies.separation.mask_network import network_heart
from vitalflow.studies.separation.reference import reference_heart
from vitalflow.studies.separation.supervised import has_bases, nmf_heart

METHODS = ("network", "reference", "nmf")
MIN_FS = 1000
MIN_SECONDS = 1.5
MARGIN_S = 3  # beyond the network's reach
SHORTEST_RUN_S = 0.1
NETWORK_BLOCK_S = 24
REFERENCE_BLOCK_S = 610  # each block is factorized on its own
REFERENCE_BLOCK_SAMPLES = 10_000_000
CHEST_SOUND = Kind("chest sound", (r"pcg|phono|stetho", r"audio|sound|mic"), usual_rates=(1000, 200_000), mix=True)


def load_model(folder: StrPath | None = None) -> dict[str, np.ndarray]:
    """The network's weights, the reference's heart spectra under "dictionary", and the bases of `nmf`."""
    return read_arrays((MODELS / "separation" if folder is None else Path(folder)) / "model.npz")


@dataclass
class Separator:
    model: dict[str, np.ndarray] = field(default_factory=load_model)
    method: str = "network"
    threads: int = 1
    rates: list[float] = field(default_factory=list)
    spent: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    sounds: list[Sounds] = field(default_factory=list)  # of each block; the U-Net alone finds them

    @property
    def heart_rate_bpm(self) -> float | None:
        """Of all that has been separated so far; None without a clear rhythm."""
        return rate_of(self._intervals_s) if self.sounds else overall_rate(self.rates)

    @property
    def followed_s(self) -> float | None:
        """The time that lies between successive beats. None for a method that finds no beats."""
        if not self.sounds:
            return None
        return float(usual_intervals(self._intervals_s).sum()) / 2  # each beat is measured from S1 and from S2

    @property
    def _intervals_s(self) -> np.ndarray:
        return np.concatenate([own.intervals[:, 1] for own in self.sounds])

    @property
    def s1_s(self) -> np.ndarray:
        return np.concatenate([np.empty(0), *(own.s1_s for own in self.sounds)])

    @property
    def s2_s(self) -> np.ndarray:
        return np.concatenate([np.empty(0), *(own.s2_s for own in self.sounds)])

    def blocks(self, channel: Channel) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Consecutive (heart, lung) blocks that sum to the input. A gap is silent in both."""
        fs = channel.rate
        self.method = METHODS[0] if self.method == "default" else self.method  # its name in the metrics
        if self.method not in METHODS:
            raise InputError(f"unknown method {self.method!r}: choose {' or '.join(METHODS)}")
        if self.method == "nmf" and not has_bases(self.model):
            raise InputError(
                "this model was trained before the method nmf existed: train it again, or use the released one"
            )
        if fs < MIN_FS:
            raise InputError(f"{fs:g} Hz is too slow for chest sounds (at least {MIN_FS} Hz): check --fs and --channel")
        if channel.duration_s < MIN_SECONDS:
            raise InputError(
                f"the clip lasts {channel.duration_s:.2f} s: at least {MIN_SECONDS} s is needed to hold a heartbeat"
            )
        seconds = (
            min(REFERENCE_BLOCK_S, REFERENCE_BLOCK_SAMPLES // fs) if self.method == "reference" else NETWORK_BLOCK_S
        )
        size = round(seconds * fs)
        with tile_threads(self.threads) as over_tiles:
            blocks = channel.blocks_in_context(size, round(MARGIN_S * fs))
            for number, (block, own) in enumerate(progress(blocks, -(-channel.samples // size), "separating")):
                gap = np.isnan(block)
                centred = np.zeros(len(block), np.float32)
                np.subtract(block, block.mean(where=~gap) if not gap.all() else 0, out=centred, where=~gap)
                block[gap] = 0
                heart = 0 * centred
                for run in self._heard_apart(gap, fs):
                    if np.ptp(centred[run]):
                        heart[run], sounds = self._heart(centred[run], fs, over_tiles)
                        if sounds:
                            start_s = (number * size - own.start + run.start) / fs
                            self._keep(sounds.shifted(start_s), number * size / fs, size / fs)
                heart[gap] = 0
                yield heart[own], np.subtract(block, heart, out=block)[own]

    def _heard_apart(self, gap: np.ndarray, fs: float) -> list[slice]:
        """Beside a long silence the U-Net loses a second of beats, and at a recording's end it does not."""
        if not gap.any() or self.method != "network" or not is_u_net(self.model):
            return [slice(0, len(gap))]
        marks = np.zeros(len(gap))
        for long_gap in unbroken_runs(np.where(gap, 0.0, np.nan), round(MIN_SECONDS * fs)):
            marks[long_gap] = np.nan
        return unbroken_runs(marks, round(SHORTEST_RUN_S * fs))

    def _heart(self, sound: np.ndarray, fs: float, over_tiles: TileMap) -> tuple[np.ndarray, Sounds | None]:
        if self.method == "reference":
            heart, bpm = reference_heart(self.model["dictionary"], sound, fs, over_tiles, self.spent)
            self.rates += [bpm] if bpm else []
            return heart, None
        if self.method == "network" and is_u_net(self.model):
            heart, states = hear(self.model, sound, fs)
            return heart, heart_sounds(states, FRAME_S)
        heart = (
            nmf_heart(self.model, sound, fs, over_tiles)
            if self.method == "nmf"
            else network_heart(self.model, sound, fs)
        )
        self.rates += window_rates(heart, fs)
        return heart, None

    def _keep(self, sounds: Sounds, start_s: float, length_s: float) -> None:
        own = sounds.within(start_s, start_s + length_s, self.sounds[-1] if self.sounds else None)
        self.sounds.append(own)
        self.rates += [bpm] if (bpm := rate_of(own.intervals[:, 1])) else []


@dataclass(frozen=True)
class Separation:
    heart: np.ndarray
    lung: np.ndarray
    heart_rate_bpm: float | None
    s1_s: np.ndarray = field(default_factory=lambda: np.empty(0))
    s2_s: np.ndarray = field(default_factory=lambda: np.empty(0))


@in_argument_words()
def separate(
    samples: ArrayLike, fs: float, method: str = "network", model: dict[str, np.ndarray] | None = None
) -> Separation:
    """Split a chest recording into heart and lung sound, and estimate the heart rate.

    Parameters
    ----------
    samples : array, (samples,) or (samples, channels)
        Sound at any gain; channels are averaged. NaN marks a gap, which is silent in both parts.
    fs : float
        The sampling rate in Hz, at least 1,000.
    method : {"network", "reference", "nmf"}
        Ours, which may also be called "default"; the paper's NMF; or an NMF with learned dictionaries.
    model : dict, optional
        From `load_model(folder)` in this module. By default the released model.

    Returns
    -------
    Separation
        `heart` and `lung`, which have the input's rate, length and unit and sum to it, and `heart_rate_bpm`, which is
        None without a clear rhythm. The network also gives `s1_s` and `s2_s`, the middle of each first and second
        heart sound in seconds.

    Raises
    ------
    InputError
        If the sound is shorter than 1.5 s or too slowly sampled.

    Examples
    --------
    >>> import numpy as np, vitalflow
    >>> from vitalflow.studies.separation.simulate import simulate_heart, simulate_lung
    >>> rng = np.random.default_rng(0)
    >>> chest = simulate_heart(rng, 10, 4000, bpm=75)[0] + simulate_lung(rng, 10, 4000)
    >>> parts = vitalflow.separate(chest, 4000)
    >>> np.allclose(parts.heart + parts.lung, chest), abs(parts.heart_rate_bpm - 75) < 3
    (True, True)
    """
    separator, sound = Separator(model or load_model(), method), array_channel(samples, fs, "samples", mix=True)
    heart, lung = map(np.concatenate, zip(*separator.blocks(sound), strict=True))
    return Separation(heart, lung, separator.heart_rate_bpm, separator.s1_s, separator.s2_s)
