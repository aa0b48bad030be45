"""Train the first release's mask network on endless random mixtures of the training clips and simulated sounds."""

import logging
import math
from typing import Any, NamedTuple

import numpy as np

from ..dsp.resample import resample
from ..dsp.stft import stft
from ..learn.tensorflow_setup import start_tensorflow
from ..progress import progress
from ..studies.separation import sounds
from ..studies.separation.mask_network import BINS, DILATIONS, FS, HOP, SIZE, features, mask_logits
from ..studies.separation.simulate import simulate_heart, simulate_lung
from ..studies.separation.sounds import Clip

log = logging.getLogger(__name__)
CHANNELS = 64
BATCH = 12
FRAMES = 256
SPEEDS = (0.7, 0.8, 0.9, 1.0, 1.12, 1.25, 1.4)
MAX_CLIPS = 150  # the default of separation.dictionary_clips; the network trains on every clip
CROSSED_SHARE = 0.3  # of the examples, whose heart and lung need not come from one domain
SIMULATED_HEART_SHARE = 0.2
STETHOSCOPE_COLOUR_DB = 3.0  # a colour is a smooth random gain over frequency
SOURCE_COLOUR_DB = 1.5
LEVEL_DB = 8.0  # the lung is up to this much over or under the heart
TEMPO = 0.35  # as a logarithm
_SIMULATED_S = 6
_FEWEST_SIMULATED = 4  # hearts; there are half as many lungs
_MOST_SIMULATED = 1200
_STEPS_PER_SIMULATED = 4
_RIPPLES = 5  # the cosines that a colour is made of
_SIMULATED_POOL = 0  # the others are the real domains
_ANY_POOL = -1
_TINY_POWER = np.float32(1e-12)  # against dividing by zero in silence
_WARM_UP_PARTS = 20  # the rate rises during the first of so many parts of the training
_FIRST_RATE = 1e-4
_PEAK_RATE = 2e-3
_ERROR_FLOOR = 0.01  # an easy example must not outweigh the others
_OUTPUT_SCALE = 0.3  # a block's last layer starts this much smaller, so that each block at first changes little
_LOGGED_STEPS = 200  # the logged error is the mean of the last so many


class _Batch(NamedTuple):
    """The network's input, and all that is needed to tell a mask's error. Each has a row for each example."""

    features: np.ndarray
    power: np.ndarray  # of the mixture, in each cell
    overlap: np.ndarray  # the real part of mixture * conj(heart), in each cell
    heart_energy: np.ndarray  # the mean over the cells


class Mixtures:
    """A source of training batches.

    Each batch reads its own crops, so that every clip takes part and none is held in memory.
    Colouring and mixing are done on the spectra, as the STFT is linear.
    """

    def __init__(self, clips: list[Clip], simulated: int, rng: np.random.Generator) -> None:
        self.rng = rng
        hearts = [simulate_heart(rng, _SIMULATED_S, FS).sound for _ in range(simulated)]
        lungs = [simulate_lung(rng, _SIMULATED_S, FS) for _ in range(simulated // 2)]
        self.pools = {"heart": _pools(clips, "heart", hearts), "lung": _pools(clips, "lung", lungs)}
        octaves = np.log2(np.arange(BINS) + 1.0) / np.log2(BINS)  # from 0 to 1
        orders = np.arange(1, _RIPPLES + 1)[:, None]
        self.ripples = np.cos(np.pi * orders * octaves) / orders**0.5

    def _colour(self, spread_db: float) -> np.ndarray:
        """Draw a smooth gain over frequency for each example, as (BATCH, 1, BINS)."""
        depths = self.rng.normal(0, spread_db / 20, (BATCH, 1, len(self.ripples)))
        return 10 ** (depths @ self.ripples).astype(np.float32)

    def _crop(self, source: Clip | np.ndarray) -> np.ndarray:
        """Return the spectra of FRAMES frames from a random place. A real clip is also played at another speed."""
        if isinstance(source, Clip):
            samples = source.samples
            fs = sounds.FS * self.rng.choice(SPEEDS)
        else:
            samples = source
            fs = FS
        # Another tempo at the same pitch; a few real rhythms are otherwise learned by heart.
        tempo = np.exp(self.rng.uniform(-TEMPO, TEMPO))
        frames = SIZE // HOP + (np.arange(FRAMES) * tempo).astype(int)  # the first few would reach before the crop
        length = math.ceil((frames[-1] + 1) * HOP * fs / FS)
        start = self.rng.integers(len(samples))
        crop = samples.take(start + np.arange(length), mode="wrap")
        return stft(resample(crop, fs, FS), SIZE, HOP)[frames]

    def _sources(self, organ: str, pool_numbers: np.ndarray, stethoscope: np.ndarray) -> np.ndarray:
        """Draw a coloured crop from each of these pools, as (BATCH, FRAMES, BINS) at a mean power of 1."""
        pools = self.pools[organ]
        crops = []
        for number in pool_numbers:
            pool = pools[self.rng.integers(len(pools)) if number == _ANY_POOL else number]
            crops.append(self._crop(pool[self.rng.integers(len(pool))]))
        spectra = np.array(crops) * (stethoscope * self._colour(SOURCE_COLOUR_DB))
        mean_power = np.mean(_power(spectra), axis=(1, 2), keepdims=True)
        return spectra / np.sqrt(mean_power + _TINY_POWER)

    def batch(self) -> _Batch:
        """Draw the features, the mixture's power, its overlap with the heart, and the heart's energy."""
        stethoscope = self._colour(STETHOSCOPE_COLOUR_DB)
        pool_count = min(len(pools) for pools in self.pools.values())
        pool_numbers = self.rng.integers(_SIMULATED_POOL + 1, pool_count, BATCH)
        pool_numbers[self.rng.random(BATCH) < CROSSED_SHARE] = _ANY_POOL
        is_heart_simulated = self.rng.random(BATCH) < SIMULATED_HEART_SHARE
        heart = self._sources("heart", np.where(is_heart_simulated, _SIMULATED_POOL, pool_numbers), stethoscope)
        lung_db = self.rng.uniform(-LEVEL_DB, LEVEL_DB, (BATCH, 1, 1))
        lung_gain = 10 ** (lung_db / 20).astype(np.float32)
        mixture = heart + lung_gain * self._sources("lung", pool_numbers, stethoscope)
        power = _power(mixture)
        overlap = mixture.real * heart.real + mixture.imag * heart.imag
        return _Batch(features(power), power, overlap, np.mean(_power(heart), axis=(1, 2)))


def _pools(clips: list[Clip], organ: str, simulated: list[np.ndarray]) -> list[list[Any]]:
    """Return one organ's simulated sounds, and then its clips of each domain that has any."""
    pools: list[list[Any]] = [[sound.astype(np.float32) for sound in simulated]]
    for domain in sorted({clip.domain for clip in clips}):
        if real := [clip for clip in clips if clip.domain == domain and clip.organ == organ]:
            pools.append(real)
    return pools


def _power(spectra: np.ndarray) -> np.ndarray:
    return spectra.real**2 + spectra.imag**2


def initial_weights(rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Draw an untrained network: a matrix for each layer, and a bias of zeros."""
    shapes = {"in": (2 * BINS, CHANNELS), "out": (CHANNELS, BINS)}
    for layer in range(len(DILATIONS)):
        shapes[f"wide{layer}"] = (3 * CHANNELS, CHANNELS)  # from three taps
        shapes[f"mix{layer}"] = (CHANNELS, CHANNELS)
    weights = {}
    for name, (inputs, outputs) in shapes.items():
        scale = _OUTPUT_SCALE if name.startswith(("mix", "out")) else 1
        weights[name] = rng.normal(0, scale / np.sqrt(inputs), (inputs, outputs)).astype(np.float32)
    for name, (_, outputs) in shapes.items():
        weights[f"{name}_bias"] = np.zeros(outputs, np.float32)
    weights["direct"] = np.zeros(BINS, np.float32)  # from a cell's level straight to its own logit
    return weights


def train_network(clips: list[Clip], steps: int, seed: int) -> dict[str, np.ndarray]:
    """Train on a new batch of random mixtures at every step, and return the weights."""
    tf, keras = start_tensorflow(seed)
    rng = np.random.default_rng(seed)
    simulated = min(_FEWEST_SIMULATED + steps // _STEPS_PER_SIMULATED, _MOST_SIMULATED)
    mixtures = Mixtures(clips, simulated, rng)
    weights = {name: tf.Variable(values) for name, values in initial_weights(rng).items()}
    variables = list(weights.values())
    warm_up_steps = steps // _WARM_UP_PARTS
    schedule = keras.optimizers.schedules.CosineDecay(
        _FIRST_RATE, steps - warm_up_steps, warmup_target=_PEAK_RATE, warmup_steps=warm_up_steps
    )
    optimizer = keras.optimizers.AdamW(schedule, weight_decay=0.05, global_clipnorm=2.0)
    optimizer.build(variables)

    @tf.function
    def step(inputs: Any, power: Any, overlap: Any, heart_energy: Any) -> Any:
        with tf.GradientTape() as tape:
            mask = tf.sigmoid(mask_logits(weights, inputs, tf, tf.nn.relu))
            # |mask * mixture - heart|², which is the lung's error too. Its logarithm is the score in decibels.
            error = tf.reduce_mean(mask * (mask * power - 2 * overlap), axis=(1, 2)) + heart_energy
            loss = tf.reduce_mean(tf.math.log(error + _ERROR_FLOOR))
        optimizer.apply(tape.gradient(loss, variables), variables)
        return loss

    losses = []
    for _ in progress(range(steps), steps, "training", every_s=30):
        losses.append(float(step(*mixtures.batch())))
    log.info("training error %.1f dB", 10 / np.log(10) * np.mean(losses[-_LOGGED_STEPS:]))
    return {name: variable.numpy() for name, variable in weights.items()}
