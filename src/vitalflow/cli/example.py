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
from types import ModuleType

from vitalflow.errors import InputError
from vitalflow.files import write_bytes
from vitalflow.studies import SIGNAL_COMMANDS
from vitalflow.studies.description import Command


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="where the samples go; it is made if need be")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    commands_by_writer = _commands_by_writer()
    with tempfile.TemporaryDirectory() as scratch:
        samples = {writer: writer.write_example(Path(scratch)) for writer in commands_by_writer}
        _copy_all_or_none(list(samples.values()), args.folder)
    for writer, sample in samples.items():
        print(f"# {sample.name} ({writer.ABOUT})")
        for command in commands_by_writer[writer]:
            print(shlex.join(["vitalflow", command.name, str(args.folder / sample.name), *command.example_options]))
    return 0


def _commands_by_writer() -> dict[ModuleType, list[Command]]:
    """Group the commands by the module that writes their sample, since several may share one."""
    grouped: dict[ModuleType, list[Command]] = {}
    for command in SIGNAL_COMMANDS.values():
        if command.example:
            grouped.setdefault(import_module(command.example), []).append(command)
    return grouped


def _copy_all_or_none(samples: list[Path], folder: Path) -> None:
    """Copy the samples into `folder`, unless any of them would replace a file with other content."""
    for sample in samples:
        target = folder / sample.name
        if target.exists() and not filecmp.cmp(sample, target, shallow=False):
            raise InputError(f"{target} holds something else, and would be overwritten: choose another folder")
    for sample in samples:
        write_bytes(folder / sample.name, sample.read_bytes())
