"""Feed the C one sample at a time at a recording's own rate, with mains hum, and compare it with `vitalflow ecg`.

An image is the compiled C: the host's runs on this computer, and the board's in an emulated Cortex-M4.
"""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, TypedDict

import numpy as np

from vitalflow.datasets.skipping import each_readable
from vitalflow.dsp.decimation import ADC_RATES
from vitalflow.embed.application import Usage, Vectors, adapter, bench_outputs, bench_requests, check_image, run_host
from vitalflow.embed.toolchain import build_image
from vitalflow.errors import InputError
from vitalflow.learn.metrics import Estimate, proportion
from vitalflow.recordings import open_recording
from vitalflow.recordings.select import Choice
from vitalflow.studies.ecg.analyse import triage_pieces
from vitalflow.studies.ecg.firmware import ecg_sources
from vitalflow.studies.ecg.frontend import WINDOW_S
from vitalflow.studies.ecg.leads import select_channels
from vitalflow.studies.ecg.model import DECISIONS, TriageModel

HUM_MV = 0.2  # amplitude
MAINS_HZ = (50, 60)
_MAINS_ERROR_HZ = 0.2  # at most: a grid is seldom exactly on its frequency
_ANSWER_COLUMNS = ("checksum", "logit", "decision")  # as firmware/apps/ecg_stream.c writes them for each window


class _Recorded(NamedTuple):
    """One window at the rate at which it was recorded."""

    millivolts: np.ndarray  # (samples, leads)
    fs: int


class Agreement(TypedDict):
    """How well the streamed C agrees with `vitalflow ecg`, for one model under hum of one frequency."""

    leads: str
    mains_hz: int
    records: int
    same_decision: Estimate  # the share of records, where both get the hum
    same_as_without_hum: float  # against `vitalflow ecg` on the record as it was
    cleared_but_abnormal: int  # normal to the C, but abnormal to `vitalflow ecg` with the hum or without
    instructions: int | None  # on Cortex-M4, for one window: every sample pushed, and the triage
    ram_bytes: int | None


def stream_record(millivolts: np.ndarray, fs: int) -> np.ndarray:
    """Pack (samples, leads) as firmware/apps/ecg_stream.c takes them: the rate, and then the samples in µV."""
    return np.append(fs, np.rint(1000 * millivolts)).astype("<i4")


def streamed_answers(image: Path, records: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Run packed records through a host image, and return for each a row per window: checksum, logit and decision."""
    requests = bench_requests(Vectors(list(records), expected=[]))
    outputs = bench_outputs(run_host(image, requests))
    return [np.frombuffer(output, "<i4").reshape(-1, len(_ANSWER_COLUMNS)) for output in outputs]


def first_windows(root: Path, leads: list[str]) -> list[_Recorded]:
    """Read the first 10 s of each WFDB record below `root` that an analogue-to-digital converter could have given."""

    def read(path: Path) -> _Recorded:
        channels = select_channels(open_recording(path), leads, Choice())
        fs = round(channels[0].rate)
        millivolts = np.column_stack([channel.read(0, WINDOW_S * fs) for channel in channels])
        if fs not in ADC_RATES or len(millivolts) < WINDOW_S * fs or np.isnan(millivolts).any():
            raise InputError("it has a gap, is too short, or is not at a converter's rate")
        return _Recorded(millivolts, fs)

    return list(each_readable(sorted(root.rglob("*.hea")), read))


def score_streaming(model: TriageModel, windows: Sequence[tuple[np.ndarray, int]], seed: int) -> list[Agreement]:
    """Compare the C's decisions with Python's under each mains hum, on windows given as (millivolts, fs)."""
    rng = np.random.default_rng(seed)
    recorded = [_Recorded(*window) for window in windows]
    sources = ecg_sources(model) | adapter("ecg_stream")
    without_hum = _decisions_in_python(model, recorded)
    agreements = []
    with tempfile.TemporaryDirectory() as folder:
        host_image = Path(folder, "host")
        board_image = Path(folder, "board")
        build_image(sources, "host", host_image)
        build_image(sources, "cortex-m4", board_image)
        usage = _usage_on_cortex_m4(board_image, host_image, recorded[0])
        for mains_hz in MAINS_HZ:
            with_hum = [_add_hum(window, mains_hz, rng) for window in recorded]
            in_c = _decisions_in_c(host_image, with_hum)
            in_python = _decisions_in_python(model, with_hum)
            same = proportion(int((in_c == in_python).sum()), len(recorded))
            is_abnormal = (in_python == "abnormal") | (without_hum == "abnormal")
            agreement = Agreement(
                leads=", ".join(model.leads),
                mains_hz=mains_hz,
                records=len(recorded),
                same_decision={"value": same["value"], "ci95": same["ci95"]},
                same_as_without_hum=float((in_c == without_hum).mean()),
                cleared_but_abnormal=int((is_abnormal & (in_c == "normal")).sum()),
                instructions=usage["instructions"],
                ram_bytes=usage["ram_bytes"],
            )
            agreements.append(agreement)
    return agreements


def _decisions_in_python(model: TriageModel, windows: list[_Recorded]) -> np.ndarray:
    decisions = []
    for window in windows:
        [answer] = triage_pieces([window.millivolts], window.fs, model, first=0)
        decisions.append(answer.decision)
    return np.array(decisions)


def _decisions_in_c(host_image: Path, windows: list[_Recorded]) -> np.ndarray:
    records = [stream_record(window.millivolts, window.fs) for window in windows]
    column = _ANSWER_COLUMNS.index("decision")
    return np.array([DECISIONS[answers[0, column]] for answers in streamed_answers(host_image, records)])


def _usage_on_cortex_m4(board_image: Path, host_image: Path, window: _Recorded) -> Usage:
    """Stream one window in the emulator, check its answer against the host's, and return what it cost."""
    records = [stream_record(window.millivolts, window.fs)]
    vectors = Vectors(records, expected=streamed_answers(host_image, records))
    check = check_image(board_image, "cortex-m4", vectors, counted=1)
    if check["mismatches"]:
        raise InputError("the streamed triage on Cortex-M4 differs from the host's")
    return check


def _add_hum(window: _Recorded, mains_hz: int, rng: np.random.Generator) -> _Recorded:
    """Add the same hum to every lead, at a random phase and slightly off the mains frequency."""
    hum_hz = mains_hz + rng.uniform(-_MAINS_ERROR_HZ, _MAINS_ERROR_HZ)
    phase_cycles = rng.random()
    sample_numbers = np.arange(len(window.millivolts))[:, None]
    cycles = hum_hz * sample_numbers / window.fs + phase_cycles
    return _Recorded(window.millivolts + HUM_MV * np.sin(2 * np.pi * cycles), window.fs)
