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
from typing import TYPE_CHECKING, Any, NamedTuple

from vitalflow import _targets
from vitalflow.errors import InputError, what_to_install
from vitalflow.files import plain, write_text
from vitalflow.recordings import Recording, open_recording
from vitalflow.recordings.open import DATE_ORDERS
from vitalflow.recordings.select import Choice
from vitalflow.terminal._overwriting import (
    Recogniser,
    refuse_if_an_input,
    refuse_if_it_may_hold_data,
    refuse_shared_names,
)
from vitalflow.terminal.spreadsheet import spreadsheet_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)
_SOME_FILE_FAILED = 2  # the exit status
_STDOUT = 1  # its descriptor
_OUTPUT_OPTIONS = ("--csv", "--plot", "--report", "--annotations", "--email-draft", "--profile")  # of any command


@dataclass(frozen=True)
class Outcome:
    """What a command has found in one recording, in each of the forms that the user may ask for."""

    result: dict[str, Any]  # for --json
    summary: str  # printed without --json
    draw: Callable[[], "Figure"]  # called only for --plot
    rows: Iterable[dict[str, Any]] = ()  # for --csv
    columns: Iterable[str] = ()  # so that a table without rows has its header


class _FileResult(NamedTuple):
    result: dict[str, Any]  # the file's JSON object, which has the key "error" if it could not be analysed
    summary: str  # empty after an error


Analyse = Callable[[Recording, argparse.Namespace], Outcome]


def positive(text: str) -> float:
    """Parse an option's value as a finite number above zero."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive number")
    return value


def add_analysis_options(parser: argparse.ArgumentParser, analyse: Analyse) -> None:
    """Add the options that every analysis has, and make the command call `analyse` on each of its files."""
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
    """Return what the user has said of the channel, its rate and its unit."""
    return Choice(args.channel, args.fs, args.unit)


def run_analysis(args: argparse.Namespace) -> int:
    """Analyse each file, print its result or its error, and return the exit status."""
    outputs = _named_outputs(args)
    refuse_shared_names(outputs)
    is_stdout_taken = any(_targets.descriptor_of(Path(name)) == _STDOUT for name in outputs.values())
    status = 0
    for position, file in enumerate(args.files):
        args.position = position  # output_for numbers the outputs by it
        result, summary = analyse_file(file, args)
        has_failed = "error" in result
        if has_failed:
            print(f"{printable(file)}: error: {result['error']}", file=sys.stderr)
            status = _SOME_FILE_FAILED
        if args.json:
            print(json.dumps(result), flush=True)
        elif not has_failed:
            print(printable(f"{file}: {summary}"), file=sys.stderr if is_stdout_taken else None, flush=True)
    return status


def _named_outputs(args: argparse.Namespace) -> dict[str, str]:
    """Return each output option that the user has given, with its path."""
    paths = {option: getattr(args, option.removeprefix("--").replace("-", "_"), None) for option in _OUTPUT_OPTIONS}
    return {option: path for option, path in paths.items() if path}


def analyse_file(file: str, args: argparse.Namespace) -> _FileResult:
    """Analyse one file, write its table and plot, and return its JSON object and its summary.

    A failure is returned and not raised, since no failure of one file may stop the others.
    """
    with _collected_warnings(file) as warnings:
        args.warnings = warnings  # a command's PDF repeats those so far, as it is read without the terminal
        try:
            table_path = output_for(args.csv, args) if args.csv else None  # refused before any work is done
            plot_path = output_for(args.plot, args) if args.plot else None
            recording = open_recording(file, args.dates)
            outcome = args.analyse(recording, args)
            if table_path:
                _save_table(outcome, table_path)
            if plot_path:
                _save_plot(outcome, file, plot_path)
            result = plain({"file": file, **outcome.result, "warnings": warnings})
            return _FileResult(result, outcome.summary)
        except Exception as error:
            cause = _cause_of(error)
    on_one_line = " ".join(cause.split())
    return _FileResult({"file": plain(file), "error": printable(on_one_line)}, summary="")


def _cause_of(error: Exception) -> str:
    """Put a failure into words for the user."""
    if isinstance(error, InputError | OSError):
        return str(error)
    if isinstance(error, ModuleNotFoundError):
        return what_to_install(error)
    return f"unexpected {type(error).__name__}: {error} (this is a fault in vitalflow: please report it)"


def output_for(option: str, args: argparse.Namespace, is_ours: Recogniser | None = None) -> Path:
    """Return where the current file's output goes, given the path that the user has named in an option.

    It is numbered when there are several files. It is never a recording, unless `is_ours` says that we wrote it.
    """
    path = Path(option)
    if len(args.files) > 1 and not _targets.is_stream(path):
        refuse_if_it_may_hold_data(path, is_ours)  # after `--csv *.csv`, this recording would silently be left out
        path = path.with_stem(f"{path.stem}-{args.position + 1}")
    return _free_for_output(path, args, is_ours)


def _free_for_output(path: Path, args: argparse.Namespace, is_ours: Recogniser | None = None) -> Path:
    """Return an output's path, or refuse it if it is an input, or any other file that may be a recording."""
    not_an_input(path, args)
    refuse_if_it_may_hold_data(path, is_ours)
    return path


def not_an_input(path: Path, args: argparse.Namespace) -> Path:
    """Return an output's path, or refuse it if it is a file of one of the command's recordings under any name."""
    baseline = getattr(args, "baseline", None)
    refuse_if_an_input(path, [*args.files, baseline] if isinstance(baseline, str) else args.files)
    return path


def tally(states: Iterable[str]) -> str:
    """Count each state, the commonest first, as in "5 normal, 1 unreadable"."""
    return ", ".join(f"{count} {state}" for state, count in Counter(states).most_common())


def printable(text: str) -> str:
    """Replace control characters with "?", so that names and labels cannot steer the terminal."""
    return "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in plain(text))


def _save_table(outcome: Outcome, path: Path) -> None:
    rows = plain(list(outcome.rows))
    write_text(path, spreadsheet_csv(rows, outcome.columns))
    log.info("table: %s", printable(str(path)))


def _save_plot(outcome: Outcome, file: str, path: Path) -> None:
    from vitalflow.drawing.plots import save_figure

    figure = outcome.draw()
    figure.suptitle(printable(Path(file).name), x=0.01, ha="left", fontweight="bold")
    save_figure(figure, path)
    log.info("plot: %s", printable(str(path)))


@contextmanager
def _collected_warnings(file: str) -> Iterator[list[str]]:
    """Gather warnings for the JSON object, and say on stderr which file they are about, once each."""
    warnings: list[str] = []

    def label(record: logging.LogRecord) -> bool:
        """Put the file's name before a warning, and tell the handler whether to show the record."""
        is_labelled = hasattr(record, "labelled")  # by this same filter, on another handler
        if record.levelno < logging.WARNING or is_labelled:
            return True
        message = record.getMessage()
        if message in warnings:
            return False
        warnings.append(message)
        record.msg = printable(f"{file}: warning: {message}")
        record.args = ()
        record.labelled = True
        return True

    handlers = list(logging.getLogger("vitalflow").handlers)
    for handler in handlers:
        handler.addFilter(label)
    try:
        yield warnings
    finally:
        for handler in handlers:
            handler.removeFilter(label)
