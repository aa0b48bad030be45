"""From a minute of ECG, and respiration if there is any, to the paper's four series at 4 Hz."""

from dataclasses import dataclass

import numpy as np

from vitalflow.beats.detector import around, find_r_peaks, fine_positions
from vitalflow.beats.wild_samples import without_wild_samples
from vitalflow.dsp.conditioning import FS, RESPIRATION_BAND_HZ, condition_ecg, condition_respiration
from vitalflow.dsp.curves import cubic_spline
from vitalflow.dsp.recursive import high_pass
from vitalflow.dsp.running import running_median
from vitalflow.dsp.spectra import welch
from vitalflow.dsp.zero_phase import forwards_and_back

SERIES_FS = 4
MIN_COVERAGE = 0.6  # of the window, by intervals between ordinary beats
MIN_LIKENESS = 0.8  # correlation with the window's median beat
MAX_INTERVAL_CHANGE = 0.3  # against the local median
QRS_REACH = round(0.06 * FS)
BREATHING_HZ = (0.1, 0.75)


@dataclass(frozen=True)
class Series:
    """Slopes are in R heights per second, so nothing depends on the ECG's unit or gain."""

    hrv: np.ndarray  # heart rate in bpm
    up_slope: np.ndarray
    down_slope: np.ndarray
    respiration: np.ndarray  # measured where given, else derived
    derived_respiration: np.ndarray
    intervals_s: np.ndarray  # NaN next to an ectopic beat or artefact
    median_beat: np.ndarray  # from 0.25 s before R to 0.5 s after


def delineate(ecg: np.ndarray, peaks: np.ndarray) -> dict[str, np.ndarray]:
    """Q and S as sample numbers, and the steepest slopes from Q to R and from R to S. R must point up."""
    waves = around(ecg, peaks, -QRS_REACH, QRS_REACH)
    q, s = waves[:, :QRS_REACH].argmin(axis=1), QRS_REACH + waves[:, QRS_REACH:].argmin(axis=1)
    slope = np.gradient(waves, axis=1) * FS  # a line through three samples, which is the paper's 8 ms
    position = np.arange(waves.shape[1])
    return {
        "q": peaks + q - QRS_REACH,
        "s": peaks + s - QRS_REACH,
        "up_slope": np.where((position >= q[:, None]) & (position <= QRS_REACH), slope, -np.inf).max(axis=1),
        "down_slope": np.where((position >= QRS_REACH) & (position <= s[:, None]), slope, np.inf).min(axis=1),
        "height": waves[:, QRS_REACH] - waves[:, QRS_REACH:].min(axis=1),
    }


def make_series(
    ecg: np.ndarray,
    fs: float,
    respiration: np.ndarray | None = None,
    respiration_fs: float = 0,
    mains_hz: int | None = None,
) -> Series | None:
    """None where the window has a gap or too few ordinary beats."""
    if np.isnan(ecg).any() or (respiration is not None and (np.isnan(respiration).any() or not np.ptp(respiration))):
        return None
    clean = condition_ecg(without_wild_samples(ecg, fs), fs, mains_hz)
    peaks = find_r_peaks(clean)
    if len(peaks) < 10:
        return None
    clean = clean / np.median(clean[peaks])
    shapes = around(clean, peaks, -2 * QRS_REACH, 2 * QRS_REACH)
    ordinary = np.corrcoef(np.median(shapes, axis=0), shapes)[0, 1:] >= MIN_LIKENESS
    times = fine_positions(clean, peaks)
    intervals = np.diff(times)
    steady = np.abs(intervals / running_median(intervals, 9) - 1) <= MAX_INTERVAL_CHANGE
    valid = steady & ordinary[1:] & ordinary[:-1]
    if intervals[valid].sum() < MIN_COVERAGE * len(clean) / FS:
        return None
    grid = np.arange(0, len(clean), FS // SERIES_FS) / FS

    def evenly(at: np.ndarray, values: np.ndarray) -> np.ndarray:
        # A spline can swing wildly across left-out beats, so it is held within the values seen.
        return cubic_spline(at, values, grid.clip(at[0], at[-1])).clip(values.min(), values.max())

    marks = delineate(clean, peaks[ordinary])
    up, down, height = (evenly(times[ordinary], marks[key]) for key in ("up_slope", "down_slope", "height"))
    derived = _common_movement(np.array([up, -down, height]))
    flow = derived if respiration is None else condition_respiration(respiration, respiration_fs)[:: FS // SERIES_FS]
    return Series(
        hrv=evenly(times[1:][valid], 60 / intervals[valid]),
        up_slope=up,
        down_slope=down,
        respiration=np.resize(flow, len(grid)) / (flow.std() or 1),
        derived_respiration=derived,
        intervals_s=np.where(valid, intervals, np.nan),
        median_beat=np.median(around(clean, peaks[ordinary], -FS // 4, FS // 2), axis=0),
    )


def _common_movement(rows: np.ndarray) -> np.ndarray:
    """Breathing tilts the heart's axis, which moves the slopes and height together: their first principal component."""
    rows = np.array([forwards_and_back(high_pass(RESPIRATION_BAND_HZ[0], SERIES_FS), row) for row in rows])
    rows = rows / (rows.std(axis=1, keepdims=True) + 1e-12)
    direction = np.linalg.eigh(rows @ rows.T)[1][:, -1]
    return np.copysign(1, direction[-1]) * direction @ rows


def breathing_rate(respiration: np.ndarray) -> float:
    """Breaths per minute: the highest peak of Welch's spectrum."""
    spectra = welch(respiration, respiration, SERIES_FS, 30 * SERIES_FS)
    band = (spectra.frequency >= BREATHING_HZ[0]) & (spectra.frequency <= BREATHING_HZ[1])
    return 60 * float(spectra.frequency[band][spectra.x[band].argmax()])
