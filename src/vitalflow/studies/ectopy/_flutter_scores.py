"""Score the flutter detector on windows of 30 s. Each lead of a record is taken alone, as a recording of its own."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from vitalflow.beats._flutter import FlutterModel, find_flutter
from vitalflow.beats.compact import FS
from vitalflow.learn.metrics import Estimate, Proportion, share
from vitalflow.recordings import Channel
from vitalflow.studies.ectopy._flutter_data import FLUTTER, OTHER, TACHYCARDIA, Trace
from vitalflow.studies.ectopy._flutter_metrics import FalseAlarms, FlutterScores

_WINDOW_S = 30
_WINDOWS_PER_HOUR = 3600 // _WINDOW_S
_LEAST_PART_S = 5  # of flutter or tachycardia, for a window to count as having it
_RATIOS_DB = (12, 6, 0, -6)  # of ECG to noise, each for a quarter of a mixture
_SWING_S = 2  # holds a beat
_COLUMNS = {"person": str, "flutter_s": float, "tachycardia_s": float, "other_s": float, "named": bool, "unsure": bool}


def score_flutter(
    model: FlutterModel, vfdb: Sequence[Trace], holters: Sequence[Trace], noise: Sequence[Trace], seed: int
) -> FlutterScores:
    """Score on the tested records of vfdb and MIT-BIH, and the tested half of nstdb's noise."""
    windows = _judged_windows(vfdb, model)
    wholly = windows[windows.flutter_s == _WINDOW_S]
    partly = windows[windows.flutter_s.between(_LEAST_PART_S, _WINDOW_S, inclusive="left")]
    tachycardia = windows[(windows.flutter_s == 0) & (windows.tachycardia_s >= _LEAST_PART_S)]
    return {
        "records": len(vfdb),
        "named": _share_of(wholly.named, wholly, seed),
        "named_or_unsure": _share_of(wholly.named | wholly.unsure, wholly, seed),
        "named_if_partly": _share_of(partly.named, partly, seed),
        "named_in_tachycardia": _share_of(tachycardia.named, tachycardia, seed),
        "false": {
            "vfdb": _false_alarms(windows[windows.other_s == _WINDOW_S], seed),
            "mitdb": _false_alarms(_judged_windows(holters, model), seed),
            "nstdb": _false_alarms(_judged_windows(noise, model), seed),
            "mitdb_with_nstdb": _false_alarms(_judged_windows(mixtures(holters, noise), model), seed),
        },
        "model_bytes": model.size_bytes,
    }


def _judged_windows(traces: Iterable[Trace], model: FlutterModel) -> pd.DataFrame:
    """Return a row for each whole window of each lead: how long each kind is marked in it, and what is said of it."""
    rows = []
    for trace in traces:
        for lead in trace.leads.T:
            found = find_flutter(Channel.from_array(lead, FS), model)
            for start_s in range(0, len(lead) // FS - _WINDOW_S + 1, _WINDOW_S):
                end_s = start_s + _WINDOW_S
                kinds = trace.kinds[start_s * FS : end_s * FS]
                seconds = [np.count_nonzero(kinds == kind) / FS for kind in (FLUTTER, TACHYCARDIA, OTHER)]
                are_sure = [each.is_sure for each in found if each.start_s < end_s and each.end_s > start_s]
                rows.append((trace.person, *seconds, any(are_sure), bool(are_sure) and not any(are_sure)))
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


def mixtures(holters: Sequence[Trace], noise: Sequence[Trace]) -> Iterator[Trace]:
    """Add each noise to the start of each record's first lead, ever more strongly.

    An ECG's power is an eighth of its usual swing squared. That of noise is taken by the second, so drift adds little.
    """
    for number, holter in enumerate(holters):
        for source in noise:
            seconds = min(len(holter.leads), len(source.leads)) // FS // _SWING_S * _SWING_S
            ecg = holter.leads[: seconds * FS, 0]
            added = source.leads[: seconds * FS, number % source.leads.shape[1]]
            ecg_power = np.median(np.ptp(ecg.reshape(-1, _SWING_S * FS), axis=1)) ** 2 / 8
            noise_power = added.reshape(-1, FS).var(axis=1).mean()
            ratios_db = np.take(_RATIOS_DB, np.arange(len(ecg)) * len(_RATIOS_DB) // len(ecg))
            gains = np.sqrt(ecg_power / noise_power / 10 ** (ratios_db / 10))
            mixed = ecg + gains * (added - added.mean())
            yield holter._replace(leads=mixed[:, None], kinds=holter.kinds[: len(ecg)])


def _share_of(happened: pd.Series, windows: pd.DataFrame, seed: int) -> Proportion:
    return share(happened.to_numpy(), windows.person.to_numpy(), seed)


def _false_alarms(windows: pd.DataFrame, seed: int) -> FalseAlarms:
    without_flutter = windows[windows.flutter_s == 0]

    def per_hour(happened: pd.Series) -> Estimate:
        rate = _share_of(happened, without_flutter, seed)
        value, *interval = (
            None if each is None else _WINDOWS_PER_HOUR * each for each in (rate["value"], *rate["ci95"])
        )
        return {"value": value, "ci95": interval, "resampled": rate["resampled"]}

    return {
        "hours": len(without_flutter) / _WINDOWS_PER_HOUR,
        "named_per_hour": per_hour(without_flutter.named),
        "unsure_per_hour": per_hour(without_flutter.unsure),
    }
