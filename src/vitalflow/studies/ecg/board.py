"""Stream ECG windows to a board that runs the Bench sketch, and log its answers beside Python's.

Exits with status 1 if any answer differs.

examples:
  vitalflow board --port /dev/ttyACM0 --out log.csv             fold 10 of a real run, with labels
  vitalflow board --port COM3 --out log.csv holter.edf --limit 50
"""

import argparse
import csv
from pathlib import Path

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
from vitalflow.terminal.analysis import not_an_input, positive

WINDOWS = "data/ecg/windows.npz"
COLUMNS = ("index", "label", "output", "probability", "decision", "time_us", "matches_python")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", metavar="FILE", help=f"recordings, or a run's windows (default: {WINDOWS})")
    parser.add_argument("--port", required=True, help="the serial port")
    parser.add_argument("--baud", type=int, default=115200, help="default: %(default)s")
    parser.add_argument("--out", default="board.csv", metavar="CSV", help="the log (default: %(default)s)")
    parser.add_argument("--model", metavar="DIR", help="the model that the board carries (default: the released one)")
    parser.add_argument("--limit", type=positive, metavar="N", help="send only the first N windows")
    parser.add_argument("--timeout", type=positive, default=1.0, metavar="S", help="wait before a repeat (default: 1)")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    model = TriageModel.load(args.model)
    windows = [row for file in args.files or [WINDOWS] for row in _labelled_windows(file, model)]
    windows = windows[: args.limit and int(args.limit)]
    log, differing = not_an_input(Path(args.out), args), 0
    try:
        port = serial.Serial(args.port, args.baud, write_timeout=10)
    except (serial.SerialException, ValueError) as error:
        raise InputError(
            f"cannot open {args.port} ({error}): `python -m serial.tools.list_ports` lists ports"
        ) from error
    with port:
        board = Board(port, args.timeout)
        if board.application != "ecg" or any(raw.nbytes != board.input_bytes for raw, _ in windows):
            raise InputError(
                f"the board runs {board.application!r} on {board.input_bytes} bytes: flash this model's image"
            )
        # A line at a time, so that an unplugged board loses nothing already measured.
        with log.open("w", newline="", buffering=1) as file:
            writer = csv.writer(file)
            writer.writerow(COLUMNS)
            for index, (raw, label) in enumerate(progress(windows, len(windows), "board")):
                output, micros = board.run(raw.astype("<i2").tobytes())
                logit, decision, _ = np.frombuffer(output, np.int8).tolist()
                expected = model.judge(raw[None])
                same = (logit, decision) == (expected.logits[0], expected.decisions[0])
                differing += not same
                probability = f"{to_probability(model.network, logit):.4f}"
                writer.writerow([index, label, logit, probability, DECISIONS[decision], micros, int(same)])
    print(f"{log}: {len(windows)} windows, {differing} differ from Python, {board.retries} repeated requests")
    return 1 if differing else 0


def _labelled_windows(file: str, model: TriageModel) -> list[tuple[np.ndarray, int | None]]:
    if not file.endswith(".npz"):
        return [(raw, None) for raw in cut_windows(select_channels(open_recording(file), model.leads, Choice()))]
    if not Path(file).exists():
        raise InputError(f"{file} does not exist: name a recording, or run `make reproduce` first")
    windows = Windows.load(file).with_leads(model.leads)
    return list(zip(windows.signal[windows.test], windows.abnormal[windows.test].astype(int).tolist(), strict=True))
