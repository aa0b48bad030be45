"""Lines and splines through samples, with SciPy's answers and without the time that importing it takes."""

import numpy as np


def detrended(values: np.ndarray) -> np.ndarray:
    position = np.arange(len(values)) - (len(values) - 1) / 2
    return values - values.mean() - position * (position @ values) / (position @ position)


def cubic_spline(at: np.ndarray, values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """With not-a-knot ends, through a few hundred points at most. Under four, they are joined by straight lines."""
    if len(at) < 4:
        return np.interp(wanted, at, values)
    step, inner = np.diff(at), np.arange(1, len(at) - 1)
    slope = np.diff(values) / step
    system = np.zeros((len(at), len(at)))
    system[inner, inner - 1], system[inner, inner + 1] = step[:-1], step[1:]
    system[inner, inner] = 2 * (step[:-1] + step[1:])
    system[0, :3] = step[1], -step[0] - step[1], step[0]
    system[-1, -3:] = step[-1], -step[-2] - step[-1], step[-2]
    bend = np.linalg.solve(system, np.pad(6 * np.diff(slope), 1))
    piece = (np.searchsorted(at, wanted) - 1).clip(0, len(step) - 1)
    since, until = wanted - at[piece], at[piece + 1] - wanted
    bowing = bend[piece] * (1 + until / step[piece]) + bend[piece + 1] * (1 + since / step[piece])
    return values[piece] + slope[piece] * since - since * until * bowing / 6
