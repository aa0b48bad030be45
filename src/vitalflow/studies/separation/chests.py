"""Endless training examples: a heart and a lung, each at another speed, as a random stethoscope would hear them."""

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
UNKNOWN = -1  # as a state
# How often each domain gives each organ.
HEART_SHARES = {"human": 0.44, "adult": 0.40, "manikin": 0.08, "simulated": 0.08}
LUNG_SHARES = {"human": 0.38, "adult": 0.38, "manikin": 0.12, "simulated": 0.12}
MATCHED_SHARE = 0.5  # of the lungs, which come from the heart's domain
HEART_SPEED = 0.2  # as logarithms
LUNG_SPEED = 0.3
STETHOSCOPE_COLOUR_DB = 2.0
SOURCE_COLOUR_DB = 1.5
BAND_LIMITED_SHARE = 0.16  # for each edge of a stethoscope, and half as often for a source alone
HIGH_PASS_HZ = (15, 120)
LOW_PASS_HZ = (70, 900)
LEVEL_DB = (-8, 10)  # heart over lung
ALONE_SHARE = 0.04  # for each organ, and for a simulated lung or noise


class Examples(NamedTuple):
    mixture: np.ndarray  # (examples, samples), at unit RMS
    heart: np.ndarray
    states: np.ndarray  # (examples, frames)


class Chests:
    """Each example reads its own crops, so that every clip takes part and none is held in memory."""

    def __init__(self, clips: list[Clip], simulated: int, rng: np.random.Generator) -> None:
        self.rng = rng
        made = {"heart": lambda: simulate_heart(rng, 8, _clips.FS)[0], "lung": lambda: simulate_lung(rng, 8, _clips.FS)}
        self.pools: dict[str, dict[str, list[list[Clip]]]] = {}  # by organ and domain, a list for each site
        for organ, simulate in made.items():
            stand_ins = [Clip("", "simulated", organ, "", simulate().astype(np.float32)) for _ in range(simulated)]
            by_site: dict[tuple[str, str], list[Clip]] = {}
            for clip in (clip for clip in (*clips, *stand_ins) if clip.organ == organ):
                by_site.setdefault((clip.domain, clip.site), []).append(clip)
            self.pools[organ] = {d: [own for key, own in by_site.items() if key[0] == d] for d, _ in by_site}
        self.hz = fft.rfftfreq(SPAN, 1 / FS).astype(np.float32)
        octaves, orders = np.log2(self.hz / 15 + 1) / np.log2(FS / 30 + 1), np.arange(1, 7)[:, None]
        self.ripples = (np.cos(np.pi * orders * octaves) / orders**0.5).astype(np.float32)

    def batch(self) -> Examples:
        return Examples(*map(np.array, zip(*(self._example() for _ in range(BATCH)), strict=True)))

    def _example(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        rng, stethoscope = self.rng, self._response(STETHOSCOPE_COLOUR_DB, BAND_LIMITED_SHARE)
        alone = rng.choice(["heart", "lung", "noise", ""], p=[*[ALONE_SHARE] * 3, 1 - 3 * ALONE_SHARE])
        domain = self._domain("heart", HEART_SHARES)
        heart, states = self._source(self._clip("heart", domain), HEART_SPEED, stethoscope)
        if rng.random() > MATCHED_SHARE or domain not in self.pools["lung"]:
            domain = self._domain("lung", LUNG_SHARES)
        lung_clip = self._heartless() if alone == "noise" else self._clip("lung", domain)
        lung = self._source(lung_clip, LUNG_SPEED, stethoscope)[0] * 10 ** (-rng.uniform(*LEVEL_DB) / 20)
        if alone in ("lung", "noise"):  # a real lung may hold its owner's heart
            heart, states = 0 * heart, np.full(FRAMES, UNMARKED if alone == "noise" else UNKNOWN)
        mixture = heart if alone == "heart" else heart + lung
        hiss = np.float32(10 ** rng.uniform(-4, -2)) * rng.standard_normal(len(mixture), np.float32)
        scale = 1 / (mixture.std() + np.float32(1e-9))
        return scale * mixture + hiss, scale * heart, states

    def _domain(self, organ: str, shares: dict[str, float]) -> str:
        odds = np.array([shares.get(domain, shares["human"]) for domain in self.pools[organ]])
        return list(self.pools[organ])[self.rng.choice(len(odds), p=odds / odds.sum())]

    def _clip(self, organ: str, domain: str) -> Clip:
        """A large site counts for more than a small one, but not in proportion."""
        sites = self.pools[organ][domain]
        odds = np.sqrt([len(site) for site in sites])
        site = sites[self.rng.choice(len(sites), p=odds / odds.sum())]
        return site[self.rng.integers(len(site))]

    def _heartless(self) -> Clip:
        rng, samples = self.rng, 8 * _clips.FS
        if rng.random() < 0.5:
            return self._clip("lung", "simulated")
        spectrum = fft.rfft(rng.standard_normal(samples)) / np.arange(20, samples // 2 + 21) ** rng.uniform(0, 1.5)
        if rng.random() < 0.3:  # hum
            spectrum[round(rng.uniform(30, 200) * 8)] += np.linalg.norm(spectrum) * 10 ** rng.uniform(-0.5, 2)
        return Clip("", "simulated", "lung", "", fft.irfft(spectrum).astype(np.float32))

    def _response(self, colour_db: float, limited_share: float) -> np.ndarray:
        rng = self.rng
        gain = 10 ** (rng.standard_normal(len(self.ripples), np.float32) * (colour_db / 20) @ self.ripples)
        for edges_hz, side in ((HIGH_PASS_HZ, -1), (LOW_PASS_HZ, 1)):
            if rng.random() < limited_share:
                beyond = ((self.hz + 1) / float(np.exp(rng.uniform(*np.log(edges_hz))))) ** side
                gain /= np.sqrt(1 + beyond ** (2 * int(rng.integers(1, 6))))
        return gain

    def _source(self, clip: Clip, speed: float, stethoscope: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A crop at unit RMS, and its frames' states. Cutting its spectrum to length changes its speed."""
        rng, samples = self.rng, clip.samples
        taken = fft.next_fast_len(int(SPAN * _clips.FS / FS * np.exp(rng.uniform(-speed, speed))), real=True)
        at = rng.integers(max(len(samples) - taken, 0) + 1) + np.arange(taken)
        spectrum = fft.rfft(samples.take(at, mode="wrap"))[: len(self.hz)] * stethoscope
        spectrum *= self._response(SOURCE_COLOUR_DB * rng.random(), BAND_LIMITED_SHARE / 2)
        crop = fft.irfft(spectrum, SPAN)[MARGIN:-MARGIN]
        middles = at[(MARGIN + HOP // 2 + HOP * np.arange(FRAMES)) * taken // SPAN] % len(samples)
        states = states_at(clip.marks, middles / _clips.FS)
        return crop / (crop.std() + np.float32(1e-9)), np.where(states == UNMARKED, UNKNOWN, states)
