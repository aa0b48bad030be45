"""Endless training examples: a heart and a lung, each at another speed, as a random stethoscope would hear them.

A domain is where clips come from: children ("human"), adults, a manikin or a simulation. A colour is a smooth random
gain over frequency. A state is a frame's place in the heart's cycle.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from vitalflow.studies.separation import _clips
from vitalflow.studies.separation._clips import Clip
from vitalflow.studies.separation.marks import UNMARKED, states_at
from vitalflow.studies.separation.simulate import simulate_heart, simulate_lung
from vitalflow.studies.separation.u_net import FS, HOP

BATCH = 12
FRAMES = 320
MARGIN = 256  # samples to either side, where filtering by FFT wraps around
SPAN = FRAMES * HOP + 2 * MARGIN
UNKNOWN = -1  # as a state, from which training learns nothing
# How often each domain gives each organ.
HEART_SHARES = {"human": 0.44, "adult": 0.40, "manikin": 0.08, "simulated": 0.08}
LUNG_SHARES = {"human": 0.38, "adult": 0.38, "manikin": 0.12, "simulated": 0.12}
MATCHED_SHARE = 0.5  # of the lungs, which come from the heart's domain
HEART_SPEED = 0.2  # the largest change of speed, as a logarithm
LUNG_SPEED = 0.3
STETHOSCOPE_COLOUR_DB = 2.0
SOURCE_COLOUR_DB = 1.5
BAND_LIMITED_SHARE = 0.16  # for each edge of a stethoscope, and half as often for a source alone
HIGH_PASS_HZ = (15, 120)  # the range of such an edge
LOW_PASS_HZ = (70, 900)
LEVEL_DB = (-8, 10)  # heart over lung
ALONE_SHARE = 0.04  # for each organ, and for a simulated lung or noise
_SIMULATED_S = 8
_RIPPLES = 6  # the cosines that a colour is made of
_RIPPLES_FROM_HZ = 15  # above this they are spread evenly over octaves
_STEEPEST_EDGE = 5  # as the order of a Butterworth filter
_HISS_DECADES = (-4, -2)  # 80 to 40 dB under the mixture
_BREATH_SHARE = 0.5  # of the sounds without a heart; the others are noise
_HUM_SHARE = 0.3  # of those noises
_HUM_HZ = (30, 200)
_TINY_RMS = np.float32(1e-9)  # against dividing by zero in silence


class Examples(NamedTuple):
    mixture: np.ndarray  # (examples, samples), at unit RMS
    heart: np.ndarray
    states: np.ndarray  # (examples, frames)


class _Crop(NamedTuple):
    sound: np.ndarray  # at unit RMS
    states: np.ndarray  # of its frames


class Chests:
    """A source of training batches, from these clips and from `simulated` stand-ins for each organ.

    Each example reads its own crops, so that every clip takes part and none is held in memory.
    """

    def __init__(self, clips: list[Clip], simulated: int, rng: np.random.Generator) -> None:
        self.rng = rng
        hearts = [_stand_in("heart", simulate_heart(rng, _SIMULATED_S, _clips.FS).sound) for _ in range(simulated)]
        lungs = [_stand_in("lung", simulate_lung(rng, _SIMULATED_S, _clips.FS)) for _ in range(simulated)]
        # By organ and domain, a list of clips for each site.
        self.pools = {organ: _sites_by_domain([*clips, *hearts, *lungs], organ) for organ in ("heart", "lung")}
        self.hz = fft.rfftfreq(SPAN, 1 / FS).astype(np.float32)
        octaves = np.log2(self.hz / _RIPPLES_FROM_HZ + 1) / np.log2(FS / 2 / _RIPPLES_FROM_HZ + 1)  # from 0 to 1
        orders = np.arange(1, _RIPPLES + 1)[:, None]
        self.ripples = (np.cos(np.pi * orders * octaves) / orders**0.5).astype(np.float32)

    def batch(self) -> Examples:
        """Draw BATCH new examples."""
        examples = [self._example() for _ in range(BATCH)]
        mixtures, hearts, states = zip(*examples, strict=True)
        return Examples(np.array(mixtures), np.array(hearts), np.array(states))

    def _example(self) -> Examples:
        """Draw one example, whose arrays have no axis for the batch."""
        rng = self.rng
        stethoscope = self._response(STETHOSCOPE_COLOUR_DB, BAND_LIMITED_SHARE)
        shares = [ALONE_SHARE, ALONE_SHARE, ALONE_SHARE, 1 - 3 * ALONE_SHARE]
        heard = rng.choice(["heart", "lung", "no heart", "both"], p=shares)

        domain = self._domain("heart", HEART_SHARES)
        heart, states = self._crop(self._clip("heart", domain), HEART_SPEED, stethoscope)

        if rng.random() > MATCHED_SHARE or domain not in self.pools["lung"]:
            domain = self._domain("lung", LUNG_SHARES)
        lung_clip = self._heartless() if heard == "no heart" else self._clip("lung", domain)
        lung = self._crop(lung_clip, LUNG_SPEED, stethoscope).sound
        heart_over_lung_db = rng.uniform(*LEVEL_DB)
        lung = lung * 10 ** (-heart_over_lung_db / 20)

        if heard == "no heart":
            heart = 0 * heart
            states = np.full(FRAMES, UNMARKED)
        elif heard == "lung":
            heart = 0 * heart
            states = np.full(FRAMES, UNKNOWN)  # a real lung may hold its owner's heart
        mixture = heart if heard == "heart" else heart + lung

        hiss_rms = np.float32(10 ** rng.uniform(*_HISS_DECADES))
        hiss = hiss_rms * rng.standard_normal(len(mixture), np.float32)
        scale = 1 / (mixture.std() + _TINY_RMS)
        return Examples(scale * mixture + hiss, scale * heart, states)

    def _domain(self, organ: str, shares: dict[str, float]) -> str:
        """Draw one of the domains that have this organ. One without a share of its own counts as the children do."""
        domains = list(self.pools[organ])
        odds = np.array([shares.get(domain, shares["human"]) for domain in domains])
        return domains[self.rng.choice(len(domains), p=odds / odds.sum())]

    def _clip(self, organ: str, domain: str) -> Clip:
        """Draw a clip. A large site counts for more than a small one, but only by the root of its size."""
        sites = self.pools[organ][domain]
        odds = np.sqrt([len(site) for site in sites])
        site = sites[self.rng.choice(len(sites), p=odds / odds.sum())]
        return site[self.rng.integers(len(site))]

    def _heartless(self) -> Clip:
        """Draw a sound that surely holds no heart: a simulated lung, or noise that sometimes hums."""
        rng = self.rng
        if rng.random() < _BREATH_SHARE:
            return self._clip("lung", "simulated")
        white = fft.rfft(rng.standard_normal(_SIMULATED_S * _clips.FS))
        slope = rng.uniform(0, 1.5)  # from white noise to a deep rumble
        spectrum = white / (20 + np.arange(len(white))) ** slope  # the offset levels it off near 0 Hz
        if rng.random() < _HUM_SHARE:
            hum_bin = round(rng.uniform(*_HUM_HZ) * _SIMULATED_S)
            hum_over_noise = 10 ** rng.uniform(-0.5, 2)
            spectrum[hum_bin] += np.linalg.norm(spectrum) * hum_over_noise
        return _stand_in("lung", fft.irfft(spectrum))

    def _response(self, colour_db: float, limited_share: float) -> np.ndarray:
        """Draw a gain for each frequency: a colour, and with a chance of `limited_share` each of two band edges."""
        rng = self.rng
        depths = rng.standard_normal(len(self.ripples), np.float32) * (colour_db / 20)
        gain = 10 ** (depths @ self.ripples)
        for range_hz, direction in ((HIGH_PASS_HZ, -1), (LOW_PASS_HZ, 1)):
            if rng.random() < limited_share:
                edge_hz = float(np.exp(rng.uniform(*np.log(range_hz))))
                order = int(rng.integers(1, _STEEPEST_EDGE + 1))
                beyond_edge = ((self.hz + 1) / edge_hz) ** direction  # over 1 on the side that is stopped
                gain /= np.sqrt(1 + beyond_edge ** (2 * order))
        return gain

    def _crop(self, clip: Clip, largest_speed_change: float, stethoscope: np.ndarray) -> _Crop:
        """Take a piece of a clip at a random place, speed and colour, and hear it through the stethoscope.

        More or fewer samples are taken than the crop lasts. Cutting their spectrum to length changes the speed.
        """
        rng = self.rng
        samples = clip.samples
        speed = np.exp(rng.uniform(-largest_speed_change, largest_speed_change))
        length = fft.next_fast_len(int(SPAN * _clips.FS / FS * speed), real=True)
        last_start = max(len(samples) - length, 0)
        taken = rng.integers(last_start + 1) + np.arange(length)  # beyond a short clip's end, these wrap around

        spectrum = fft.rfft(samples.take(taken, mode="wrap"))[: len(self.hz)] * stethoscope
        spectrum *= self._response(SOURCE_COLOUR_DB * rng.random(), BAND_LIMITED_SHARE / 2)
        sound = fft.irfft(spectrum, SPAN)[MARGIN:-MARGIN]

        frame_middles = MARGIN + HOP // 2 + HOP * np.arange(FRAMES)
        middles_in_clip = taken[frame_middles * length // SPAN] % len(samples)
        states = states_at(clip.marks, middles_in_clip / _clips.FS)
        # To the network, unmarked means no heart. In a clip it only means that nobody said.
        states = np.where(states == UNMARKED, UNKNOWN, states)
        return _Crop(sound / (sound.std() + _TINY_RMS), states)


def _stand_in(organ: str, sound: np.ndarray) -> Clip:
    return Clip(name="", domain="simulated", organ=organ, group="", samples=sound.astype(np.float32))


def _sites_by_domain(clips: list[Clip], organ: str) -> dict[str, list[list[Clip]]]:
    """Sort one organ's clips into domains, and those into sites. Only CinC 2016 has more than one site."""
    by_domain: dict[str, dict[str, list[Clip]]] = {}
    for clip in clips:
        if clip.organ == organ:
            by_site = by_domain.setdefault(clip.domain, {})
            by_site.setdefault(clip.site, []).append(clip)
    return {domain: list(by_site.values()) for domain, by_site in by_domain.items()}
