"""What the analysis commands share: options, the loop over files, and the shape of output and errors."""

import argparse
import json
import logging
import math
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vitalflow.errors import InputError, what_to_install
from vitalflow.files import plain, write_text
from vitalflow.recordings import Recording, open_recording
from vitalflow.recordings.open import DATE_ORDERS
from vitalflow.recordings.select import Choice
from vitalflow.terminal.spreadsheet import spreadsheet_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    result: dict[str, Any]  # for --json
    summary: str
    draw: Callable[[], "Figure"]
    rows: Iterable[dict[str, Any]] = ()  # for --csv
    columns: Iterable[str] = ()  # so that a table without rows has its header


Analyse = Callable[[Recording, argparse.Namespace], Outcome]


def positive(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive number")
    return value


def add_analysis_options(parser: argparse.ArgumentParser, analyse: Analyse) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="recordings to analyse")
    parser.add_argument("--channel", metavar="NAME", help="the channel, by name or position (default: by usual names)")
    parser.add_argument("--fs", type=positive, metavar="HZ", help="sampling rate, where the file lacks it or is wrong")
    parser.add_argument("--unit", help="the samples' unit, where the file lacks it or is wrong")
    parser.add_argument(
        "--dates", choices=DATE_ORDERS, help="the order of day, month and year, where a table is unclear"
    )
    parser.add_argument("--csv", metavar="FILE", help="write the results' rows as a table")
    parser.add_argument("--json", action="store_true", help="print one JSON object per file, one per line")
    parser.add_argument("--plot", metavar="FILE", help="draw the signal and findings (.png, .svg, .pdf)")
    parser.set_defaults(run=run_analysis, analyse=analyse, warnings=())


def add_model_option(parser: argparse.ArgumentParser, study: str) -> None:
    parser.add_argument(
        "--model", metavar="DIR", help=f"your own model, such as results/{study} (default: the released one)"
    )


def choice_of(args: argparse.Namespace) -> Choice:
    return Choice(args.channel, args.fs, args.unit)


def run_analysis(args: argparse.Namespace) -> int:
    status = 0
    for position, file in enumerate(args.files):
        args.position = position
        result, summary = analyse_file(file, args)
        if "error" in result:
            print(f"{printable(file)}: error: {result['error']}", file=sys.stderr)
            status = 2
        if args.json:
            print(json.dumps(result), flush=True)
        elif "error" not in result:
            print(printable(f"{file}: {summary}"), flush=True)
    return status


def analyse_file(file: str, args: argparse.Namespace) -> tuple[dict[str, Any], str]:
    """The file's JSON object and its summary. No failure of one file may stop the others."""
    with _collected_warnings(file) as warnings:
        args.warnings = warnings  # so far; a report is read without the terminal
        try:
            outcome = args.analyse(open_recording(file, args.dates), args)
            if args.csv:
                write_text(output_for(args.csv, args), spreadsheet_csv(plain(list(outcome.rows)), outcome.columns))
                log.info("table: %s", output_for(args.csv, args))
            if args.plot:
                _save_plot(outcome, file, output_for(args.plot, args))
            return plain({"file": file, **outcome.result, "warnings": warnings}), outcome.summary
        except (InputError, OSError) as error:
            cause = str(error)
        except ModuleNotFoundError as error:
            cause = what_to_install(error)
        except Exception as error:
            cause = f"unexpected {type(error).__name__}: {error} (this is a fault in vitalflow: please report it)"
    return {"file": file, "error": printable(" ".join(cause.split()))}, ""


def output_for(option: str, args: argparse.Namespace) -> Path:
    """Where the current file's output goes: numbered when there are several files, and never over an input."""
    path = Path(option)
    if len(args.files) > 1:
        path = path.with_stem(f"{path.stem}-{args.position + 1}")
    return not_an_input(path, args)


def not_an_input(path: Path, args: argparse.Namespace) -> Path:
    if path.exists() and any(Path(file).exists() and path.samefile(file) for file in args.files):
        raise InputError(f"{path} is one of the recordings and would be overwritten: choose another name")
    return path


def tally(states: Iterable[str]) -> str:
    return ", ".join(f"{count} {state}" for state, count in Counter(states).most_common())


def printable(text: str) -> str:
    """Keep control characters in names and labels from steering the terminal."""
    return "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in text)


def _save_plot(outcome: Outcome, file: str, path: Path) -> None:
    from vitalflow.drawing.plots import save_figure

    figure = outcome.draw()
    figure.suptitle(printable(Path(file).name), x=0.01, ha="left", fontweight="bold")
    save_figure(figure, path)
    log.info("plot: %s", path)


@contextmanager
def _collected_warnings(file: str) -> Iterator[list[str]]:
    """Gather warnings for the JSON object, and say on stderr which file they are about, once each."""
    warnings: list[str] = []

    def label(record: logging.LogRecord) -> bool:
        if record.levelno < logging.WARNING or hasattr(record, "labelled"):
            return True
        message = record.getMessage()
        if message in warnings:
            return False
        warnings.append(message)
        record.msg, record.args, record.labelled = printable(f"{file}: warning: {message}"), (), True
        return True

    handlers = list(logging.getLogger("vitalflow").handlers)
    for handler in handlers:
        handler.addFilter(label)
    try:
        yield warnings
    finally:
        for handler in handlers:
            handler.removeFilter(label)
