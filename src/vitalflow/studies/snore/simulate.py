"""Simulated night sounds in ESC-50's layout."""

from pathlib import Path

import numpy as np
import pandas as pd
import soundfile

from vitalflow.datasets.simulate.noise import band_noise

FS = 8000
# Centre frequency in Hz, and how long it sounds in a 5 s clip.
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
    centre_hz, seconds = _SOUNDS[category]
    time = np.arange(5 * FS) / FS
    sound = band_noise(rng, len(time), FS, centre_hz * rng.uniform(0.8, 1.2), 1.2)
    if category == "snoring":
        sound *= 1 + np.sin(2 * np.pi * rng.uniform(30, 60) * time)
    if seconds < 5:
        sound *= np.sin(np.pi * np.clip((time - 1) / seconds, 0, 1)) + 1e-3
    return sound / np.abs(sound).max()


def simulate_esc50(root: Path, rng: np.random.Generator) -> None:
    rows = [(f"{fold}-{category}.wav", fold, category) for fold in (1, 3) for category in _SOUNDS]
    for folder in ("audio", "meta"):
        (root / folder).mkdir()
    for name, _, category in rows:
        soundfile.write(root / "audio" / name, 0.9 * simulate_sound(rng, category), FS)
    pd.DataFrame(rows, columns=["filename", "fold", "category"]).to_csv(root / "meta/esc50.csv", index=False)


SIMULATORS = {"esc50": simulate_esc50}
