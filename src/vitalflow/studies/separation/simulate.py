"""Simulated heart and lung sounds: stand-ins for the demo, and extra variety in training."""

from pathlib import Path

import numpy as np
import soundfile

from vitalflow.datasets.simulate.noise import band_noise


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _thump(rng: np.random.Generator, fs: float, centre_hz: float, seconds: float) -> np.ndarray:
    time = np.linspace(0, 1, int(seconds * fs))
    envelope = np.sin(np.pi * time ** rng.uniform(0.5, 1)) ** 2
    return band_noise(rng, max(int(fs) // 2, len(time)), fs, centre_hz, rng.uniform(0.6, 1.6))[: len(time)] * envelope


def _add(signal: np.ndarray, start: int, sound: np.ndarray) -> None:
    part = signal[max(start, 0) : max(start + len(sound), 0)]
    part += sound[max(-start, 0) :][: len(part)]


def simulate_heart(
    rng: np.random.Generator, seconds: float, fs: float, bpm: float | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The sound, and the start of each first heart sound in seconds."""
    period = 60 / (bpm or _log_uniform(rng, 45, 190))
    jitter = 0.02 if bpm else rng.choice([0.005, 0.03, 0.15], p=[0.3, 0.55, 0.15])
    beats = np.cumsum(period * np.exp(jitter * rng.standard_normal(int(1.5 * seconds / period) + 3))) - period * (
        1 + rng.random()
    )
    pitch, systole = _log_uniform(rng, 35, 160), 0.36 * period**0.6 * rng.uniform(0.9, 1.1)
    # (delay, centre frequency, duration, level) of S1, S2, and sometimes a gallop or a murmur.
    events = [
        (0, pitch, rng.uniform(0.06, 0.15), 1),
        (systole, pitch * rng.uniform(1, 1.6), rng.uniform(0.04, 0.11), _log_uniform(rng, 0.35, 2)),
    ]
    if not bpm and rng.random() < 0.2:
        events.append((rng.choice([systole + 0.15, -0.1]), pitch * 0.7, 0.07, rng.uniform(0.2, 0.8)))
    if not bpm and rng.random() < 0.35:
        delay = rng.choice([0.06, systole + 0.08], p=[0.75, 0.25])
        events.append((delay, _log_uniform(rng, 80, 350), systole * rng.uniform(0.5, 1.2), _log_uniform(rng, 0.1, 2)))
    signal, change = np.zeros(int(seconds * fs)), rng.uniform(0, 0.7)
    for delay, centre_hz, duration, level in events:
        usual, other = _thump(rng, fs, centre_hz, duration), _thump(rng, fs, centre_hz, duration)
        for beat in beats:
            sound = (
                (usual + change * rng.standard_normal() * other) * level * np.exp(0.3 * change * rng.standard_normal())
            )
            _add(signal, int((beat + delay) * fs), sound)
    signal = signal / signal.std() + _log_uniform(rng, 0.01, 0.25) * band_noise(rng, len(signal), fs, pitch * 0.8, 1.5)
    return signal / signal.std(), beats[(beats >= 0) & (beats < seconds)]


def simulate_lung(rng: np.random.Generator, seconds: float, fs: float) -> np.ndarray:
    samples = int(seconds * fs)
    time = np.arange(samples) / fs
    flow = np.sin(2 * np.pi * (time / _log_uniform(rng, 1.2, 5) + rng.random()))
    envelope = np.abs(flow) ** rng.uniform(0.5, 2.5) * np.where(flow > 0, 1, rng.uniform(0.1, 1))
    signal = band_noise(rng, samples, fs, _log_uniform(rng, 80, 400), rng.uniform(0.7, 2)) * (
        envelope + rng.uniform(0.02, 0.3)
    )
    if rng.random() < 0.3:  # wheeze or rhonchus
        pitch = _log_uniform(rng, 70, 600) * (
            1 + rng.uniform(-0.3, 0.3) * flow + 0.03 * band_noise(rng, samples, fs, 5, 1)
        )
        phase = 2 * np.pi * np.cumsum(pitch) / fs
        signal += (
            rng.uniform(0.3, 3)
            * np.maximum(rng.choice([-1, 1]) * flow, 0)
            * (np.sin(phase) + rng.random() * np.sin(2 * phase))
        )
    if rng.random() < 0.35:  # crackles or rubbing
        pitch = _log_uniform(rng, 100, 500)
        for start in rng.choice(samples, int(seconds * _log_uniform(rng, 1, 25)), p=envelope / envelope.sum()):
            _add(signal, start, _thump(rng, fs, pitch, rng.uniform(0.008, 0.04)) * rng.exponential(2.5))
    if rng.random() < 0.5:  # the rumble of a hand-held stethoscope
        signal += signal.std() * _log_uniform(rng, 0.1, 2) * band_noise(rng, samples, fs, rng.uniform(30, 70), 1)
    return signal / signal.std()


def _write(path: Path, signal: np.ndarray) -> None:
    path.parent.mkdir(exist_ok=True)
    soundfile.write(path, 0.9 * signal / np.abs(signal).max(), 4000)


def simulate_manikin(root: Path, rng: np.random.Generator) -> None:
    for kind in range(6):
        _write(root / f"HS/M_{kind}_A.wav", simulate_heart(rng, 8, 4000)[0])
        _write(root / f"LS/M_{kind}_A.wav", simulate_lung(rng, 8, 4000))


def simulate_human_hearts(root: Path, rng: np.random.Generator) -> None:
    for person in range(6):
        signal, beats = simulate_heart(rng, 8, 4000, rng.uniform(60, 130))
        _write(root / f"{person}_AV.wav", signal)
        systole = 0.36 * np.diff(beats).mean() ** 0.6
        edges = [*(beats[:-1, None] + [0, 0.1, systole, systole + 0.08]).ravel(), beats[-1]]
        marks = np.column_stack([edges[:-1], edges[1:], np.resize([1, 2, 3, 4], len(edges) - 1)])
        np.savetxt(root / f"{person}_AV.tsv", marks, "%g", "\t")


def simulate_human_lungs(root: Path, rng: np.random.Generator) -> None:
    for person in range(6):
        _write(root / f"{person}_p1.wav", simulate_lung(rng, 8, 4000))


def simulate_sites(root: Path, rng: np.random.Generator) -> None:
    for site in "abef":
        _write(root / f"training-{site}/{site}0001.wav", simulate_heart(rng, 8, 4000)[0])


def simulate_adult_lungs(root: Path, rng: np.random.Generator) -> None:
    for person in range(4):
        _write(root / f"DP{person}_N.wav", simulate_lung(rng, 8, 4000))


SIMULATORS = {
    "hls-cmds": simulate_manikin,
    "circor": simulate_human_hearts,
    "sprsound": simulate_human_lungs,
    "cinc2016": simulate_sites,
    "kauh": simulate_adult_lungs,
}
