"""What the analysis commands share: options, the loop over files, and the shape of output and errors."""

import argparse
import json
import logging
import math
import sys
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from vitalflow import _targets
from vitalflow.errors import InputError, what_to_install
from vitalflow.files import plain, write_text
from vitalflow.recordings import Recording, open_recording
from vitalflow.recordings._origin import counting_from
from vitalflow.recordings._too_short import stretch_called
from vitalflow.recordings.open import DATE_ORDERS
from vitalflow.recordings.select import Choice
from vitalflow.terminal._figures import moved
from vitalflow.terminal._outcome import Outcome as Outcome
from vitalflow.terminal._overwriting import (
    Recogniser,
    refuse_if_an_input,
    refuse_if_it_may_hold_data,
    refuse_shared_names,
)
from vitalflow.terminal._warnings import collected_warnings
from vitalflow.terminal._warnings import printable as printable
from vitalflow.terminal.spreadsheet import spreadsheet_csv

if TYPE_CHECKING:
    from vitalflow.terminal._selection import Selection

log = logging.getLogger(__name__)
_SOME_FILE_FAILED = 2  # the exit status
_STDOUT = 1  # its descriptor
_OUTPUT_OPTIONS = ("--csv", "--plot", "--report", "--annotations", "--email-draft", "--profile")  # of any command


class _Answer(NamedTuple):
    """An outcome with the times of the whole recording."""

    result: dict[str, Any]
    summary: str
    rows: Iterable[dict[str, Any]] = ()
    columns: Iterable[str] = ()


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
    parser.add_argument(
        "--from",
        dest="part_from",
        metavar="TIME",
        help="start there: seconds, a duration (1h30min), a clock time (23:10), or an annotation's name",
    )
    parser.add_argument("--to", dest="part_to", metavar="TIME", help="end there; +5min is so long after --from")
    parser.add_argument(
        "--epoch",
        metavar="LENGTH",
        help="give figures for each 5min (or any length), for `annotations`, or for a table",
    )
    parser.add_argument("--events", metavar="FILE", help="a table of start, end and label, in place of the annotations")
    parser.add_argument("--csv", metavar="FILE", help="write the results' rows, or the epochs, as a table")
    parser.add_argument("--json", action="store_true", help="print one JSON object per file, one per line")
    parser.add_argument("--plot", metavar="FILE", help="draw the signal and findings (.png, .svg, .pdf)")
    parser.set_defaults(run=run_analysis, analyse=analyse, warnings=())
    # `shared` keeps what one recording's epochs have in common, and `tallied` is that of the command's description.
    parser.set_defaults(is_epoch=False, shared={}, tallied={})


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
    answer = _answer_for(file, args)
    return _FileResult(answer.result, answer.summary)


def _answer_for(file: str, args: argparse.Namespace) -> _Answer:
    with collected_warnings(file) as warnings:
        args.warnings = warnings  # a command's PDF repeats those so far, as it is read without the terminal
        args.shared = {}
        try:
            answer = _analysed(file, args)
            return answer._replace(result=plain({"file": file, **answer.result, "warnings": warnings}))
        except Exception as error:
            cause = _cause_of(error)
    on_one_line = " ".join(cause.split())
    return _Answer({"file": plain(file), "error": printable(on_one_line)}, summary="")


def _analysed(file: str, args: argparse.Namespace) -> _Answer:
    """Analyse the chosen part of a file and its epochs, and write the table and the plot."""
    table_path = output_for(args.csv, args) if args.csv else None  # refused before any work is done
    plot_path = output_for(args.plot, args) if args.plot else None
    recording = open_recording(file, args.dates)
    selection = None
    if any(option is not None for option in (args.part_from, args.part_to, args.epoch)):
        from vitalflow.terminal._selection import Selection

        selection = Selection(recording, args)
        recording = selection.part
    origin_s, _ = recording.span_s
    with counting_from(origin_s), stretch_called("part" if recording.whole else "recording"):
        outcome = args.analyse(recording, args)
    rows = (moved(row, origin_s) for row in outcome.rows)
    answer = _Answer(moved(outcome.result, origin_s), outcome.summary, rows, outcome.columns)
    if selection:
        answer = _with_selection(answer, selection, outcome, args)
    if table_path:
        answer = answer._replace(rows=list(answer.rows))
        _save_table(answer, table_path)
    if plot_path:
        with counting_from(origin_s):
            _save_plot(outcome, file, plot_path)
    return answer


def _with_selection(answer: _Answer, selection: "Selection", outcome: Outcome, args: argparse.Namespace) -> _Answer:
    """Add which part was analysed, and the epochs."""
    from vitalflow.terminal._by_epoch import epoch_lines, epoch_rows

    result = dict(answer.result)
    lines = [answer.summary]
    part = selection.part
    if part.whole:
        selection.warn_if_cut_short(outcome.duration_s)
        result["from_s"] = round(part.span_s[0], 6)
        result["to_s"] = round(part.span_s[0] + outcome.duration_s, 6)
        lines.append(f"  only the part from {result['from_s']:,.10g} to {result['to_s']:,.10g} s was analysed")
    if args.epoch is not None:
        result["epochs"] = epoch_rows(part, outcome, selection.epochs(outcome.duration_s), args)
        lines += epoch_lines(result["epochs"], outcome.main_figures)
    return answer._replace(result=result, summary="\n".join(lines))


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
    further = [getattr(args, option, None) for option in ("baseline", "epoch", "events")]
    refuse_if_an_input(path, [*args.files, *(name for name in further if isinstance(name, str))])
    return path


def tally(states: Iterable[str]) -> str:
    """Count each state, the commonest first, as in "5 normal, 1 unreadable"."""
    return ", ".join(f"{count} {state}" for state, count in Counter(states).most_common())


def _save_table(answer: _Answer, path: Path) -> None:
    """Write the epochs if there are any, and otherwise the command's own rows."""
    epochs = answer.result.get("epochs")
    write_text(path, spreadsheet_csv(plain(epochs)) if epochs else spreadsheet_csv(plain(answer.rows), answer.columns))
    log.info("table: %s", printable(str(path)))


def _save_plot(outcome: Outcome, file: str, path: Path) -> None:
    from vitalflow.drawing.plots import save_figure

    figure = outcome.draw()
    figure.suptitle(printable(Path(file).name), x=0.01, ha="left", fontweight="bold")
    save_figure(figure, path)
    log.info("plot: %s", printable(str(path)))
