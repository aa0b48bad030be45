"""The C fed one sample at a time at a recording's own rate, beside `vitalflow ecg` on the same recording."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import TypedDict

import numpy as np

from vitalflow.datasets.skipping import each_readable
from vitalflow.dsp.decimation import ADC_RATES
from vitalflow.embed.application import Vectors, adapter, bench_outputs, bench_requests, check_image, run_host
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

HUM_MV = 0.2
MAINS_HZ = (50, 60)


class Agreement(TypedDict):
    leads: str
    mains_hz: int
    records: int
    same_decision: Estimate
    same_as_without_hum: float  # against `vitalflow ecg` on the record as it was
    cleared_but_abnormal: int  # by `vitalflow ecg`, with the hum or without
    instructions: int | None  # on Cortex-M4, for one window: every sample pushed, and the triage
    ram_bytes: int | None


def stream_record(millivolts: np.ndarray, fs: int) -> np.ndarray:
    """As firmware/apps/ecg_stream.c takes it."""
    return np.append(fs, np.rint(1000 * millivolts)).astype("<i4")


def streamed_answers(image: Path, records: Sequence[np.ndarray]) -> list[np.ndarray]:
    """For each record, a row for each window: its checksum, logit and decision."""
    answer = run_host(image, bench_requests(Vectors(list(records), [])))
    return [np.frombuffer(output, "<i4").reshape(-1, 3) for output in bench_outputs(answer)]


def first_windows(root: Path, leads: list[str]) -> list[tuple[np.ndarray, int]]:
    """Of each record that a converter could have given: its millivolts and its rate."""

    def read(path: Path) -> tuple[np.ndarray, int]:
        channels = select_channels(open_recording(path), leads, Choice())
        fs = round(channels[0].rate)
        millivolts = np.column_stack([channel.read(0, WINDOW_S * fs) for channel in channels])
        if fs not in ADC_RATES or len(millivolts) < WINDOW_S * fs or np.isnan(millivolts).any():
            raise InputError("it has a gap, is too short, or is not at a converter's rate")
        return millivolts, fs

    return list(each_readable(sorted(root.rglob("*.hea")), read))


def score_streaming(model: TriageModel, windows: Sequence[tuple[np.ndarray, int]], seed: int) -> list[Agreement]:
    rng, sources, rows = np.random.default_rng(seed), ecg_sources(model) | adapter("ecg_stream"), []

    def decisions(own: Sequence[tuple[np.ndarray, int]]) -> np.ndarray:
        return np.array([triage_pieces([millivolts], fs, model, 0)[0].decision for millivolts, fs in own])

    without_hum = decisions(windows)
    with tempfile.TemporaryDirectory() as folder:
        host, board = Path(folder, "host"), Path(folder, "board")
        build_image(sources, "host", host)
        build_image(sources, "cortex-m4", board)
        first = [stream_record(*windows[0])]
        usage = check_image(board, "cortex-m4", Vectors(first, streamed_answers(host, first)), counted=1)
        if usage["mismatches"]:
            raise InputError("the streamed triage on Cortex-M4 differs from the host's")
        for hz in MAINS_HZ:
            hummed = [(_with_hum(millivolts, fs, hz, rng), fs) for millivolts, fs in windows]
            answers = streamed_answers(host, [stream_record(*window) for window in hummed])
            in_c, in_python = np.array([DECISIONS[own[0, 2]] for own in answers]), decisions(hummed)
            same = proportion(int((in_c == in_python).sum()), len(windows))
            is_abnormal = (in_python == "abnormal") | (without_hum == "abnormal")
            row = Agreement(
                leads=", ".join(model.leads),
                mains_hz=hz,
                records=len(windows),
                same_decision={"value": same["value"], "ci95": same["ci95"]},
                same_as_without_hum=float((in_c == without_hum).mean()),
                cleared_but_abnormal=int((is_abnormal & (in_c == "normal")).sum()),
                instructions=usage["instructions"],
                ram_bytes=usage["ram_bytes"],
            )
            rows.append(row)
    return rows


def _with_hum(millivolts: np.ndarray, fs: int, hz: int, rng: np.random.Generator) -> np.ndarray:
    """A grid is seldom exactly on its frequency."""
    cycles = (hz + rng.uniform(-0.2, 0.2)) * np.arange(len(millivolts))[:, None] / fs + rng.random()
    return millivolts + HUM_MV * np.sin(2 * np.pi * cycles)
