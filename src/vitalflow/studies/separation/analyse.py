"""Separate a recording of any length, a block at a time."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import ceil
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.dsp.threads import TileMap, tile_threads
from vitalflow.errors import InputError
from vitalflow.files import StrPath, read_arrays
from vitalflow.progress import progress
from vitalflow.recordings import Channel
from vitalflow.recordings._too_short import too_short
from vitalflow.recordings.arrays import array_channel, in_argument_words
from vitalflow.recordings.recording import unbroken_runs
from vitalflow.recordings.select import Kind
from vitalflow.resources import MODELS
from vitalflow.studies.separation._dead_sound import dead_samples, with_faint_noise
from vitalflow.studies.separation._likeness import _UNFAMILIAR, Doubt, doubt_about
from vitalflow.studies.separation.cycle import Sounds, heart_sounds, rate_of, usual_intervals
from vitalflow.studies.separation.default import FRAME_S, hear, is_u_net
from vitalflow.studies.separation.heart_rate import overall_rate, window_rates
from vitalflow.studies.separation.mask_network import network_heart

log = logging.getLogger(__name__)
METHODS = ("network", "reference", "nmf")
MIN_FS = 1000
MIN_SECONDS = 1.5
MARGIN_S = 3  # read on either side of a block, so that the method has context at the block's ends
SHORTEST_RUN_S = 0.1  # a shorter sound between two long gaps goes to the lung unheard
NETWORK_BLOCK_S = 24  # for `nmf` too
REFERENCE_BLOCK_S = 610  # each block is factorized on its own
REFERENCE_BLOCK_SAMPLES = 10_000_000  # bounds the memory at high sampling rates
# Below either of these, the rate comes with a warning.
_MIN_FOLLOWED_SHARE = 0.6  # of the time, which lies between beats that were heard
_MIN_HEART_SHARE = 0.25  # of the energy
_NO_HEART_SHARE = 0.05  # of the energy: a few beats as faint as this are crackles or rumble, and give no rate
# From these on there is a warning too.
_MUCH_DEAD_SHARE = 0.2  # of the time
_MANY_DOUBTED_SHARE = 0.4  # of the beats; a few odd ones do not move the rate
CHEST_SOUND = Kind("chest sound", (r"pcg|phono|stetho", r"audio|sound|mic"), usual_rates=(1000, 200_000), mix=True)


def load_model(folder: StrPath | None = None) -> dict[str, np.ndarray]:
    """Read the model in `folder`, or by default the released one.

    It holds the network's weights, the reference's heart spectra under "dictionary", and the bases of `nmf`.
    """
    model_folder = MODELS / "separation" if folder is None else Path(folder)
    return read_arrays(model_folder / "model.npz")


class _Parts(NamedTuple):
    heart: np.ndarray
    lung: np.ndarray


class _Found(NamedTuple):
    heart: np.ndarray
    sounds: Sounds | None  # the U-Net alone finds them
    doubt: Doubt | None = None  # about those sounds


@dataclass
class _Evidence:
    """What a separation has met so far that bears on whether to believe its rate."""

    duration_s: float = 0.0
    dead_s: float = 0.0
    heart_energy: float = 0.0
    whole_energy: float = 0.0
    beats: Counter[Doubt | None] = field(default_factory=Counter)  # by the doubt about them

    def add_block(self, parts: _Parts, is_dead: np.ndarray, fs: float) -> None:
        self.duration_s += len(is_dead) / fs
        self.dead_s += np.count_nonzero(is_dead) / fs
        live = ~is_dead if is_dead.any() else slice(None)
        self.heart_energy += _energy(parts.heart[live])
        self.whole_energy += _energy(parts.heart[live] + parts.lung[live])

    @property
    def doubt(self) -> Doubt | None:
        """Return the commonest doubt, if many of the beats have one."""
        doubted = {doubt: count for doubt, count in self.beats.items() if doubt}
        if sum(doubted.values()) <= _MANY_DOUBTED_SHARE * self.beats.total():
            return None
        return max(doubted, key=lambda doubt: doubted[doubt])


def _energy(sound: np.ndarray) -> float:
    """Return the sum of squares about the mean, so that an offset adds nothing."""
    return float(sound.var()) * len(sound) if len(sound) else 0.0


@dataclass
class Separator:
    """Separates one recording through `blocks`, and gathers the heart's rate and sounds on the way."""

    model: dict[str, np.ndarray] = field(default_factory=load_model)
    method: str = "network"
    threads: int = 1
    rates: list[float] = field(default_factory=list)  # in bpm, of each block or window that has one
    # The reference's seconds in each phase, and its count of "iterations".
    spent: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    sounds: list[Sounds] = field(default_factory=list)  # of each block; the U-Net alone finds them
    _evidence: _Evidence = field(default_factory=_Evidence, init=False, repr=False)

    @property
    def heart_rate_bpm(self) -> float | None:
        """Return the rate of all that has been separated so far, or None without a clear rhythm."""
        if self.followed_s is None:
            return overall_rate(self.rates)
        evidence = self._evidence
        is_seldom_heard = self.followed_s < _MIN_FOLLOWED_SHARE * (evidence.duration_s - evidence.dead_s)
        if is_seldom_heard and evidence.heart_energy < _NO_HEART_SHARE * evidence.whole_energy:
            return None
        return rate_of(self._intervals_s)

    @property
    def followed_s(self) -> float | None:
        """Return the total time that the usual beat intervals cover, or None for a method that finds no beats."""
        if not self.sounds:
            return None
        return float(usual_intervals(self._intervals_s).sum()) / 2  # each beat is measured from S1 and from S2

    @property
    def _intervals_s(self) -> np.ndarray:
        return np.concatenate([found._lengths_s for found in self.sounds])

    @property
    def s1_s(self) -> np.ndarray:
        """Return the middle of each first heart sound."""
        return np.concatenate([np.empty(0), *(found.s1_s for found in self.sounds)])

    @property
    def s2_s(self) -> np.ndarray:
        """Return the middle of each second heart sound."""
        return np.concatenate([np.empty(0), *(found.s2_s for found in self.sounds)])

    def blocks(self, channel: Channel) -> Iterator[_Parts]:
        """Yield consecutive (heart, lung) blocks that sum to the input. A gap is silent in both.

        Dead sound, such as dither or a rail, goes to the lung unheard.
        """
        fs = channel.rate
        if self.method == "default":  # the network's name in the metrics
            self.method = "network"
        self._check_usable(channel)
        size = round(self._block_s(fs) * fs)
        blocks = channel.blocks_in_context(size, round(MARGIN_S * fs))
        with tile_threads(self.threads) as over_tiles:
            # `sound` is a block with its margins, and `block` the part of it that lies between them.
            for number, (sound, block) in enumerate(progress(blocks, ceil(channel.samples / size), "separating")):
                is_gap = np.isnan(sound)
                is_dead = is_gap | dead_samples(sound, fs)
                centred = _centred(sound, is_dead)
                heart = 0 * centred
                for run in self._heard_apart(is_dead, fs):
                    if not np.ptp(centred[run]):
                        continue
                    heart[run], sounds, doubt = self._heart(centred[run], fs, over_tiles)
                    if sounds is not None:
                        run_start_s = (number * size - block.start + run.start) / fs
                        self._keep(sounds.shifted(run_start_s), doubt, start_s=number * size / fs, length_s=size / fs)
                heart[is_dead] = 0
                sound[is_gap] = 0
                lung = np.subtract(sound, heart, out=sound)  # in place, as a block can be millions of samples
                parts = _Parts(heart[block], lung[block])
                self._evidence.add_block(parts, is_dead[block], fs)
                yield parts

    def _warn(self) -> None:
        """Warn of dead sound, and of a rate that is missing or may be wrong."""
        evidence = self._evidence
        dead_share = evidence.dead_s / evidence.duration_s
        is_much_dead = dead_share >= _MUCH_DEAD_SHARE
        if is_much_dead:
            message = "%.0f%% of the recording is silent, flat or missing, and has no beats: check the microphone"
            log.warning(message, 100 * dead_share)
        if reason := self._reason_to_doubt():
            log.warning("%s", reason)

    def _reason_to_doubt(self) -> str | None:
        evidence = self._evidence
        doubt = evidence.doubt
        if self.heart_rate_bpm is None:
            cause = doubt.cause if doubt else "the recording may be too noisy, or hold no heart sound"
            return f"no heart rhythm was found: {cause}"
        if self.followed_s is None:
            return "this rate is the rhythm of the sound's loudness, which breathing or knocks can give too"
        followed_share = self.followed_s / evidence.duration_s
        if followed_share < _MIN_FOLLOWED_SHARE:
            return f"beats were heard in only {followed_share:.0%} of the recording, so the rate may be wrong"
        if evidence.heart_energy < _MIN_HEART_SHARE * evidence.whole_energy:
            return "the heart is faint beside the other sound, which can pass for beats, so the rate may be wrong"
        if doubt:
            return f"this may be no heart: {doubt.cause}; listen to it before you trust the rate"
        return None

    def _check_usable(self, channel: Channel) -> None:
        if self.method not in METHODS:
            raise InputError(f"unknown method {self.method!r}: choose {' or '.join(METHODS)}")
        if self.method == "nmf":
            from vitalflow.studies.separation.supervised import has_bases  # the default method starts without NMF

            if not has_bases(self.model):
                raise InputError(
                    "this model was trained before the method nmf existed: train it again, or use the released one"
                )
        if channel.rate < MIN_FS:
            raise InputError(
                f"{channel.rate:g} Hz is too slow for chest sounds (at least {MIN_FS} Hz): check --fs and --channel"
            )
        if channel.duration_s < MIN_SECONDS:
            raise too_short(channel.duration_s, MIN_SECONDS, "a heartbeat")

    def _block_s(self, fs: float) -> float:
        if self.method == "reference":
            return min(REFERENCE_BLOCK_S, REFERENCE_BLOCK_SAMPLES // fs)
        return NETWORK_BLOCK_S

    @property
    def _uses_u_net(self) -> bool:
        return self.method == "network" and is_u_net(self.model)

    def _heard_apart(self, is_gap: np.ndarray, fs: float) -> list[slice]:
        """Divide a block into the runs that are separated one by one. Only the U-Net's is divided, at long gaps.

        The U-Net misses a second of beats beside a long silence, but not at an end of its input. So a gap becomes one.
        """
        if not is_gap.any() or not self._uses_u_net:
            return [slice(0, len(is_gap))]
        # unbroken_runs finds what lies between NaNs. To find the gaps, the sound is what becomes NaN.
        long_gaps = unbroken_runs(np.where(is_gap, 0.0, np.nan), round(MIN_SECONDS * fs))
        nan_in_long_gaps = np.zeros(len(is_gap))
        for long_gap in long_gaps:
            nan_in_long_gaps[long_gap] = np.nan
        return unbroken_runs(nan_in_long_gaps, round(SHORTEST_RUN_S * fs))

    def _heart(self, sound: np.ndarray, fs: float, over_tiles: TileMap) -> _Found:
        """Run the chosen method. One that finds no heart sounds adds its rates to `rates` instead."""
        if self._uses_u_net:
            heard = hear(self.model, sound, fs)
            sounds = heart_sounds(heard.states, FRAME_S)
            if rate_of(sounds._lengths_s) is None and (found := self._heart_without_background(sound, fs)):
                return found
            return _Found(heard.heart, sounds, doubt_about(sounds, heard, sound, fs))
        if self.method == "reference":
            from vitalflow.studies.separation.reference import reference_heart

            heart, bpm = reference_heart(self.model["dictionary"], sound, fs, over_tiles, self.spent)
            if bpm:
                self.rates.append(bpm)
            return _Found(heart, None)
        if self.method == "nmf":
            from vitalflow.studies.separation.supervised import nmf_heart

            heart = nmf_heart(self.model, sound, fs, over_tiles)
        else:  # the network of a model that the first release trained
            heart = network_heart(self.model, sound, fs)
        self.rates += window_rates(heart, fs)
        return _Found(heart, None)

    def _heart_without_background(self, sound: np.ndarray, fs: float) -> _Found | None:
        """Hear a sound again with a faint hiss, since silent pauses pass for gaps. Only a heart's pattern counts."""
        with_hiss = with_faint_noise(sound, fs)
        if with_hiss is None:
            return None
        heard = hear(self.model, with_hiss, fs)
        sounds = heart_sounds(heard.states, FRAME_S)
        doubt = doubt_about(sounds, heard, with_hiss, fs)
        if rate_of(sounds._lengths_s) is None or doubt not in (None, _UNFAMILIAR):
            return None
        followed_s = usual_intervals(sounds._lengths_s).sum() / 2
        is_followed = followed_s >= _MIN_FOLLOWED_SHARE * len(sound) / fs
        return _Found(heard.heart, sounds, doubt) if is_followed else None

    def _keep(self, sounds: Sounds, doubt: Doubt | None, start_s: float, length_s: float) -> None:
        """Note the sounds that lie in this block and not in its margins, and their rate, unless they are no heart's."""
        previous = self.sounds[-1] if self.sounds else None
        in_block = sounds.within(start_s, start_s + length_s, previous)
        self._evidence.beats[doubt] += len(in_block.s1_s)
        if doubt and doubt.is_certain:
            in_block = Sounds(np.empty(0), np.empty(0), np.empty((0, 2)))
        self.sounds.append(in_block)
        if bpm := rate_of(in_block._lengths_s):
            self.rates.append(bpm)


def _centred(sound: np.ndarray, is_gap: np.ndarray) -> np.ndarray:
    """Return the sound less its mean in float32, with zeros in the gaps."""
    mean = 0 if is_gap.all() else sound.mean(where=~is_gap)
    centred = np.zeros(len(sound), np.float32)
    np.subtract(sound, mean, out=centred, where=~is_gap)
    return centred


@dataclass(frozen=True)
class Separation:
    """A recording's two parts, the heart's rate, and the middle of each first and second heart sound."""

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
        None without a heart's rhythm. The network also gives `s1_s` and `s2_s`, the middle of each first and second
        heart sound in seconds. A rate that may be wrong comes with a warning, as does much silence.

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
    separator = Separator(model or load_model(), method)
    parts = _separated(separator, array_channel(samples, fs, "samples", mix=True))
    separator._warn()
    return parts


def _separate_quietly(samples: np.ndarray, fs: float, method: str, model: dict[str, np.ndarray]) -> Separation:
    """Separate as `separate` does, but without warnings, of which scoring would log thousands."""
    return _separated(Separator(model, method), array_channel(samples, fs, "samples", mix=True))


def _separated(separator: Separator, channel: Channel) -> Separation:
    blocks = list(separator.blocks(channel))
    heart = np.concatenate([block.heart for block in blocks])
    lung = np.concatenate([block.lung for block in blocks])
    return Separation(heart, lung, separator.heart_rate_bpm, separator.s1_s, separator.s2_s)
