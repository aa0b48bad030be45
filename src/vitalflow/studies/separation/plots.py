"""Spectrograms of a mixture and of its two parts."""

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from vitalflow.drawing.plots import new_figure
from vitalflow.dsp.resample import resample
from vitalflow.dsp.stft import stft

FS = 2000
SIZE = 128
HOP = 16


def plot_separation(*sounds: np.ndarray, fs: float, s1_s: ArrayLike = (), s2_s: ArrayLike = ()) -> Figure:
    """`sounds` are the mixture, the heart and the lung."""
    figure, axes = new_figure(3, height=6, sharex=True)
    levels = [20 * np.log10(np.abs(stft(resample(np.nan_to_num(sound), fs, FS), SIZE, HOP)) + 1e-9) for sound in sounds]
    top = levels[0].max()
    left_s = (HOP - SIZE) / 2 / FS  # the frames reach beyond the sound at both ends
    extent = (left_s, left_s + len(levels[0]) * HOP / FS, 0, FS / 2)
    for panel, level, title in zip(axes, levels, ("mixture", "heart", "lung"), strict=True):
        image = panel.imshow(
            level.T - top, origin="lower", aspect="auto", extent=extent, vmin=-60, vmax=0, cmap="magma"
        )
        panel.set(ylabel=f"{title} (Hz)", xlim=(0, len(sounds[0]) / fs), ylim=(0, 800))
    for times, label, colour in ((s1_s, "S1", "white"), (s2_s, "S2", "cyan")):
        if len(shown := np.array(times)[np.array(times) < len(sounds[0]) / fs]):
            axes[1].plot(shown, np.full(len(shown), 560), "v", color=colour, markersize=4, label=label)
            axes[1].legend(loc="upper right", ncols=2, labelcolor="white", facecolor="black", fontsize=8)
    axes[-1].set_xlabel("time (s)")
    figure.colorbar(image, ax=axes, label="dB")
    return figure
