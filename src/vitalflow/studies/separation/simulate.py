"""Simulated heart and lung sounds: stand-ins for the demo, and extra variety in training.

Nearly every property of a sound is drawn at random, from the range that is written where it is used. Moving a draw
changes every sound that follows from the same seed.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from vitalflow.datasets.simulate.noise import band_noise

# How many of the sounds have each further part.
_GALLOP_SHARE = 0.2
_MURMUR_SHARE = 0.35
_WHEEZE_SHARE = 0.3
_CRACKLES_SHARE = 0.35
_RUMBLE_SHARE = 0.5
# The clips of the stand-in data sets.
_CLIP_S = 8
_CLIP_FS = 4000
_WAV_PEAK = 0.9  # of full scale


class _Heart(NamedTuple):
    sound: np.ndarray  # at unit RMS
    beats_s: np.ndarray  # the start of each first heart sound


class _BeatPart(NamedTuple):
    """A sound that comes with every beat."""

    delay_s: float  # after the beat's start
    centre_hz: float
    duration_s: float
    level: float  # against the first heart sound's


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _thump(rng: np.random.Generator, fs: float, centre_hz: float, seconds: float) -> np.ndarray:
    """Draw a burst of band noise that rises at least as fast as it dies away."""
    progress = np.linspace(0, 1, int(seconds * fs))
    envelope = np.sin(np.pi * progress ** rng.uniform(0.5, 1)) ** 2
    noise_samples = max(int(fs) // 2, len(envelope))  # a shorter noise has too few frequencies to form a low band
    noise = band_noise(rng, noise_samples, fs, centre_hz, octaves=rng.uniform(0.6, 1.6))
    return noise[: len(envelope)] * envelope


def _add(signal: np.ndarray, start: int, sound: np.ndarray) -> None:
    """Add a sound to the signal in place, without whatever lies beyond either of the signal's ends."""
    covered = signal[max(start, 0) : max(start + len(sound), 0)]
    missed = max(-start, 0)
    covered += sound[missed : missed + len(covered)]


def _systole_s(period_s: float) -> float:
    """Return the usual time from the first heart sound to the second, which shrinks more slowly than the period."""
    return 0.36 * period_s**0.6


def simulate_heart(rng: np.random.Generator, seconds: float, fs: float, bpm: float | None = None) -> _Heart:
    """Return a heart's sound at unit RMS, and the start of each first heart sound in seconds.

    With `bpm` it is a steady, healthy heart. Without, it has any rate, and may be irregular or have further sounds.
    """
    if bpm:
        period_s = 60 / bpm
        jitter = 0.02
    else:
        period_s = 60 / _log_uniform(rng, 45, 190)
        jitter = rng.choice([0.005, 0.03, 0.15], p=[0.3, 0.55, 0.15])
    beats_s = _beat_times(rng, seconds, period_s, jitter)
    pitch_hz = _log_uniform(rng, 35, 160)
    parts = _beat_parts(rng, period_s, pitch_hz, is_healthy=bool(bpm))

    signal = np.zeros(int(seconds * fs))
    variation = rng.uniform(0, 0.7)  # from beat to beat, in both shape and loudness
    for part in parts:
        usual_shape = _thump(rng, fs, part.centre_hz, part.duration_s)
        other_shape = _thump(rng, fs, part.centre_hz, part.duration_s)
        for beat_s in beats_s:
            shape = usual_shape + variation * rng.standard_normal() * other_shape
            loudness = np.exp(0.3 * variation * rng.standard_normal())
            _add(signal, int((beat_s + part.delay_s) * fs), shape * part.level * loudness)

    background_level = _log_uniform(rng, 0.01, 0.25)
    background = band_noise(rng, len(signal), fs, pitch_hz * 0.8, octaves=1.5)
    signal = signal / signal.std() + background_level * background
    return _Heart(signal / signal.std(), beats_s[(beats_s >= 0) & (beats_s < seconds)])


def _beat_times(rng: np.random.Generator, seconds: float, period_s: float, jitter: float) -> np.ndarray:
    """Draw beats from before the sound's start until well after its end. `jitter` is the intervals' relative spread."""
    count = int(1.5 * seconds / period_s) + 3
    intervals_s = period_s * np.exp(jitter * rng.standard_normal(count))
    return np.cumsum(intervals_s) - period_s * (1 + rng.random())


def _beat_parts(rng: np.random.Generator, period_s: float, pitch_hz: float, is_healthy: bool) -> list[_BeatPart]:
    """Draw the first and second heart sound, and unless the heart is healthy sometimes a gallop or a murmur."""
    systole_s = _systole_s(period_s) * rng.uniform(0.9, 1.1)
    first_sound = _BeatPart(delay_s=0, centre_hz=pitch_hz, duration_s=rng.uniform(0.06, 0.15), level=1)
    second_sound = _BeatPart(
        delay_s=systole_s,
        centre_hz=pitch_hz * rng.uniform(1, 1.6),
        duration_s=rng.uniform(0.04, 0.11),
        level=_log_uniform(rng, 0.35, 2),
    )
    parts = [first_sound, second_sound]
    if is_healthy:
        return parts
    if rng.random() < _GALLOP_SHARE:
        gallop = _BeatPart(
            delay_s=rng.choice([systole_s + 0.15, -0.1]),  # after the second sound, or before the first
            centre_hz=pitch_hz * 0.7,
            duration_s=0.07,
            level=rng.uniform(0.2, 0.8),
        )
        parts.append(gallop)
    if rng.random() < _MURMUR_SHARE:
        murmur = _BeatPart(
            delay_s=rng.choice([0.06, systole_s + 0.08], p=[0.75, 0.25]),  # in systole, or in diastole
            centre_hz=_log_uniform(rng, 80, 350),
            duration_s=systole_s * rng.uniform(0.5, 1.2),
            level=_log_uniform(rng, 0.1, 2),
        )
        parts.append(murmur)
    return parts


def simulate_lung(rng: np.random.Generator, seconds: float, fs: float) -> np.ndarray:
    """Return breathing at unit RMS, which sometimes has a wheeze, crackles or the rumble of a hand-held stethoscope."""
    samples = int(seconds * fs)
    time_s = np.arange(samples) / fs
    breath_s = _log_uniform(rng, 1.2, 5)
    flow = np.sin(2 * np.pi * (time_s / breath_s + rng.random()))  # positive while breathing in
    sharpness = rng.uniform(0.5, 2.5)
    outward_level = rng.uniform(0.1, 1)
    envelope = np.abs(flow) ** sharpness * np.where(flow > 0, 1, outward_level)
    noise = band_noise(rng, samples, fs, centre_hz=_log_uniform(rng, 80, 400), octaves=rng.uniform(0.7, 2))
    level_between_breaths = rng.uniform(0.02, 0.3)
    signal = noise * (envelope + level_between_breaths)

    if rng.random() < _WHEEZE_SHARE:
        signal += _wheeze(rng, flow, fs)
    if rng.random() < _CRACKLES_SHARE:
        _add_crackles(rng, signal, envelope, seconds, fs)
    if rng.random() < _RUMBLE_SHARE:
        rumble_rms = signal.std() * _log_uniform(rng, 0.1, 2)
        signal += rumble_rms * band_noise(rng, samples, fs, centre_hz=rng.uniform(30, 70), octaves=1)
    return signal / signal.std()


def _wheeze(rng: np.random.Generator, flow: np.ndarray, fs: float) -> np.ndarray:
    """Draw a wheeze or a rhonchus: a tone and its octave, which sound while the breath flows one way."""
    mean_pitch_hz = _log_uniform(rng, 70, 600)
    glide = rng.uniform(-0.3, 0.3) * flow
    waver = 0.03 * band_noise(rng, len(flow), fs, centre_hz=5, octaves=1)
    pitch_hz = mean_pitch_hz * (1 + glide + waver)
    phase = 2 * np.pi * np.cumsum(pitch_hz) / fs
    level = rng.uniform(0.3, 3)
    flow_one_way = np.maximum(rng.choice([-1, 1]) * flow, 0)
    tone = np.sin(phase) + rng.random() * np.sin(2 * phase)
    return level * flow_one_way * tone


def _add_crackles(
    rng: np.random.Generator, signal: np.ndarray, envelope: np.ndarray, seconds: float, fs: float
) -> None:
    """Add crackles or rubbing in place: short bursts, which are likeliest where the breath is loud."""
    pitch_hz = _log_uniform(rng, 100, 500)
    count = int(seconds * _log_uniform(rng, 1, 25))
    for start in rng.choice(len(signal), count, p=envelope / envelope.sum()):
        crackle = _thump(rng, fs, pitch_hz, seconds=rng.uniform(0.008, 0.04))
        _add(signal, start, crackle * rng.exponential(2.5))


def _write(path: Path, signal: np.ndarray) -> None:
    path.parent.mkdir(exist_ok=True)
    soundfile.write(path, _WAV_PEAK * signal / np.abs(signal).max(), _CLIP_FS)


def simulate_manikin(root: Path, rng: np.random.Generator) -> None:
    """Write a stand-in for HLS-CMDS."""
    for sound_type in range(6):
        _write(root / f"HS/M_{sound_type}_A.wav", simulate_heart(rng, _CLIP_S, _CLIP_FS).sound)
        _write(root / f"LS/M_{sound_type}_A.wav", simulate_lung(rng, _CLIP_S, _CLIP_FS))


def simulate_human_hearts(root: Path, rng: np.random.Generator) -> None:
    """Write a stand-in for CirCor, with its marks of the heart's cycle."""
    for person in range(6):
        heart = simulate_heart(rng, _CLIP_S, _CLIP_FS, bpm=rng.uniform(60, 130))
        _write(root / f"{person}_AV.wav", heart.sound)
        np.savetxt(root / f"{person}_AV.tsv", _cycle_marks(heart.beats_s), fmt="%g", delimiter="\t")


def _cycle_marks(beats_s: np.ndarray) -> np.ndarray:
    """Return rows of start, end and CirCor's code for the first sound, systole, the second sound and diastole."""
    systole_s = _systole_s(np.diff(beats_s).mean())
    delays_s = [0, 0.1, systole_s, systole_s + 0.08]
    starts_s = (beats_s[:-1, None] + delays_s).ravel()
    ends_s = np.append(starts_s[1:], beats_s[-1])
    codes = np.resize([1, 2, 3, 4], len(starts_s))
    return np.column_stack([starts_s, ends_s, codes])


def simulate_human_lungs(root: Path, rng: np.random.Generator) -> None:
    """Write a stand-in for SPRSound."""
    for person in range(6):
        _write(root / f"{person}_p1.wav", simulate_lung(rng, _CLIP_S, _CLIP_FS))


def simulate_sites(root: Path, rng: np.random.Generator) -> None:
    """Write a stand-in for CinC 2016, with one clip from each of four sites."""
    for site in "abef":
        _write(root / f"training-{site}/{site}0001.wav", simulate_heart(rng, _CLIP_S, _CLIP_FS).sound)


def simulate_adult_lungs(root: Path, rng: np.random.Generator) -> None:
    """Write a stand-in for KAUH."""
    for person in range(4):
        _write(root / f"DP{person}_N.wav", simulate_lung(rng, _CLIP_S, _CLIP_FS))


SIMULATORS = {
    "hls-cmds": simulate_manikin,
    "circor": simulate_human_hearts,
    "sprsound": simulate_human_lungs,
    "cinc2016": simulate_sites,
    "kauh": simulate_adult_lungs,
}
