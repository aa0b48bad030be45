"""Entry point: pick the command, and turn expected failures into one line and exit status 2."""

import argparse
import io
import os
import sys
from importlib import import_module
from types import ModuleType

from vitalflow import __version__
from vitalflow.collector import spare_the_collector
from vitalflow.errors import InputError, what_to_install
from vitalflow.studies import SIGNAL_COMMANDS

# Exit statuses. The last two are a shell's for a process that a signal has ended: 128 and the signal's number.
_BAD_INPUT = 2
_INTERRUPTED = 130  # SIGINT, from Ctrl-C
_PIPE_CLOSED = 141  # SIGPIPE, as after `vitalflow ... | head`
_USUAL_COLUMNS = 80
_HELP_MARGIN = 2  # as argparse leaves

# The commands that work on no signal, each with its purpose. Each is the module of that name in this package.
_TOOLS = {
    "example": "write a sample recording for every command",
    "export": "compile an int8 TFLite model to plain C",
    "app": "write or serve the phone app, which works offline",
    "data": "list the public data sets, and what a real run would download",
    "verify": "compare a real run with the released figures",
    "run": "run the workflow in this folder",
}
COMMANDS = {name: command.purpose for name, command in SIGNAL_COMMANDS.items()} | _TOOLS
EXAMPLES = """examples:
  vitalflow example samples          write recordings to try the commands on
  vitalflow ecg holter.edf           triage a recording with the released model
  vitalflow run                      the demo, on simulated data
  vitalflow run --real --data DIR    reproduce the studies on real data
  vitalflow COMMAND --help           options and examples of one command"""


def command_module(name: str) -> ModuleType:
    """Import the module of a command. Its docstring is the command's help, and its `configure` adds the options."""
    if name in _TOOLS:
        return import_module(f"vitalflow.cli.{name}")
    return import_module(SIGNAL_COMMANDS[name].module)


def build_parser(command: str | None) -> argparse.ArgumentParser:
    """Return a parser that lists every command, and knows the options of `command` alone.

    Only that command's module is imported, which keeps start-up short.
    """
    return _parser_for(COMMANDS, command)


def _parser_for(purposes: dict[str, str], command: str | None) -> argparse.ArgumentParser:
    """Return a parser that lists these commands with their purposes, and knows the options of `command`."""
    parser = argparse.ArgumentParser(
        prog="vitalflow",
        description="From public cardiorespiratory data to verified firmware.",
        epilog=EXAMPLES,
        formatter_class=_formatter,
    )
    parser.add_argument("--version", action="version", version=f"vitalflow {__version__}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose in purposes.items():
        subparser = subparsers.add_parser(name, help=purpose, formatter_class=_formatter, allow_abbrev=False)
        if name == command:
            _configure(subparser, command_module(name))
            if name in SIGNAL_COMMANDS:
                subparser.set_defaults(tallied=SIGNAL_COMMANDS[name].tallied)
    return parser


def _formatter(prog: str) -> argparse.HelpFormatter:
    """Return a formatter of help that keeps its line breaks.

    It is told the width, since argparse would load shutil and three compressors for that, on every command.
    """
    return argparse.RawDescriptionHelpFormatter(prog, width=_terminal_columns() - _HELP_MARGIN)


def _terminal_columns() -> int:
    stated = os.environ.get("COLUMNS", "")
    if stated.isdecimal() and int(stated):
        return int(stated)
    try:
        return os.get_terminal_size().columns or _USUAL_COLUMNS
    except OSError:  # the output is no terminal
        return _USUAL_COLUMNS


def _configure(parser: argparse.ArgumentParser, module: ModuleType) -> None:
    """Give a command's parser its options, with the module's description above them and its examples below."""
    description, _, examples = str(module.__doc__).partition("examples:")
    parser.description = description
    parser.epilog = "examples:" + examples
    module.configure(parser)


def main(argv: list[str] | None = None) -> int:
    """Run the command in `argv`, or else the one on this process's command line, and return its exit status."""
    is_the_program = argv is None  # a caller that passes `argv` lives on, and keeps its collector and its signals
    words = sys.argv[1:] if argv is None else argv
    if is_the_program:
        spare_the_collector()
    command = words[0] if words else None
    try:
        if is_the_program and command in COMMANDS and command != "run":  # Snakemake has its own way to stop its jobs
            from vitalflow.cli._interrupts import stopping_by_exception

            with stopping_by_exception():
                return _run(_parse(words))
        return _run(_parse(words))
    except KeyboardInterrupt as stop:
        print("vitalflow: interrupted", file=sys.stderr)
        return getattr(stop, "exit_status", _INTERRUPTED)  # another signal than Ctrl-C's brings its own
    except ModuleNotFoundError as error:
        return _refuse(what_to_install(error))


def _parse(argv: list[str]) -> argparse.Namespace:
    """Parse a command line. Only `run` may have words left over, which it finds in `rest` and hands to Snakemake."""
    command = argv[0] if argv else None
    # Listing the other commands takes milliseconds, and matters only where none is named.
    listed = {command: COMMANDS[command]} if command in COMMANDS else COMMANDS
    parser = _parser_for(listed, command)
    args, rest = parser.parse_known_args(argv)
    if "files" in args:  # argparse leaves over the files that are given after an option
        args.files += [word for word in rest if not word.startswith("-")]
        rest = [word for word in rest if word.startswith("-")]
    if rest and args.command != "run":
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    args.rest = rest
    return args


def _run(args: argparse.Namespace) -> int:
    """Run a parsed command with its log going to stderr, and turn expected failures into exit statuses."""
    import logging  # --help does without it

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show is no failure
    log = logging.getLogger("vitalflow")
    log.setLevel(logging.INFO)
    handler = logging.StreamHandler()
    log.addHandler(handler)
    try:
        return args.run(args)
    except BrokenPipeError:
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, sys.stdout.fileno())  # or Python complains again on exit
        return _PIPE_CLOSED
    except (InputError, OSError) as error:
        return _refuse(str(error))
    finally:
        log.removeHandler(handler)


def _refuse(cause: str) -> int:
    """Print an error on one line, and return the exit status that goes with it."""
    print(f"vitalflow: error: {cause}", file=sys.stderr)
    return _BAD_INPUT
