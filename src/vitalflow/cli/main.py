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

_TOOLS = {
    "example": "write a sample recording for every command",
    "export": "compile an int8 TFLite model to plain C",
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
    return import_module(f"vitalflow.cli.{name}" if name in _TOOLS else SIGNAL_COMMANDS[name].module)


def build_parser(command: str | None) -> argparse.ArgumentParser:
    raw = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(
        prog="vitalflow",
        description="From public cardiorespiratory data to verified firmware.",
        epilog=EXAMPLES,
        formatter_class=raw,
    )
    parser.add_argument("--version", action="version", version=f"vitalflow {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        sub = commands.add_parser(name, help=purpose, formatter_class=raw, allow_abbrev=False)
        if name == command:  # only its module is imported, which keeps start-up short
            module = command_module(name)
            sub.description, _, examples = str(module.__doc__).partition("examples:")
            sub.epilog = "examples:" + examples
            module.configure(sub)
    return parser


def main(argv: list[str] | None = None) -> int:
    if argv is None:
        argv = sys.argv[1:]
        spare_the_collector()
    try:
        return _parse_and_run(argv)
    except ModuleNotFoundError as error:
        print(f"vitalflow: error: {what_to_install(error)}", file=sys.stderr)
        return 2


def _parse_and_run(argv: list[str]) -> int:
    parser = build_parser(argv[0] if argv else None)
    args, rest = parser.parse_known_args(argv)
    args.rest = rest
    if "files" in args:  # files given after an option
        args.files += [word for word in args.rest if not word.startswith("-")]
        args.rest = [word for word in args.rest if word.startswith("-")]
    if args.rest and args.command != "run":
        parser.error(f"unrecognized arguments: {' '.join(args.rest)}")
    return _run(args)


def _run(args: argparse.Namespace) -> int:
    import logging  # --help does without it

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show is no failure
    log, handler = logging.getLogger("vitalflow"), logging.StreamHandler()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        return args.run(args)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again on exit
        return 141
    except (InputError, OSError) as error:
        print(f"vitalflow: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    finally:
        log.removeHandler(handler)
