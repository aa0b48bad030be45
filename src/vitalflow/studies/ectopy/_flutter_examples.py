"""Draw the segments that the flutter detector learns from. Few people have flutter, so each is varied at random."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import signal

from vitalflow.beats._flutter_features import SEGMENT_SAMPLES, as_int16, flutter_features, is_restless
from vitalflow.beats.compact import FS
from vitalflow.datasets.simulate.noise import band_noise
from vitalflow.errors import InputError
from vitalflow.studies.ectopy._flutter_data import FLUTTER, OTHER, TACHYCARDIA, Trace

_PACES = (0.8, 1.35)  # how much slower or faster a segment is played
_FLUTTER_PACES = (0.85, 1.6)  # fibrillation is faster in its first seconds than in most of vfdb
_TACHYCARDIA_PACES = (1, 1.45)
_RACING_PACES = (1.4, 2.6)  # make a tachycardia from above the ventricles, or an infant's pulse
_STRIDE = FS // 2  # between the places at which a segment may start
_SLOWEST_FLUTTER_HZ = 3.3  # 200 a minute: a tachycardia that fast is learned as flutter
_MOST_SLOW_POWER = 0.15  # the share below that, so that a slower rhythm's overtone does not pass for its pace
_QRS_PERCENTILE = 98  # of a segment's sizes, taken as the height of its QRS
_HIGH_PASS = signal.butter(2, 1, "high", fs=FS, output="sos")
_TIME_S = np.arange(SEGMENT_SAMPLES) / FS
_FLUTTER_HZ = (3.5, 7.5)
_SHAKING_HZ = (2.3, 9)  # from running, through brushing teeth, to tremor
_OVERTONES = 4  # of a made-up wave, with its lowest
_DULLED_SHARE = 0.25  # of the segments, which lose their quickest part as in a slow recorder
# How many segments of each group are drawn for 100 of flutter.
_PER_100 = {"tachycardia": 30, "vfdb": 60, "mitdb": 60, "svdb": 60, "cinc2017": 100}
_WAVES_PER_100 = 20
_RUMBLE_PER_100 = 50
_RACING_PER_100 = 40
_NOISE_PER_100 = 60
_MOTION_PER_100 = 150
_RHYTHMIC_PER_100 = 250
_NO_ECG_PER_100 = 10  # of each kind


class Examples(NamedTuple):
    features: np.ndarray
    is_flutter: np.ndarray
    groups: np.ndarray  # where each comes from


def draw_examples(traces: Sequence[Trace], noise: Sequence[Trace], count: int, rng: np.random.Generator) -> Examples:
    """Draw `count` segments of flutter, and in proportion those of other rhythms, of noise, and of ECGs with artefact.

    Only those are kept that the detector would look at more closely.
    """

    def share(per_100: int) -> int:
        return count * per_100 // 100

    def noise_of(rows: int) -> np.ndarray:
        return _draw(noise, OTHER, rows, _PACES, rng)

    def mildly_noisy(segments: np.ndarray) -> np.ndarray:
        return segments + _levels(0.01, 0.25, len(segments), rng) * noise_of(len(segments))

    flutter = _draw(traces, FLUTTER, count, _FLUTTER_PACES, rng)
    if not len(flutter):
        raise InputError("no training record of vfdb has flutter or fibrillation: give the whole data set")
    tachycardia = _draw(traces, TACHYCARDIA, 2 * share(_PER_100["tachycardia"]), _TACHYCARDIA_PACES, rng)
    is_fast = _are_fast(tachycardia)
    positives = {"flutter": mildly_noisy(flutter), "tachycardia": mildly_noisy(tachycardia[is_fast])}
    # The same waves are flutter alone and artefact on an ECG, so that the beats within them are the only clue.
    positives["waves"] = mildly_noisy(_waves(share(_WAVES_PER_100), _FLUTTER_HZ, rng))

    negatives = {}
    for source in dict.fromkeys(trace.source for trace in traces):
        of_source = [trace for trace in traces if trace.source == source]
        negatives[source] = mildly_noisy(_draw(of_source, OTHER, share(_PER_100[source]), _PACES, rng))
    holters = [trace for trace in traces if trace.source != "cinc2017"]
    negatives["racing"] = mildly_noisy(_draw(holters, OTHER, share(_RACING_PER_100), _RACING_PACES, rng))
    moved = _draw(holters, OTHER, share(_MOTION_PER_100), _PACES, rng)
    negatives["motion"] = moved + _levels(0.25, 5, len(moved), rng) * noise_of(len(moved))
    shaken = _draw(holters, OTHER, share(_RHYTHMIC_PER_100), _PACES, rng)
    shaking = _waves(len(shaken), _SHAKING_HZ, rng)
    negatives["rhythmic"] = mildly_noisy(shaken + _levels(0.3, 4, len(shaken), rng) * shaking)
    rumbled = _draw(holters, OTHER, share(_RUMBLE_PER_100), _PACES, rng)
    negatives["rumble"] = _levels(0.1, 2, len(rumbled), rng) * rumbled + _rumble(len(rumbled), rng)
    negatives["noise"] = noise_of(share(_NOISE_PER_100))
    negatives["no ECG"] = mildly_noisy(_other_signals(share(_NO_ECG_PER_100), rng))

    by_group = {name: segments for name, segments in (positives | negatives).items() if len(segments)}
    groups = np.repeat(list(by_group), [len(segments) for segments in by_group.values()])
    recorded = [_as_recorded(segments, rng) for segments in by_group.values()]
    are_restless = [is_restless(segments) for segments in recorded]
    features = [flutter_features(segments[is_kept]) for segments, is_kept in zip(recorded, are_restless, strict=True)]
    groups = groups[np.concatenate(are_restless)]
    return Examples(np.concatenate(features), np.isin(groups, list(positives)), groups)


def _draw(
    traces: Sequence[Trace], kind: int, count: int, paces: tuple[float, float], rng: np.random.Generator
) -> np.ndarray:
    """Return up to `count` segments that are wholly of one kind, each at a random pace and in a random lead.

    A record's share grows with the root of how much of that kind it has, so that the longest do not drown the rest.
    """
    span = round(SEGMENT_SAMPLES * paces[1]) + 2  # what the fastest pace reads
    starts_by_trace = [_starts(trace.kinds == kind, span) for trace in traces]
    weights = np.sqrt([len(starts) for starts in starts_by_trace])
    if not weights.sum() or not count:
        return np.empty((0, SEGMENT_SAMPLES))
    counts = rng.multinomial(count, weights / weights.sum())
    segments = []
    for trace, starts, rows in zip(traces, starts_by_trace, counts, strict=True):
        if rows:
            spans = trace.leads[rng.choice(starts, rows)[:, None] + np.arange(span)]
            segments.append(np.einsum("ijk,ik->ij", spans, _lead_weights(rows, spans.shape[2], rng)))
    return _of_unit_height(_at_random_paces(np.concatenate(segments), paces, rng))


def _starts(is_of_kind: np.ndarray, span: int) -> np.ndarray:
    """Return the samples from which a whole span is of the kind."""
    counts = np.append(0, np.cumsum(is_of_kind))
    starts = np.arange(0, len(is_of_kind) - span + 1, _STRIDE)
    return starts[counts[starts + span] - counts[starts] == span]


def _lead_weights(rows: int, leads: int, rng: np.random.Generator) -> np.ndarray:
    """Return (rows, leads): one lead, with some of the others, as if the electrodes lay elsewhere."""
    weights = rng.uniform(-0.3, 0.3, (rows, leads))
    weights[np.arange(rows), rng.integers(leads, size=rows)] = 1
    return weights


def _at_random_paces(spans: np.ndarray, paces: tuple[float, float], rng: np.random.Generator) -> np.ndarray:
    """Play each span faster or slower, and cut it to a segment. Cubic interpolation keeps a QRS sharp."""
    positions = _levels(*paces, len(spans), rng) * np.arange(SEGMENT_SAMPLES)
    whole = positions.astype(int)
    part = positions - whole
    before, at, after, beyond = (np.take_along_axis(spans, np.maximum(whole + step, 0), 1) for step in (-1, 0, 1, 2))
    cubic = 3 * (at - after) + beyond - before
    square = 2 * before - 5 * at + 4 * after - beyond
    return at + part / 2 * (after - before + part * (square + part * cubic))


def _levels(lowest: float, highest: float, rows: int, rng: np.random.Generator) -> np.ndarray:
    """Return a column of random factors, whose logarithms are evenly spread."""
    return np.exp(rng.uniform(np.log(lowest), np.log(highest), (rows, 1)))


def _of_unit_height(segments: np.ndarray) -> np.ndarray:
    """Scale each segment so that its larger deflections, drift aside, are about 1."""
    from_zero = segments - segments[:, :1]
    sizes = np.abs(signal.sosfilt(_HIGH_PASS, from_zero))
    return from_zero / np.maximum(np.percentile(sizes, _QRS_PERCENTILE, axis=1, keepdims=True), 1e-9)


def _are_fast(segments: np.ndarray) -> np.ndarray:
    """Tell of each segment whether it has little power below flutter's pace, drift aside."""
    if not len(segments):
        return np.empty(0, bool)
    power = np.abs(np.fft.rfft(signal.sosfilt(_HIGH_PASS, segments))) ** 2
    is_slow = np.fft.rfftfreq(SEGMENT_SAMPLES, 1 / FS) < _SLOWEST_FLUTTER_HZ
    return power[:, is_slow].sum(axis=1) < _MOST_SLOW_POWER * power.sum(axis=1)


def _waves(
    rows: int, band_hz: tuple[float, float], rng: np.random.Generator, time_s: np.ndarray = _TIME_S
) -> np.ndarray:
    """Return rows of waves with overtones, whose pace and height sway."""

    def sway(most: float) -> np.ndarray:
        turns = rng.uniform(0.1, 1, (rows, 1)) * time_s + rng.random((rows, 1))
        return 1 + rng.uniform(0, most, (rows, 1)) * np.sin(2 * np.pi * turns)

    frequency_hz = _levels(*band_hz, rows, rng) * sway(0.12)
    phase = 2 * np.pi * np.cumsum(frequency_hz, axis=1) * (time_s[1] - time_s[0])
    falloff = rng.uniform(0, 0.55, (rows, 1))
    waves = sum(
        falloff**order * np.sin((order + 1) * phase + rng.uniform(0, 2 * np.pi, (rows, 1)))
        for order in range(_OVERTONES)
    )
    return _of_unit_height(waves * sway(0.5))


def _rumble(rows: int, rng: np.random.Generator) -> np.ndarray:
    """Return rows of motion that is as fast as flutter but keeps no pace, which nstdb's one person has little of."""
    shapes = zip(_levels(1.5, 9, rows, rng).ravel(), rng.uniform(1.2, 2.5, rows), strict=True)
    return _of_unit_height(np.array([band_noise(rng, SEGMENT_SAMPLES, FS, hz, octaves) for hz, octaves in shapes]))


def _other_signals(rows: int, rng: np.random.Generator) -> np.ndarray:
    """Return so many rows each of hiss, drift, square waves, and waves that are too slow or too fast for flutter."""

    def sines(lowest_hz: float, highest_hz: float) -> np.ndarray:
        return np.sin(2 * np.pi * (_levels(lowest_hz, highest_hz, rows, rng) * _TIME_S + rng.random((rows, 1))))

    hiss = rng.standard_normal((rows, SEGMENT_SAMPLES))
    drift = np.cumsum(rng.standard_normal(hiss.shape), axis=1)
    return _of_unit_height(np.vstack([hiss, drift, np.sign(sines(0.5, 12)), sines(0.2, 2.7), sines(11, 45)]))


def _as_recorded(segments: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Turn segments into int16, with the hiss and the bandwidth of various recorders, so that neither is a clue."""
    segments = _of_unit_height(segments)
    segments += _levels(0.002, 0.05, len(segments), rng) * rng.standard_normal(segments.shape)
    is_dulled = rng.random(len(segments)) < _DULLED_SHARE
    segments[is_dulled] = signal.sosfilt(signal.butter(4, 22, fs=FS, output="sos"), segments[is_dulled])
    return as_int16(segments)
