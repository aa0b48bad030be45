"""Simulated night sounds in the layouts of ESC-50 and of Khan's clips."""

from pathlib import Path

import numpy as np
import pandas as pd
import soundfile

from vitalflow.datasets.simulate.noise import band_noise

FS = 8000
_CLIP_S = 5
_ONSET_S = 1  # of a sound that does not fill its clip
# Each category's centre frequency in Hz, and for how many seconds it sounds.
_SOUNDS = {
    "snoring": (120, 1.2),
    "breathing": (1300, 1.3),
    "clock_tick": (2500, 0.03),
    "dog": (900, 0.25),
    "coughing": (600, 0.4),
    "rain": (1500, 5),
    "engine": (90, 5),
}


def simulate_sound(rng: np.random.Generator, category: str) -> np.ndarray:
    """Simulate a clip of five seconds with a peak of 1: a band of noise, which flutters if it is a snore."""
    usual_centre_hz, length_s = _SOUNDS[category]
    time_s = np.arange(_CLIP_S * FS) / FS
    centre_hz = usual_centre_hz * rng.uniform(0.8, 1.2)
    sound = band_noise(rng, len(time_s), FS, centre_hz, 1.2)
    if category == "snoring":
        flutter_hz = rng.uniform(30, 60)
        sound *= 1 + np.sin(2 * np.pi * flutter_hz * time_s)
    if length_s < _CLIP_S:
        progress = np.clip((time_s - _ONSET_S) / length_s, 0, 1)
        sound *= np.sin(np.pi * progress) + 1e-3  # it swells and fades, from and to a faint floor
    return sound / np.abs(sound).max()


def simulate_esc50(root: Path, rng: np.random.Generator) -> None:
    """Write one clip of each category in each of two folds, and the table that lists them."""
    (root / "audio").mkdir()
    (root / "meta").mkdir()
    rows = []
    for fold in (1, 3):  # one tuning fold, and one other
        for category in _SOUNDS:
            name = f"{fold}-{category}.wav"
            soundfile.write(root / "audio" / name, 0.9 * simulate_sound(rng, category), FS)
            rows.append({"filename": name, "fold": fold, "category": category})
    pd.DataFrame(rows).to_csv(root / "meta/esc50.csv", index=False)


def _simulate_clips(root: Path, rng: np.random.Generator) -> None:
    """Write a second of a snore and of an engine for the design part of Khan's clips, and for the held-out part."""
    for folder, category, numbers in (("snore", "snoring", (250, 275)), ("other", "engine", (0, 20))):
        (root / folder).mkdir()
        for number in numbers:
            second = simulate_sound(rng, category)[_ONSET_S * FS : (_ONSET_S + 1) * FS]
            soundfile.write(root / folder / f"{number:03d}.flac", 0.9 * second, FS)


SIMULATORS = {"esc50": simulate_esc50, "snore-clips": _simulate_clips}
