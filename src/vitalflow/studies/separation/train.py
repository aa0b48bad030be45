"""Train the first release's mask network on endless random mixtures of the training clips and simulated sounds."""

import logging
import math
from typing import Any

import numpy as np

from vitalflow.dsp.resample import resample
from vitalflow.dsp.stft import stft
from vitalflow.learn.tensorflow_setup import start_tensorflow
from vitalflow.progress import progress
from vitalflow.studies.separation import sounds
from vitalflow.studies.separation.mask_network import BINS, FS, HOP, SIZE, features, initial_weights, mask_logits
from vitalflow.studies.separation.simulate import simulate_heart, simulate_lung
from vitalflow.studies.separation.sounds import Clip

log = logging.getLogger(__name__)
BATCH = 12
FRAMES = 256
SPEEDS = (0.7, 0.8, 0.9, 1.0, 1.12, 1.25, 1.4)
MAX_CLIPS = 150  # the default of separation.dictionary_clips; the network trains on every clip
CROSSED_SHARE = 0.3
SIMULATED_HEART_SHARE = 0.2
STETHOSCOPE_COLOUR_DB = 3.0
SOURCE_COLOUR_DB = 1.5
LEVEL_DB = 8.0
TEMPO = 0.35  # as a logarithm


class Mixtures:
    """Each batch reads its own crops, so that every clip takes part and none is held in memory.

    Colouring and mixing are done on the spectra, as the STFT is linear.
    """

    def __init__(self, clips: list[Clip], simulated: int, rng: np.random.Generator) -> None:
        self.rng = rng
        made = {
            "heart": [simulate_heart(rng, 6, FS)[0] for _ in range(simulated)],
            "lung": [simulate_lung(rng, 6, FS) for _ in range(simulated // 2)],
        }
        self.pools: dict[str, list[list[Any]]] = {}
        for organ, signals in made.items():
            real = [[c for c in clips if (c.domain, c.organ) == (d, organ)] for d in sorted({c.domain for c in clips})]
            self.pools[organ] = [[signal.astype(np.float32) for signal in signals], *filter(None, real)]
        octaves = np.log2(np.arange(BINS) + 1.0) / np.log2(BINS)
        self.ripples = np.cos(np.pi * np.arange(1, 6)[:, None] * octaves) / np.arange(1, 6)[:, None] ** 0.5

    def _colour(self, spread_db: float) -> np.ndarray:
        ripples = self.rng.normal(0, spread_db / 20, (BATCH, 1, len(self.ripples))) @ self.ripples
        return 10 ** ripples.astype(np.float32)

    def _crop(self, source: Clip | np.ndarray) -> np.ndarray:
        """FRAMES frames from a random place; a real clip is also played at another speed."""
        samples, fs = (
            (source.samples, sounds.FS * self.rng.choice(SPEEDS)) if isinstance(source, Clip) else (source, FS)
        )
        # Another tempo at the same pitch; a few real rhythms are otherwise learned by heart.
        frames = SIZE // HOP + (np.arange(FRAMES) * np.exp(self.rng.uniform(-TEMPO, TEMPO))).astype(int)
        span = self.rng.integers(len(samples)) + np.arange(math.ceil((frames[-1] + 1) * HOP * fs / FS))
        return stft(resample(samples.take(span, mode="wrap"), fs, FS), SIZE, HOP)[frames]

    def _sources(self, organ: str, domains: np.ndarray, colour: np.ndarray) -> np.ndarray:
        rng, pools, crops = self.rng, self.pools[organ], []
        for domain in domains:
            pool = pools[rng.integers(len(pools)) if domain < 0 else domain]
            crops.append(self._crop(pool[rng.integers(len(pool))]))
        batch = np.array(crops) * (colour * self._colour(SOURCE_COLOUR_DB))
        return batch / np.sqrt(np.mean(batch.real**2 + batch.imag**2, axis=(1, 2), keepdims=True) + np.float32(1e-12))

    def batch(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Features, the mixture's power, its overlap with the heart, and the heart's energy."""
        stethoscope = self._colour(STETHOSCOPE_COLOUR_DB)
        # Pool 0 is simulated and the others are real domains; -1 lets each source pick its own.
        domains = self.rng.integers(1, min(map(len, self.pools.values())), BATCH)
        domains[self.rng.random(BATCH) < CROSSED_SHARE] = -1
        simulated = self.rng.random(BATCH) < SIMULATED_HEART_SHARE
        heart = self._sources("heart", np.where(simulated, 0, domains), stethoscope)
        gain = 10 ** (self.rng.uniform(-LEVEL_DB, LEVEL_DB, (BATCH, 1, 1)) / 20).astype(np.float32)
        mixture = heart + gain * self._sources("lung", domains, stethoscope)
        power = mixture.real**2 + mixture.imag**2
        overlap = mixture.real * heart.real + mixture.imag * heart.imag
        return features(power), power, overlap, np.mean(heart.real**2 + heart.imag**2, axis=(1, 2))


def train_network(clips: list[Clip], steps: int, seed: int) -> dict[str, np.ndarray]:
    tf, keras = start_tensorflow(seed)
    rng = np.random.default_rng(seed)
    mixtures = Mixtures(clips, min(steps // 4 + 4, 1200), rng)
    weights = {name: tf.Variable(values) for name, values in initial_weights(rng).items()}
    variables = list(weights.values())
    schedule = keras.optimizers.schedules.CosineDecay(
        1e-4, steps - steps // 20, warmup_target=2e-3, warmup_steps=steps // 20
    )
    optimizer = keras.optimizers.AdamW(schedule, weight_decay=0.05, global_clipnorm=2.0)
    optimizer.build(variables)

    @tf.function
    def step(inputs: Any, power: Any, overlap: Any, energy: Any) -> Any:
        with tf.GradientTape() as tape:
            mask = tf.sigmoid(mask_logits(weights, inputs, tf, tf.nn.relu))
            # |mask * mixture - heart|², which is the lung's error too. Its logarithm is the score in decibels.
            error = tf.reduce_mean(mask * (mask * power - 2 * overlap), axis=(1, 2)) + energy
            loss = tf.reduce_mean(tf.math.log(error + 0.01))
        optimizer.apply(tape.gradient(loss, variables), variables)
        return loss

    losses = [float(step(*mixtures.batch())) for _ in progress(range(steps), steps, "training", every_s=30)]
    log.info("training error %.1f dB", 10 / np.log(10) * np.mean(losses[-200:]))
    return {name: variable.numpy() for name, variable in weights.items()}
