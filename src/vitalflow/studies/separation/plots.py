"""Spectrograms of a mixture and of its two parts."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from vitalflow.drawing.plots import new_figure
from vitalflow.dsp.resample import resample
from vitalflow.dsp.stft import stft

FS = 2000
SIZE = 128  # of a frame, in samples
HOP = 16
_HIGHEST_HZ = 800
_RANGE_DB = 60  # below the mixture's loudest cell
_MARKER_HZ = 560  # the height at which the heart sounds are marked
_TINY_MAGNITUDE = 1e-9  # keeps the level of silence finite


def plot_separation(*sounds: np.ndarray, fs: float, s1_s: ArrayLike = (), s2_s: ArrayLike = ()) -> Figure:
    """Draw the three `sounds`, which are the mixture, the heart and the lung, and mark the two heart sounds."""
    figure, panels = new_figure(3, height=6, sharex=True)
    levels_db = [_level_db(sound, fs) for sound in sounds]
    mixture_db = levels_db[0]
    duration_s = len(sounds[0]) / fs
    left_s = (HOP - SIZE) / 2 / FS  # the frames reach beyond the sound at both ends
    right_s = left_s + len(mixture_db) * HOP / FS
    for panel, level_db, title in zip(panels, levels_db, ("mixture", "heart", "lung"), strict=True):
        image = panel.imshow(
            level_db.T - mixture_db.max(),
            origin="lower",
            aspect="auto",
            extent=(left_s, right_s, 0, FS / 2),
            vmin=-_RANGE_DB,
            vmax=0,
            cmap="magma",
        )
        panel.set(ylabel=f"{title} (Hz)", xlim=(0, duration_s), ylim=(0, _HIGHEST_HZ))
    heart_panel = panels[1]
    _mark_sounds(heart_panel, np.array(s1_s), duration_s, "S1", "white")
    _mark_sounds(heart_panel, np.array(s2_s), duration_s, "S2", "cyan")
    panels[-1].set_xlabel("time (s)")
    figure.colorbar(image, ax=panels, label="dB")
    return figure


def _level_db(sound: np.ndarray, fs: float) -> np.ndarray:
    """Return the spectrogram as (frames, bins). A gap is drawn as silence."""
    spectrum = stft(resample(np.nan_to_num(sound), fs, FS), SIZE, HOP)
    return 20 * np.log10(np.abs(spectrum) + _TINY_MAGNITUDE)


def _mark_sounds(panel: Axes, times_s: np.ndarray, duration_s: float, label: str, colour: str) -> None:
    shown_s = times_s[times_s < duration_s]
    if len(shown_s):
        panel.plot(shown_s, np.full(len(shown_s), _MARKER_HZ), "v", color=colour, markersize=4, label=label)
        panel.legend(loc="upper right", ncols=2, labelcolor="white", facecolor="black", fontsize=8)
