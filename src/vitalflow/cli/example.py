"""Write a sample recording for every command, and print a line to try each with.

The ECG is real. The others are simulated, and named so: they show how a command is used, not how well it works.

examples:
  vitalflow example samples
"""

import argparse
import filecmp
import shlex
import tempfile
from importlib import import_module
from pathlib import Path

from vitalflow.errors import InputError
from vitalflow.files import write_bytes
from vitalflow.studies import SIGNAL_COMMANDS


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="where the samples go; it is made if need be")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    commands = [command for command in SIGNAL_COMMANDS.values() if command.example]
    modules = {str(command.example): import_module(str(command.example)) for command in commands}
    with tempfile.TemporaryDirectory() as scratch:
        made = {name: module.write_example(Path(scratch)) for name, module in modules.items()}
        for path in made.values():
            target = args.folder / path.name
            if target.exists() and not filecmp.cmp(path, target, shallow=False):
                raise InputError(f"{target} holds something else, and would be overwritten: choose another folder")
        for path in made.values():
            write_bytes(args.folder / path.name, path.read_bytes())
    for name, path in made.items():
        print(f"# {path.name} ({modules[name].ABOUT})")
        for command in (command for command in commands if command.example == name):
            print(shlex.join(["vitalflow", command.name, str(args.folder / path.name), *command.example_options]))
    return 0
