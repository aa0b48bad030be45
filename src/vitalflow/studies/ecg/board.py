"""Stream ECG windows to a board that runs the Bench sketch, and log its answers beside Python's.

Exits with status 1 if any answer differs.

examples:
  vitalflow board --port /dev/ttyACM0 --out log.csv             fold 10 of a real run, with labels
  vitalflow board --port COM3 --out log.csv holter.edf --limit 50
"""

import argparse
import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np
import serial

from vitalflow.embed.board import Board
from vitalflow.errors import InputError
from vitalflow.progress import progress
from vitalflow.recordings import open_recording
from vitalflow.recordings.select import Choice
from vitalflow.studies.ecg.data import cut_windows
from vitalflow.studies.ecg.leads import select_channels
from vitalflow.studies.ecg.model import DECISIONS, TriageModel, to_probability
from vitalflow.studies.ecg.windows import Windows
from vitalflow.terminal.analysis import _free_for_output, positive

WINDOWS = "data/ecg/windows.npz"
COLUMNS = ("index", "label", "output", "probability", "decision", "time_us", "matches_python")
_WRITE_TIMEOUT_S = 10


class _LabelledWindow(NamedTuple):
    raw: np.ndarray  # int16 µV, (samples, leads)
    label: int | None  # 1 for abnormal and 0 for normal; a recording's windows have none


class _Answer(NamedTuple):
    logit: int
    decision: int  # an index into DECISIONS
    time_us: int
    matches_python: bool


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", metavar="FILE", help=f"recordings, or a run's windows (default: {WINDOWS})")
    parser.add_argument("--port", required=True, help="the serial port")
    parser.add_argument("--baud", type=int, default=115200, help="default: %(default)s")
    parser.add_argument("--out", default="board.csv", metavar="CSV", help="the log (default: %(default)s)")
    parser.add_argument("--model", metavar="DIR", help="the model that the board carries (default: the released one)")
    parser.add_argument("--limit", type=_count, metavar="N", help="send only the first N windows")
    parser.add_argument("--timeout", type=positive, default=1.0, metavar="S", help="wait before a repeat (default: 1)")
    parser.set_defaults(run=run)


def _count(text: str) -> int:
    """Parse an option's value as a whole number above zero."""
    value = positive(text)
    if not value.is_integer():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of windows")
    return int(value)


def run(args: argparse.Namespace) -> int:
    """Send every window to the board and log its answer. Return 1 if any differs from Python's."""
    model = TriageModel.load(args.model)
    files = args.files or [WINDOWS]
    windows = [window for file in files for window in _labelled_windows(file, model)]
    if args.limit is not None:
        windows = windows[: args.limit]
    log_path = _free_for_output(Path(args.out), args)
    with _open_port(args.port, args.baud) as port:
        board = Board(port, args.timeout)
        _check_firmware(board, windows)
        differing = _log_answers(board, model, windows, log_path)
    print(f"{log_path}: {len(windows)} windows, {differing} differ from Python, {board.retries} repeated requests")
    return 1 if differing else 0


def _labelled_windows(file: str, model: TriageModel) -> list[_LabelledWindow]:
    """Read all windows of a recording, or the test fold of a run's .npz file."""
    if not file.endswith(".npz"):
        channels = select_channels(open_recording(file), model.leads, Choice())
        return [_LabelledWindow(raw, None) for raw in cut_windows(channels)]
    if not Path(file).exists():
        raise InputError(f"{file} does not exist: name a recording, or run `make reproduce` first")
    table = Windows.load(file).with_leads(model.leads)
    labels = table.abnormal[table.test].astype(int).tolist()
    return [_LabelledWindow(raw, label) for raw, label in zip(table.signal[table.test], labels, strict=True)]


def _open_port(name: str, baud: int) -> serial.Serial:
    try:
        return serial.Serial(name, baud, write_timeout=_WRITE_TIMEOUT_S)
    except (serial.SerialException, ValueError) as error:
        raise InputError(f"cannot open {name} ({error}): `python -m serial.tools.list_ports` lists ports") from error


def _check_firmware(board: Board, windows: list[_LabelledWindow]) -> None:
    """Refuse a board that runs another application, or a triage for another number of leads."""
    takes_these_windows = all(window.raw.nbytes == board.input_bytes for window in windows)
    if board.application != "ecg" or not takes_these_windows:
        raise InputError(f"the board runs {board.application!r} on {board.input_bytes} bytes: flash this model's image")


def _log_answers(board: Board, model: TriageModel, windows: list[_LabelledWindow], path: Path) -> int:
    """Write a row of COLUMNS for each window, and return how many answers differ from Python's."""
    differing = 0
    # A line at a time, so that an unplugged board loses nothing already measured.
    with path.open("w", newline="", buffering=1) as file:
        writer = csv.writer(file)
        writer.writerow(COLUMNS)
        for index, window in enumerate(progress(windows, len(windows), "board")):
            answer = _ask(board, model, window.raw)
            if not answer.matches_python:
                differing += 1
            probability = f"{to_probability(model.network, answer.logit):.4f}"
            decision = DECISIONS[answer.decision]
            matches = int(answer.matches_python)
            writer.writerow([index, window.label, answer.logit, probability, decision, answer.time_us, matches])
    return differing


def _ask(board: Board, model: TriageModel, raw: np.ndarray) -> _Answer:
    """Have the board triage one window, and compare its answer with the model's in Python."""
    output, time_us = board.run(raw.astype("<i2").tobytes())
    logit, decision, _quality = np.frombuffer(output, np.int8).tolist()
    expected = model.judge(raw[None])
    matches_python = (logit, decision) == (expected.logits[0], expected.decisions[0])
    return _Answer(logit, decision, time_us, matches_python)
