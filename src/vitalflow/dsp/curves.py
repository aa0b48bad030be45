"""Lines and splines through samples, with SciPy's answers and without the time that importing it takes."""

import numpy as np

_FEWEST_SPLINE_POINTS = 4  # a cubic has four coefficients


def detrended(values: np.ndarray) -> np.ndarray:
    """Subtract the straight line that fits the values best."""
    position = np.arange(len(values)) - (len(values) - 1) / 2  # centred, so that slope and mean are fitted apart
    trend = position * (position @ values) / (position @ position)
    return values - values.mean() - trend


def cubic_spline(at: np.ndarray, values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Interpolate `values`, given `at` rising positions, to the `wanted` positions by a cubic spline.

    It is meant for a few hundred points at most. Fewer than four are joined by straight lines.
    """
    if len(at) < _FEWEST_SPLINE_POINTS:
        return np.interp(wanted, at, values)
    widths = np.diff(at)
    slopes = np.diff(values) / widths
    bends = _second_derivatives(widths, slopes)

    # Each wanted value is the straight line across its piece, less how far the cubic sags below that.
    piece = (np.searchsorted(at, wanted) - 1).clip(0, len(widths) - 1)
    from_left = wanted - at[piece]
    to_right = at[piece + 1] - wanted
    left_bend = bends[piece] * (1 + to_right / widths[piece])
    right_bend = bends[piece + 1] * (1 + from_left / widths[piece])
    sag = from_left * to_right * (left_bend + right_bend) / 6
    return values[piece] + slopes[piece] * from_left - sag


def _second_derivatives(widths: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """Solve for the spline's second derivative at each point, from the width and mean slope of each piece."""
    points = len(widths) + 1
    system = np.zeros((points, points))
    # At each inner point, the two pieces meet with the same slope.
    inner = np.arange(1, points - 1)
    system[inner, inner - 1] = widths[:-1]
    system[inner, inner] = 2 * (widths[:-1] + widths[1:])
    system[inner, inner + 1] = widths[1:]
    # The ends are "not-a-knot": the first two pieces are one cubic, and so are the last two.
    system[0, :3] = [widths[1], -widths[0] - widths[1], widths[0]]
    system[-1, -3:] = [widths[-1], -widths[-2] - widths[-1], widths[-2]]
    return np.linalg.solve(system, np.pad(6 * np.diff(slopes), 1))
